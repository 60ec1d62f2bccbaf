package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/matfile"
)

// A contest is some comparisons on one problem. With several problems, a
// comparison's ratio is their geometric mean.
type contest struct {
	problems    []func() (bench.Problem, error)
	comparisons []comparison
}

// A comparison's ratio is the peer's time over ours, or for a cost, ours over
// the peer's. The target is a floor for the first and a ceiling for the second;
// zero means none.
type comparison struct {
	work, against string
	ours, peer    side
	target        float64
	cost          bool
}

func ours(work, variant string) side {
	return side{program: "flexquad", work: work, variants: []string{variant}, threads: []int{2}}
}

func (s side) on(threads ...int) side {
	s.threads = threads
	return s
}

func peer(program, work string, variants ...string) side {
	return side{program: program, work: work, variants: variants, threads: []int{1, 2}}
}

func openblas(work string) side  { return peer("openblas", work, "upper", "lower") }
func gonumSide(work string) side { return peer("gonum", work, "upper", "lower").on(1) }
func eigen(work string) side     { return peer("eigen", work, "both", "lower") }

func versus(work, against string, ours, peer side, target float64) comparison {
	return comparison{work, against, ours, peer, target, false}
}

func costs(work string, ours, unit side, target float64) comparison {
	return comparison{work, "one product", ours, unit, target, true}
}

func on(build func(n int, seed uint64) (bench.Problem, error), n int, comparisons ...comparison) contest {
	return contest{[]func() (bench.Problem, error){func() (bench.Problem, error) { return build(n, 1) }}, comparisons}
}

func suite() []contest {
	var all []contest
	for _, part := range [][]contest{products(), denseSolves(), sparseSolves()} {
		all = append(all, part...)
	}
	return all
}

func products() (all []contest) {
	product, dsymv := ours("product", "packed"), openblas("product")
	avx2, purego := product, product.on(1)
	avx2.env, purego.program = "GODEBUG=cpu.avx512f=off", "purego"
	for _, n := range []int{64, 256, 1000, 1003, 2000, 4000, 10000} {
		work := fmt.Sprint("product, n = ", n)
		if n < 1000 {
			all = append(all, on(bench.Matern, n, versus(work, "OpenBLAS dsymv", product, dsymv, 1)))
			continue
		}
		c := []comparison{
			versus(work, "OpenBLAS dsymv", product, dsymv, 1.2),
			versus(work, "only reading the triangle", product, peer("read", "read", "1", "4", "8"), 0.75),
			versus(work, "gonum Dsymv", product, gonumSide("product"), 8),
			versus("wrapped "+work, "OpenBLAS dsymv", ours("product", "wrapped"), dsymv, 1),
			versus("AVX2 "+work, "OpenBLAS dsymv", avx2, dsymv, 1),
			versus("purego "+work+", 1 thread", "gonum Dsymv", purego, gonumSide("product"), 1.5),
		}
		switch n {
		case 4000:
			c = append(c, costs("NewSym, n = 4000", ours("product", "newsym"), product, 50))
		case 10000:
			c = append(c,
				costs("2 vectors in a pass, n = 10000", ours("product", "2"), product, 1.3),
				costs("4 vectors in a pass, n = 10000", ours("product", "4"), product, 2.2),
				costs("8 vectors in a pass, n = 10000", ours("product", "8"), product, 0))
		}
		all = append(all, on(bench.Matern, n, c...))
	}
	var vectors []comparison
	for _, work := range []string{"dot", "axpy"} {
		vectors = append(vectors,
			versus(work+", n = 1000", "gonum", ours(work, "-"), peer("gonum", work, "-").on(1), 2.5),
			versus(work+", n = 1000", "OpenBLAS", ours(work, "-"), peer("openblas", work, "-"), 0.95))
	}
	return append(all, on(bench.Paper, 1000, vectors...))
}

func denseSolves() (all []contest) {
	cg, defaults, pivchol := ours("cg", "-"), ours("defaults", "-"), ours("pivchol", "-")
	for _, n := range []int{1000, 4000} {
		work := fmt.Sprint("paper, n = ", n)
		c := []comparison{
			versus("CG on "+work, "Eigen CG", cg, eigen("cg"), 1.6),
			versus("CG on "+work, "CG on OpenBLAS", cg, openblas("cg"), 1.15),
			versus("defaults on "+work, "our CG", defaults, cg, 0.9),
			versus("defaults on "+work, "LAPACK dposv", defaults, openblas("dposv"), 0),
		}
		if n == 1000 {
			inTurn := ours("cg", "in-turn")
			c = append(c,
				costs("a CG iteration, n = 1000", ours("cg", "iteration"), ours("product", "packed"), 1.15),
				versus("neighbour: GOMAXPROCS 16", "GOMAXPROCS 2", cg.on(16), cg, 0.8),
				versus("neighbour: 8 solves at once", "the same in turn", ours("cg", "at-once"), inTurn, 0.8),
				versus("neighbour: 8 solves at once, GOMAXPROCS 16", "in turn, GOMAXPROCS 2", ours("cg", "at-once").on(16), inTurn, 0.8),
				versus("neighbour: 8 solves at once, GOMAXPROCS 1", "in turn, GOMAXPROCS 1", ours("cg", "at-once").on(1), inTurn.on(1), 0.8))
		}
		all = append(all, on(bench.Paper, n, c...))
	}
	for _, kernel := range []struct {
		name           string
		build          func(n int, seed uint64) (bench.Problem, error)
		overCG, direct float64
	}{{"rbf", bench.RBF, 20, 3}, {"matern", bench.Matern, 7, 1.5}} {
		direct := func(n int, target float64) comparison {
			return versus(fmt.Sprintf("pivoted Cholesky on %s, n = %d", kernel.name, n), "LAPACK dposv", pivchol, openblas("dposv"), target)
		}
		middle := []comparison{versus("defaults on "+kernel.name+", n = 4000", "CG on OpenBLAS", defaults, openblas("cg").on(2), kernel.overCG), direct(4000, 0)}
		if kernel.name == "matern" {
			middle = append(middle, versus("8 right-hand sides, matern, n = 4000", "our 8 solves", ours("defaults", "together"), ours("defaults", "in-turn"), 4))
		}
		all = append(all, on(kernel.build, 500, direct(500, 0)), on(kernel.build, 1000, direct(1000, 0)), on(kernel.build, 2000, direct(2000, 0)),
			on(kernel.build, 4000, middle...), on(kernel.build, 10000, direct(10000, kernel.direct)))
	}
	return all
}

func sparseSolves() []contest {
	cg, jacobiCG := ours("cg", "-"), ours("jacobi-cg", "-")
	all := []contest{on(func(side int, _ uint64) (bench.Problem, error) { return bench.Poisson(side) }, 100,
		versus("CG on poisson", "PETSc CG, 2 ranks", cg, peer("petsc", "cg", "aij", "sbaij").on(2), 1.2),
		versus("CG on poisson", "Eigen CG", cg, eigen("cg"), 2),
		versus("IC(0) and CG on poisson", "PETSc ICC and CG", ours("ic-cg", "-"), peer("petsc", "ic-cg", "aij", "sbaij"), 1),
		versus("CG on poisson, 2 MPI ranks of 1 thread", "our CG, 2 threads", peer("ranks", "cg", "-").on(2), cg, 0.8),
		versus("defaults on poisson", "our CG", ours("defaults", "-"), cg, 0.9))}

	data := os.Getenv("FLEXQUAD_TESTDATA")
	files, _ := filepath.Glob(filepath.Join(data, "spd", "*.mtx*")) // the pattern is valid
	if data == "" || len(files) == 0 {
		fmt.Fprintln(os.Stderr, "Skipping the public matrices: FLEXQUAD_TESTDATA names no folder with spd/*.mtx.")
		return all
	}
	public := contest{comparisons: []comparison{
		versus("Jacobi CG on the public matrices", "Eigen CG", jacobiCG, eigen("jacobi-cg"), 1.2),
		versus("defaults on the public matrices, with Jacobi", "our CG", ours("jacobi", "-"), jacobiCG, 0.9),
	}}
	larger := contest{comparisons: []comparison{versus("Jacobi CG on the public matrices of 900 rows or more", "Eigen CG", jacobiCG, eigen("jacobi-cg"), 0)}}
	for _, path := range files {
		p, err := fromFile(path)
		build := func() (bench.Problem, error) { return p, err }
		if public.problems = append(public.problems, build); len(p.B) >= 900 {
			larger.problems = append(larger.problems, build)
		}
	}
	return append(all, public, larger)
}

// fromFile poses A·x = A·v, with vᵢ = sin(i).
func fromFile(path string) (bench.Problem, error) {
	a, err := matfile.LoadMatrix(path, matfile.Options{})
	if err != nil {
		return bench.Problem{}, err
	}
	v := make([]float64, a.Dim())
	for i := range v {
		v[i] = math.Sin(float64(i + 1))
	}
	p := bench.Problem{A: a, B: make([]float64, len(v)), Start: make([]float64, len(v)), RelTol: 1e-8}
	a.MulVec(p.B, v)
	return p, nil
}
