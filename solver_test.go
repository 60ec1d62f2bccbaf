package flexquad_test

import (
	"errors"
	"math"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/sparse"
)

// drifting returns the matrices of "jumps" or "plate" on a grid of some side. At each step every
// coefficient changes by up to the factor exp(change): there are 1000 of them, in blocks.
func drifting(kind string, side, steps int, change float64) (all []*sparse.Sym) {
	rng := check.Rand(1)
	logs := make([]float64, 1000)
	if kind == "jumps" {
		for k := range logs {
			logs[k] = math.Ln10 * (6*rng.Float64() - 3)
		}
	}
	for step := range steps {
		coefficients := make([]float64, len(logs))
		for k := range logs {
			move := change * (2*rng.Float64() - 1)
			coefficients[k] = math.Exp(logs[k] + move)
			if step > 0 && change < 1 { // small changes add up
				logs[k] += move
			}
		}
		block := func(coordinate int) int { return coordinate * 10 / side }
		coefficient := func(i int) float64 {
			return coefficients[block(i%side)+10*block(i/side%side)+100*block(i/side/side)]
		}
		if kind == "jumps" {
			all = append(all, diffusion(side, coefficient))
		} else {
			all = append(all, plate(side, coefficient))
		}
	}
	return all
}

// neighbours lists the points next to i on a grid with the given side and strides.
func neighbours(i, side int, strides ...int) (around []int) {
	for _, stride := range strides {
		coordinate := i / stride % side
		if coordinate > 0 {
			around = append(around, i-stride)
		}
		if coordinate < side-1 {
			around = append(around, i+stride)
		}
	}
	return around
}

// diffusion returns the 7-point operator on a cube with a fixed boundary.
func diffusion(side int, conductivity func(i int) float64) *sparse.Sym {
	n := side * side * side
	b := sparse.NewBuilder(n)
	for i := range n {
		around := neighbours(i, side, 1, side, side*side)
		for _, j := range around {
			assemble.Join(b, i, j, 1/(1/conductivity(i)+1/conductivity(j)))
		}
		b.Add(i, i, conductivity(i)*float64(6-len(around)))
	}
	return check.Must(b.Build())
}

// plate returns Δ·diag(stiffness)·Δ, for the 5-point Laplacian Δ on a square.
func plate(side int, stiffness func(i int) float64) *sparse.Sym {
	b := sparse.NewBuilder(side * side)
	for i := range side * side {
		around := neighbours(i, side, 1, side)
		for _, j := range around {
			b.AddSym(i, j, -4*stiffness(i))
			for _, k := range around {
				b.Add(j, k, stiffness(i))
			}
		}
		b.Add(i, i, stiffness(i)*16)
	}
	return check.Must(b.Build())
}

// sideFor returns a right-hand side with a random solution.
func sideFor(a flex.Operator, seed int) []float64 {
	rng := check.Rand(seed)
	x := make([]float64, a.Dim())
	b := make([]float64, a.Dim())
	for i := range x {
		x[i] = rng.Float64()
	}
	a.MulVec(b, x)
	return b
}

func TestASecondSolveStartsWhereTheFirstEnded(t *testing.T) {
	p := named("plate", 10_000)
	s := check.Must(flexquad.New(p.A, flexquad.Options{}))
	solve(t, s, p.A, slices.Clone(p.Start), p.B)
	if res := solve(t, s, p.A, p.Start, check.Normals(check.Rand(1), len(p.B))); len(res.Stages) != 1 || res.Iterations > 2 {
		t.Error(res)
	}
}

func TestAStrongerPreconditionerComesAsSolvesAddUp(t *testing.T) {
	a, rng := named("poisson", 27_000).A, check.Rand(1)
	s := check.Must(flexquad.New(a, flexquad.Options{}))
	var choices []string
	for range 30 {
		choices = append(choices, last(solve(t, s, a, make([]float64, a.Dim()), check.Normals(rng, a.Dim()))))
	}
	if choices[0] == "cholesky" || choices[len(choices)-1] != "cholesky" {
		t.Error(choices)
	}
}

func TestUpdateKeepsAPreconditionerOnlyWhileItServes(t *testing.T) {
	for kind, side := range map[string]int{"plate": 100, "jumps": 30} {
		for change, want := range map[float64]bool{1e-4: true, 5: false} {
			steps := drifting(kind, side, 5, change)
			s, kept := check.Must(flexquad.New(steps[0], flexquad.Options{})), 0
			for k, a := range steps {
				check.OK(t, s.Update(a))
				res := solve(t, s, a, make([]float64, a.Dim()), sideFor(a, k))
				if len(res.Stages) == 1 && strings.Contains(res.Stages[0].Reason, "kept") {
					kept++
				}
			}
			if want != (kept > 2) {
				t.Errorf("%s, a change of %g: kept %d times", kind, change, kept)
			}
		}
	}
}

func TestUpdateTakesAnyMatrixOfTheDimension(t *testing.T) {
	const n = 900
	data, b := make([]float64, n*n), check.Normals(check.Rand(1), n)
	fill := func(a bench.Matrix) flex.Operator {
		for k := range data {
			data[k] = a.At(k/n, k%n)
		}
		return check.Must(dense.WrapUpper(n, data, n))
	}
	wrapped := fill(named("matern", n).A)
	s := check.Must(flexquad.New(wrapped, flexquad.Options{}))
	for _, next := range []func() flex.Operator{
		func() flex.Operator { return wrapped },
		func() flex.Operator { fill(named("rough", n).A); return wrapped },
		func() flex.Operator { return named("plate", n).A },
		func() flex.Operator { return band(n, 1e4) },
		func() flex.Operator { return bare{named("plane", n).A} },
		func() flex.Operator { return named("rbf", n).A },
	} {
		a := next()
		check.OK(t, s.Update(a))
		check.Error(t, s.Update(band(n+1, 1)), "dimension")
		check.Error(t, s.Update(nil), "nil")
		check.Error(t, s.SetTolerance(-1, 0), "RelTol")
		solve(t, s, a, make([]float64, n), b)
	}
}

// wave is a right-hand side that varies smoothly with time.
func wave(n int, time float64) []float64 {
	b, side := make([]float64, n), math.Sqrt(float64(n))
	for i := range b {
		x := math.Floor(float64(i)/side)/side - 0.3 - 0.4*time
		y := math.Mod(float64(i), side)/side - 0.5
		b[i] = math.Exp(-10 * (x*x + y*y))
	}
	return b
}

func TestSimilarRightHandSidesGetABetterStart(t *testing.T) {
	a := bare{named("plane", 2500).A}
	s := check.Must(flexquad.New(a, flexquad.Options{}))
	var counts []int
	for step := range 15 {
		counts = append(counts, solve(t, s, a, make([]float64, 2500), wave(2500, float64(step)/50)).Iterations)
	}
	if counts[14] > counts[0]/3 {
		t.Error(counts)
	}
}

func TestTheExactLogDeterminant(t *testing.T) {
	// The Dirichlet Laplacian's eigenvalues are known.
	const side = 9
	a, want := check.Must(bench.Poisson(side)).A, 0.0
	for k := range side * side * side {
		sum := 6.0
		for _, wave := range []int{k % side, k / side % side, k / side / side} {
			sum -= 2 * math.Cos(float64(wave+1)*math.Pi/(side+1))
		}
		want += math.Log(sum)
	}
	huge := check.Must(dense.SymFunc(a.Dim(), func(i, j int) float64 { return 1e150 * a.At(i, j) }))
	wantHuge := want + float64(a.Dim())*math.Log(1e150)
	for op, want := range map[flex.Operator]float64{a: want, bare{a}: want, foreign{a}: want, huge: wantHuge} {
		s := check.Must(flexquad.New(op, flexquad.Options{}))
		got, stdErr, err := s.LogDet(t.Context(), flexquad.LogDetOptions{})
		if err != nil || stdErr != 0 || math.Abs(got-want) > 1e-12*want {
			t.Errorf("%T: %v ± %v, want %v: %v", op, got, stdErr, want, err)
		}
	}
	flat := check.Must(dense.Gram(20, 50, check.Normals(check.Rand(1), 20*50), 0))
	for op, want := range map[flex.Operator]error{
		named("rough", 900).A:   flex.ErrTooLarge,
		systems.Neumann(5, 5).A: flex.ErrNotPositiveDefinite,
		flat:                    flex.ErrNotPositiveDefinite,
		check.Must(dense.NewSym(2, []float64{1, 2, 2, 1})): flex.ErrNotPositiveDefinite,
	} {
		s := check.Must(flexquad.New(op, flexquad.Options{MaxBytes: 1e6}))
		if got, _, err := s.LogDet(t.Context(), flexquad.LogDetOptions{}); !errors.Is(err, want) {
			t.Errorf("%T: %v, %v", op, got, err)
		}
	}
}

// The matrix is BᵀB, where row i of B is 3eᵢ − 7eᵢ₊₁. Its null vector shrinks by 3/7 in each row,
// so the rounding errors of the early pivots grow until the last pivot is far from zero.
func TestASingularMatrixWithNoSmallPivotHasNoLogDeterminant(t *testing.T) {
	const left, right = 3, -7
	for n := 8; n <= 30; n++ {
		b := make([]float64, (n-1)*n)
		for i := range n - 1 {
			b[i*n+i] = left
			b[i*n+i+1] = right
		}
		a := check.Must(dense.Gram(n-1, n, b, 0))
		s := check.Must(flexquad.New(a, flexquad.Options{}))
		got, _, err := s.LogDet(t.Context(), flexquad.LogDetOptions{})
		if !errors.Is(err, flex.ErrNotPositiveDefinite) {
			t.Errorf("n = %d: got %v and %v, want ErrNotPositiveDefinite", n, got, err)
		}
	}
}

func TestTheStandardErrorIsHonest(t *testing.T) {
	const seeds = 25
	outside, squares := 0, 0.0
	operators := []flex.Operator{
		named("rough", 900).A, named("matern", 900).A, systems.Kernel(systems.Points(check.Rand(1), 900), 0.3, 1e-3),
		named("jumps", 8000).A, named("network", 4000).A, bare{named("plane", 900).A},
	}
	for _, a := range operators {
		want, _, err := check.Must(flexquad.New(a, flexquad.Options{})).LogDet(t.Context(), flexquad.LogDetOptions{})
		check.OK(t, err)
		s := check.Must(flexquad.New(a, flexquad.Options{MaxBytes: 3e6})) // no room to be exact
		target := 5e-3 * float64(a.Dim())
		for seed := range uint64(seeds) {
			got, stdErr, err := s.LogDet(t.Context(), flexquad.LogDetOptions{StdErr: target, Seed: seed})
			if err != nil || !(stdErr > 0 && stdErr <= target) {
				t.Fatalf("%T of %d: %v ± %v: %v", a, a.Dim(), got, stdErr, err)
			}
			z := (got - want) / stdErr
			squares += z * z
			if math.Abs(got-want) > 3*stdErr {
				outside++
			}
		}
	}
	if runs := seeds * len(operators); 100*outside > 3*runs || squares > 1.5*float64(runs) {
		t.Errorf("%d of %d are outside three errors; their mean square is %.2f", outside, runs, squares/float64(runs))
	}
}

func TestAnEstimateVariesSmoothlyAcrossUpdates(t *testing.T) {
	all := drifting("jumps", 20, 2, 1e-6)
	s := check.Must(flexquad.New(all[0], flexquad.Options{MaxBytes: 3e6}))
	opts := flexquad.LogDetOptions{StdErr: 40, Seed: 7}
	before, stdErr, err := s.LogDet(t.Context(), opts)
	check.OK(t, errors.Join(err, s.Update(all[1])))
	if after, _, err := s.LogDet(t.Context(), opts); err != nil || stdErr == 0 || math.Abs(after-before) > 0.01 {
		t.Errorf("%v ± %v, then %v: %v", before, stdErr, after, err)
	}
}

func TestEveryCallKeepsToMaxBytes(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // so that the heap shows all that was allocated
	for _, a := range []flex.Operator{named("matern", 1200).A, named("paper", 1000).A, named("jumps", 27_000).A, bare{named("plane", 10_000).A}} {
		n := a.Dim()
		var bs [][]float64
		for k := range 12 {
			bs = append(bs, sideFor(a, k))
		}
		for limit := int64(1500 * n); limit < 30e6; limit *= 3 {
			calls := map[string]func(*flexquad.Solver, [][]float64) error{
				"SolveMany": func(s *flexquad.Solver, xs [][]float64) error {
					_, err := s.SolveMany(t.Context(), xs, bs)
					return err
				},
				"LogDet": func(s *flexquad.Solver, _ [][]float64) error {
					_, _, err := s.LogDet(t.Context(), flexquad.LogDetOptions{StdErr: 0.02 * float64(n)})
					return err
				},
			}
			for name, call := range calls {
				xs := mem.Vectors(len(bs), n)
				s := check.Must(flexquad.New(a, flexquad.Options{MaxBytes: limit}))
				before := check.Heap()
				used := check.PeakHeap(func() { check.OK(t, call(s, xs)) }) - before
				if used > float64(limit) {
					t.Errorf("%s on %T of %d: %.2f times the limit of %d bytes", name, a, n, used/float64(limit), limit)
				}
			}
		}
	}
}

func TestSeveralRightHandSidesShareAFactorAfterALoneSolve(t *testing.T) {
	const count = 12
	a := named("plate", 10_000).A
	s := check.Must(flexquad.New(a, flexquad.Options{}))
	solve(t, s, a, make([]float64, a.Dim()), sideFor(a, 0))

	xs, bs := mem.Vectors(count, a.Dim()), make([][]float64, count)
	for k := range bs {
		bs[k] = sideFor(a, k+1)
	}
	for k, res := range check.Must(s.SolveMany(t.Context(), xs, bs)) {
		alone := make([]float64, a.Dim())
		solve(t, s, a, alone, bs[k])
		check.Close(t, "x", xs[k], alone, 1e-8)
		if last(res) != "cholesky" || res.Iterations > 2 {
			t.Errorf("right-hand side %d: %v", k, res)
		}
	}
}
