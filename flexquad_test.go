package flexquad_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/reference"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/sparse"
)

func named(name string, n int) bench.Problem { return check.Must(bench.Named(name, n, 1)) }

// bare hides all of an operator but its products.
type bare struct{ flex.Operator }

// foreign has entries, in no form that the library knows.
type foreign struct{ bench.Matrix }

// solve checks the answer with a product of its own, and the stages against the iterations.
func solve(t *testing.T, s *flexquad.Solver, a flex.Operator, x, b []float64) flexquad.Result {
	t.Helper()
	res, err := s.Solve(t.Context(), x, b)
	check.OK(t, err)
	product := make([]float64, len(b))
	a.MulVec(product, x)
	check.Close(t, "A·x", product, b, 1e-8)
	total := 0
	for _, stage := range res.Stages {
		total += stage.Iterations
		if stage.Method == "" || stage.Reason == "" {
			t.Errorf("a stage is incomplete: %+v", res.Stages)
		}
	}
	if total != res.Iterations || !res.Converged {
		t.Errorf("%d iterations, but %v", res.Iterations, res)
	}
	return res
}

// last returns the preconditioner that a solve ended with.
func last(res flexquad.Result) string { return res.Stages[len(res.Stages)-1].Precond }

// band returns I + stiffness·DᵀD, where D takes second differences.
func band(n int, stiffness float64) *sparse.Sym {
	stencil := []float64{1, -2, 1}
	b := sparse.NewBuilder(n)
	for i := range n {
		b.Add(i, i, 1)
		if i+len(stencil) > n {
			continue
		}
		for r, u := range stencil {
			for c, v := range stencil {
				b.Add(i+r, i+c, stiffness*u*v)
			}
		}
	}
	return check.Must(b.Build())
}

func TestItEndsWithWhatAnExpertWouldPick(t *testing.T) {
	beam := named("beam", 12_000)
	rough := named("rough", 5000) // With AVX-512, a factor is as quick up to about 4000 unknowns.
	for name, c := range map[string]struct {
		a     flex.Operator
		modes [][]float64
		want  string
		most  int
	}{
		"a cube":          {named("poisson", 27_000).A, nil, "jacobi", 150},
		"a plane":         {named("plane", 90_000).A, nil, "amg", 60},
		"a plate":         {named("plate", 10_000).A, nil, "cholesky", 60},
		"a beam":          {beam.A, beam.Modes, "amg", 200},
		"a stiff band":    {band(5000, 1e6), nil, "ic|cholesky", 12}, // IC(0) of a band is its factor.
		"a slack band":    {band(5000, 0.01), nil, "jacobi", 10},
		"a small kernel":  {named("rbf", 1000).A, nil, "cholesky32", 20},
		"a rough kernel":  {rough.A, nil, "invchol", 30},
		"a smooth kernel": {systems.Kernel(systems.Points(check.Rand(1), 3000), 0.5, 1e-4), nil, "pivchol", 25},
		"foreign entries": {foreign{named("matern", 400).A}, nil, "cholesky", 50},
	} {
		b := sideFor(c.a, 1)
		s := check.Must(flexquad.New(c.a, flexquad.Options{Modes: c.modes}))
		res := solve(t, s, c.a, make([]float64, len(b)), b)
		if !slices.Contains(strings.Split(c.want, "|"), last(res)) || res.Iterations > c.most {
			t.Errorf("%s: %v", name, res)
		}
	}
}

func TestAFunctionGetsAHistoryOnlyIfItNeedsOne(t *testing.T) {
	for name, want := range map[string]bool{"rbf": true, "poisson": false} {
		p := named(name, 800)
		res := solve(t, check.Must(flexquad.New(bare{p.A}, flexquad.Options{})), p.A, p.Start, p.B)
		if strings.Contains(res.Method, "history") != want || res.Iterations > 500 {
			t.Errorf("%s: %s, %v", name, res.Method, res)
		}
	}
}

func TestTheSameBitsOnAnyThreads(t *testing.T) {
	for _, p := range []bench.Problem{named("jumps", 30_000), named("plate", 10_000), named("matern", 900)} {
		check.SameBits(t, func() []float64 { return check.Must(flexquad.Solve(t.Context(), p.A, p.B)) })
	}
}

func TestIterationsRunOnThroughASwitch(t *testing.T) {
	p := named("plane", 90_000)
	var seen []int
	record := func(s flex.State) error {
		seen = append(seen, s.Iteration)
		return nil
	}
	watched := check.Must(flexquad.New(p.A, flexquad.Options{Monitor: record}))
	needed := solve(t, watched, p.A, slices.Clone(p.Start), p.B).Iterations
	for k, iteration := range seen {
		if iteration != k || len(seen) != needed+1 {
			t.Fatalf("the monitor saw %v", seen)
		}
	}
	limited := check.Must(flexquad.New(p.A, flexquad.Options{MaxIter: needed - 2}))
	res, err := limited.Solve(t.Context(), p.Start, p.B)
	if !errors.Is(err, flex.ErrMaxIter) || res.Iterations != needed-2 || len(res.Stages) != 2 {
		t.Errorf("%v, %v", res, err)
	}
}

func TestACancelledSolverGoesOn(t *testing.T) {
	p := named("plate", 10_000)
	undisturbed := solve(t, check.Must(flexquad.New(p.A, flexquad.Options{})), p.A, slices.Clone(p.Start), p.B)
	at := undisturbed.Stages[0].Iterations // where it is about to build a factor
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := check.Must(flexquad.New(p.A, flexquad.Options{Monitor: func(s flex.State) error {
		if s.Iteration == at {
			cancel()
		}
		return nil
	}}))
	if res, err := s.Solve(ctx, p.Start, p.B); !errors.Is(err, context.Canceled) || res.Iterations != at {
		t.Errorf("%v, %v", res, err)
	}
	if res := solve(t, s, p.A, p.Start, p.B); last(res) != "cholesky" {
		t.Error(res)
	}
}

func TestShortOfMemoryItTakesALeanerWay(t *testing.T) {
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	for _, p := range []bench.Problem{named("plate", 4900), named("plane", 40_000), named("matern", 1000)} {
		choices := map[string]bool{}
		for limit := int64(200 * len(p.B)); limit < 1e8; limit *= 3 {
			x, before := slices.Clone(p.Start), heap()
			s := check.Must(flexquad.New(p.A, flexquad.Options{MaxBytes: limit}))
			res := solve(t, s, p.A, x, p.B)
			choices[last(res)] = true
			if heap()-before > limit+100_000 {
				t.Errorf("%d bytes for a limit of %d: %v", heap()-before, limit, res)
			}
			runtime.KeepAlive(s)
		}
		if len(choices) < 2 {
			t.Errorf("only %v", choices)
		}
	}
}

func TestPenaltiesAndSingularSystemsAreSolved(t *testing.T) {
	for name, p := range map[string]systems.System{
		"penalty":       systems.Penalty(30, 30, 1e30),
		"large penalty": systems.Penalty(250, 250, 1e20),
		"Neumann":       systems.Neumann(20, 30),
		"large Neumann": systems.Neumann(250, 250),
		"components":    systems.Components(check.Rand(1), 700, 1, 30),
		"a path":        systems.Neumann(1, 3000),
	} {
		check.Close(t, name, check.Must(flexquad.Solve(t.Context(), p.A, p.B)), p.X, 1e-4)
	}
}

func TestHardCasesEndAsInFlex(t *testing.T) {
	good := sym(4, 1, 1, 3)
	kernel := named("matern", 300)
	indefinite := check.Must(dense.SymFunc(300, func(i, j int) float64 {
		if i == j {
			return kernel.A.At(i, i) - 0.01
		}
		return kernel.A.At(i, j)
	}))
	for name, c := range map[string]struct {
		a    flex.Operator
		b    []float64
		want error
	}{
		"zero":                {good, []float64{0, 0}, nil},
		"huge":                {good, []float64{6e170, 7e170}, nil},
		"one unknown":         {sym(2), []float64{1}, nil},
		"nil":                 {nil, []float64{1}, flex.ErrInvalid},
		"a nil pointer":       {(*sparse.Sym)(nil), []float64{1}, flex.ErrInvalid},
		"short":               {good, []float64{1}, flex.ErrInvalid},
		"NaN":                 {good, []float64{1, math.NaN()}, flex.ErrNonFinite},
		"a negative diagonal": {sym(1, 0, 0, -1), []float64{1, 1}, flex.ErrNotPositiveDefinite},
		"indefinite":          {sym(1, 2, 2, 1), []float64{1, 0}, flex.ErrNotPositiveDefinite},
		"barely indefinite":   {indefinite, kernel.B, flex.ErrNotPositiveDefinite},
	} {
		if x, err := flexquad.Solve(t.Context(), c.a, c.b); !errors.Is(err, c.want) || math.IsNaN(check.Norm(x)) {
			t.Errorf("%s: %v, %v", name, x, err)
		}
	}
	for word, opts := range map[string]flexquad.Options{
		"RelTol":   {RelTol: -1},
		"AbsTol":   {AbsTol: math.NaN()},
		"MaxIter":  {MaxIter: -1},
		"MaxBytes": {MaxBytes: -1},
		"Modes":    {Modes: [][]float64{{1, 1}}},
	} {
		_, err := flexquad.New(good, opts)
		check.Error(t, err, word)
	}
	_, err := new(flexquad.Solver).Solve(t.Context(), nil, nil)
	check.Error(t, err, "New")
}

// From 12 rows on, a Hilbert matrix's condition number is over 1e16, and from 14 rows on
// rounding its entries has made it indefinite.
func TestHilbertMatricesAreRightOrSayWhyNot(t *testing.T) {
	for n := 9; n <= 20; n++ {
		a := check.Must(dense.SymFunc(n, func(i, j int) float64 { return 1 / float64(i+j+1) }))
		x, err := flexquad.Solve(t.Context(), a, unit(n, n-1))
		want := reference.Exact(a, n, unit(n, n-1))
		switch {
		case math.IsNaN(check.Norm(x)):
			t.Errorf("n = %d: %v", n, x)
		case err == nil || n < 12:
			check.OK(t, err)
			check.Close(t, "x", x, want, 1e-8)
		case errors.Is(err, flex.ErrNotPositiveDefinite) && want == nil:
		default:
			check.Error(t, err, "too ill-conditioned")
		}
	}
}

func TestManyRightHandSidesGoStraightToAFactor(t *testing.T) {
	a := named("paper", 400).A
	xs := mem.Vectors(200, 400)
	bs := mem.Vectors(200, 400)
	rng := check.Rand(1)
	for _, b := range bs {
		copy(b, check.Normals(rng, 400))
	}
	product := make([]float64, 400)
	s := check.Must(flexquad.New(a, flexquad.Options{}))
	for j, res := range check.Must(s.SolveMany(t.Context(), xs, bs)) {
		a.MulVec(product, xs[j])
		check.Close(t, "A·x", product, bs[j], 1e-8)
		if len(res.Stages) != 1 || last(res) != "cholesky" {
			t.Fatal(res)
		}
	}
}
