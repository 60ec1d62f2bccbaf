package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/bench/peers/internal/problems"
	"github.com/flexquad/flexquad/bench/peers/internal/system"
	"github.com/flexquad/flexquad/bench/peers/internal/timed"
)

// A workload is the comparisons to make on each of some problems.
type workload struct {
	name, title string
	takes       storage
	usual       []string // its problems and sets, unless the user names others
	compare     func(p problems.Problem) []comparison
	prepare     func(s *system.System) error // if not nil, it saves the form of A that the sides start from
	// There is a further summary of the rows where their time is in this range, unless it is zero.
	minSeconds, maxSeconds float64
}

type storage int

const (
	anyStorage storage = iota
	denseOnly
	sparseOnly
	withConstraints // which no other takes
)

func (w workload) refuses(p problems.Problem) bool {
	if (p.BuildBounded != nil) != (w.takes == withConstraints) {
		return true
	}
	if p.Dense {
		return w.takes == sparseOnly
	}
	return w.takes == denseOnly
}

// always makes the same comparisons on every problem.
func always(c ...comparison) func(problems.Problem) []comparison {
	return func(problems.Problem) []comparison { return c }
}

var workloads = slices.Concat(oneCallWorkloads, buildingWorkloads, sparseWorkloads, denseWorkloads, iterationWorkloads)

// findWorkloads returns those in a list with commas.
func findWorkloads(list string) (found []workload, err error) {
	if list == "all" {
		return workloads, nil
	}
	for name := range strings.SplitSeq(list, ",") {
		at := slices.IndexFunc(workloads, func(w workload) bool { return w.name == name })
		if at < 0 {
			return nil, fmt.Errorf("there is no workload %q; -list shows them", name)
		}
		found = append(found, workloads[at])
	}
	return found, nil
}

var oneCallSets = []string{"field", "spd", "large", "generated", "loaded", "dense"}

var oneCallWorkloads = []workload{
	{
		name: "one-call", title: "The one call against the best peer",
		usual:      oneCallSets,
		minSeconds: 2e-3, maxSeconds: math.Inf(1),
		compare: func(p problems.Problem) []comparison {
			return []comparison{first(oursOn(p, "one-call"), bestPeer(p))}
		},
	},
	{
		name: "by-hand", title: "The one call against our best choice by hand",
		usual:      oneCallSets,
		minSeconds: 1e-3, maxSeconds: math.Inf(1),
		compare: func(p problems.Problem) []comparison {
			return []comparison{first(oursOn(p, "one-call"), bestByHand(p))}
		},
	},
	{
		name: "bounds", title: "Minimize against the best of TAO, L-BFGS-B, Clarabel and DAQP",
		takes: withConstraints, usual: []string{"bounded"},
		compare: func(p problems.Problem) []comparison {
			return []comparison{first(ours("minimize"), bestWithBounds(p))}
		},
	},
}

var buildingWorkloads = []workload{
	{
		name: "builder", title: "Builder, from triplets to the matrix, against SciPy's COO to CSR",
		takes: sparseOnly, usual: []string{"field", "large", "plane", "triangles", "beam"},
		prepare: (*system.System).SaveTriplets,
		compare: always(first(ours("builder"), peer("scipy", "tocsr").on(1))), // It has no threads.
	},
	{
		name: "market", title: "Reading Matrix Market against SciPy's mmread",
		usual:   []string{"field", "large", "plane", "triangles", "beam", "matern:2000"},
		prepare: (*system.System).SaveMarket,
		compare: always(first(ours("market"), peer("scipy", "mmread"))),
	},
}

var meshesOnRanks = []string{"poisson", "jumps", "triangles", "beam+modes"}

var sparseWorkloads = []workload{
	{
		name: "sparse-cholesky", title: "Sparse Cholesky and one solve against CHOLMOD and PARDISO",
		takes: sparseOnly, usual: []string{"field", "large", "spd", "solids"},
		minSeconds: 2e-3, maxSeconds: 10,
		compare: always(
			first(ours("cholesky"), sparseDirect()),
			memory(ours("cholesky"), cholmod("solve").on(allThreads))),
	},
	{
		name: "fill", title: "The entries in a sparse factor against CHOLMOD's, by the better of AMD and METIS",
		takes: sparseOnly, usual: []string{"plate", "plane"},
		compare: always(comparison{
			what: "entries", metric: timed.Entries, isCost: true,
			ours: ours("entries"), theirs: peer("cholmod", "entries", "amd", "metis").on(allThreads),
		}),
	},
	{
		name: "refactor", title: "From new values on the same pattern to their factor, against CHOLMOD and PARDISO",
		takes: sparseOnly, usual: []string{"field", "large"},
		compare: always(warm(ours("refactor"), peerRefactor())),
	},
	{
		name: "substitute", title: "One further solve with a sparse factor, against CHOLMOD and PARDISO",
		takes: sparseOnly, usual: []string{"field", "large"},
		compare: always(warm(ours("substitute"), peerSubstitute())),
	},
	{
		name: "three-vectors", title: "Three vectors in one solve with a sparse factor, against one",
		takes: sparseOnly, usual: []string{"field", "large"},
		compare: always(warm(ours("substitute", "3"), ours("substitute")).asCost()),
	},
	{
		name: "contacts", title: "Adding and removing a term on one unknown, against cholmod_updown",
		takes: sparseOnly, usual: []string{"field", "large"},
		compare: always(warm(ours("contacts"), peer("cholmod", "contacts", "amd+simplicial", "metis+simplicial").on(1))),
	},
	{
		name: "refuse", title: "Refusing a factor of over 1 GiB, against our solve with Jacobi",
		takes: sparseOnly, usual: []string{"network"},
		compare: always(first(ours("refuse"), ours("jacobi")).asCost()),
	},
	{
		name: "multigrid", title: "Multigrid against hypre and GAMG, and its memory against our Jacobi's",
		takes: sparseOnly, usual: []string{"plane", "jumps", "poisson", "anisotropic", "triangles", "beam", "beam+modes"},
		compare: func(p problems.Problem) []comparison {
			return []comparison{first(oursOn(p, "amg"), peerMultigrid(p)), memory(oursOn(p, "amg"), ours("jacobi"))}
		},
	},
	{
		name: "mpi-multigrid", title: "Multigrid across ranks against hypre and GAMG",
		takes: sparseOnly, usual: meshesOnRanks,
		compare: func(p problems.Problem) []comparison {
			return []comparison{first(oursOnRanks(p, "amg"), peerMultigrid(p).on(allThreads))}
		},
	},
	{
		name: "mpi-one-call", title: "mpi.Solve across ranks against hypre and GAMG",
		takes: sparseOnly, usual: meshesOnRanks,
		compare: func(p problems.Problem) []comparison {
			return []comparison{first(oursOnRanks(p, "one-call"), peerMultigrid(p).on(allThreads))}
		},
	},
}

var denseWorkloads = []workload{
	{
		name: "gemm", title: "A matrix multiply against dgemm",
		takes: denseOnly, usual: []string{"matern:2000"},
		compare: always(warm(ours("gemm"), peer("openblas", "gemm"))),
	},
	{
		name: "gram", title: "Gram of an n×⅝n matrix against dsyrk",
		takes: denseOnly, usual: []string{"matern:4000"},
		compare: always(warm(ours("gram"), openblas("gram"))),
	},
	{
		name: "dense-cholesky", title: "Dense Cholesky and one solve against dposv",
		takes: denseOnly, usual: problems.Sizes("matern", 200, 500, 1000, 2000, 4000, 10000),
		compare: always(first(ours("cholesky"), openblas("dposv"))),
	},
	{
		name: "many-rhs", title: "Dense Cholesky and 1000 right-hand sides against dposv",
		takes: denseOnly, usual: []string{"matern:4000"},
		compare: always(first(ours("cholesky", "many"), openblas("dposv-many"))),
	},
	{
		name: "inverse", title: "The inverse from a dense factor, and its diagonal, against dpotri",
		takes: denseOnly, usual: problems.Sizes("matern", 200, 500, 1000, 2000, 4000),
		compare: always(
			first(ours("inverse"), openblas("dpotri")).named("Inverse"),
			first(ours("inverse", "diagonal"), openblas("dpotri")).named("InverseDiagonal")),
	},
	{
		name: "dense-changes", title: "AddOuter and Append on a dense factor, against gonum's SymRankOne and ExtendVecSym",
		takes: denseOnly, usual: problems.Sizes("matern", 100, 200, 500, 1000, 2000),
		compare: always(
			warm(ours("term"), peer("gonum", "SymRankOne").on(1)).named("AddOuter"),
			first(ours("append"), peer("gonum", "ExtendVecSym").on(allThreads)).named("Append")),
	},
	{
		name: "many-vectors", title: "Several vectors in a pass against one product",
		takes: denseOnly, usual: []string{"matern:10000"},
		compare: always(
			warm(ours("product", "2"), ours("product")).named("2 vectors").asCost(),
			warm(ours("product", "4"), ours("product")).named("4 vectors").asCost(),
			warm(ours("product", "8"), ours("product")).named("8 vectors").asCost()),
	},
	{
		name: "small", title: "Small systems, from the entries to x, against gonum's Cholesky",
		takes: denseOnly, usual: []string{"small"},
		compare: always(warm(ours("small"), peer("gonum", "small"))),
	},
	{
		name: "small-update", title: "Small systems by WrapUpper and Update, against gonum's Potrf with two Trsv",
		takes: denseOnly, usual: []string{"small"},
		compare: always(warm(ours("small-update"), peer("gonum", "potrf", "upper", "lower"))),
	},
	{
		name: "small-parallel", title: "Small systems on two goroutines against one",
		takes: denseOnly, usual: problems.Sizes("matern", 3, 16, 64),
		compare: always(warm(ours("small", "at-once"), ours("small", "in-turn"))),
	},
	{
		name: "kernels", title: "Preconditioners for kernel matrices against dposv and dsposv",
		takes: denseOnly, usual: []string{"rough:4000", "matern:4000", "matern:10000", "rbf:10000", "regression"},
		compare: always(
			first(ours("invchol"), lapack()).named("InverseCholesky"),
			first(ours("pivchol"), lapack()).named("PivotedCholesky"),
			first(ours("cholesky32"), lapack()).named("float32 Cholesky")),
	},
	{
		name: "logdet", title: "A solve and LogDet to n/1000 against dposv",
		takes: denseOnly, usual: []string{"rough:10000", "rbf:10000"},
		compare: always(first(ours("logdet"), openblas("dposv"))),
	},
}

var iterationWorkloads = []workload{
	{
		name: "product", title: "A dense product against dsymv",
		takes: denseOnly, usual: problems.Sizes("matern", 64, 256, 1000, 1003, 4000, 10000),
		compare: always(warm(ours("product"), openblas("product"))),
	},
	{
		name: "product-forms", title: "The dense product's other forms and bounds",
		takes: denseOnly, usual: []string{"matern:4000"},
		compare: always(
			warm(ours("product"), peer("read", "read", "1", "4", "8")).named("against only reading the triangle"),
			warm(ours("product"), gonumProduct).named("against gonum"),
			warm(ours("product", "wrapped"), openblas("product")).named("WrapUpper"),
			warm(peer("purego", "product").on(1), gonumProduct).named("portable kernels"),
			warm(ours("product", "newsym"), ours("product")).named("NewSym").asCost()),
	},
	{
		name: "vectors", title: "Vector kernels against gonum and OpenBLAS",
		takes: denseOnly, usual: []string{"paper:1000"},
		compare: always(
			warm(ours("dot"), peer("gonum", "dot").on(1)).named("dot against gonum"),
			warm(ours("dot"), peer("openblas", "dot")).named("dot against OpenBLAS"),
			warm(ours("axpy"), peer("gonum", "axpy").on(1)).named("axpy against gonum"),
			warm(ours("axpy"), peer("openblas", "axpy")).named("axpy against OpenBLAS")),
	},
	{
		name: "dense-cg", title: "CG on a dense matrix",
		takes: denseOnly, usual: []string{"paper:1000"},
		compare: always(
			warm(ourCG, eigen("cg")).named("against Eigen"),
			warm(ourCG, openblas("cg")).named("against OpenBLAS"),
			warm(ours("none"), ourCG).named("flex's default against our CG"),
			warm(ourCG.on(16), ourCG).named("GOMAXPROCS 16"),
			warm(ours("none-cg", "at-once"), ours("none-cg", "in-turn")).named("8 solves at once"),
			warm(ours("none-cg", "at-once").on(16), ours("none-cg", "in-turn")).named("8 solves at once, GOMAXPROCS 16")),
	},
	{
		name: "history", title: "flex's default method, with no preconditioner",
		takes: denseOnly, usual: []string{"rbf:4000", "matern:4000"},
		compare: always(
			warm(ours("none"), openblas("cg").on(allThreads)).named("against CG on OpenBLAS"),
			warm(ours("none", "together"), ours("none", "in-turn")).named("8 right-hand sides together")),
	},
	{
		name: "sparse-cg", title: "CG on a sparse matrix",
		takes: sparseOnly, usual: []string{"poisson"},
		compare: always(
			warm(ourCG, peer("petsc", "none", noVariant, "sbaij")).named("against PETSc"),
			warm(ourCG, eigen("cg")).named("against Eigen"),
			warm(ours("ic-cg"), peer("petsc", "icc", noVariant, "sbaij")).named("with IC(0)")),
	},
	{
		name: "jacobi-cg", title: "CG with Jacobi against Eigen's",
		takes: sparseOnly, usual: []string{"spd"},
		compare: always(warm(ours("jacobi-cg"), eigen("jacobi-cg"))),
	},
	{
		name: "mpi", title: "CG on ranks of Open MPI against as many threads",
		takes: sparseOnly, usual: []string{"poisson"},
		compare: always(warm(peer("ranks", "none-cg").on(allThreads), ourCG)),
	},
}

var (
	ourCG        = ours("none-cg")
	gonumProduct = peer("gonum", "product", "upper", "lower").on(1)
)
