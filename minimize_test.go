package flexquad_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/constrained"
	"github.com/flexquad/flexquad/internal/testkit/reference"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/sparse"
)

type constraints = flexquad.Constraints

var inf = math.Inf(1)

func vector(v ...float64) []float64 { return v }

// square returns the matrix with the given entries, by rows.
func square(entries ...float64) *dense.Sym {
	return check.Must(dense.NewSym(int(math.Sqrt(float64(len(entries)))), entries))
}

// equalities returns those whose rows end with their values.
func equalities(c constraints, rows ...[]float64) constraints {
	for _, row := range rows {
		c.Equal = append(c.Equal, row[:len(row)-1])
		c.EqualTo = append(c.EqualTo, row[len(row)-1])
	}
	return c
}

func withBounds(name string, n int) constrained.Problem {
	return check.Must(constrained.Named(name, n))
}

// minimize starts from x, and checks the conditions for a minimum.
func minimize(t *testing.T, s *flexquad.Solver, x []float64, p constrained.Problem) flexquad.Result {
	t.Helper()
	res, err := s.Minimize(t.Context(), x, p.B, p.Constraints)
	check.OK(t, err)
	check.OK(t, p.CheckOptimal(x, res.Multipliers, 1e-8))
	total := 0
	for _, stage := range res.Stages {
		total += stage.Iterations
	}
	if total != res.Iterations || !res.Converged || !(res.ErrorEstimate > 0) {
		t.Errorf("%d iterations, but %v", res.Iterations, res)
	}
	return res
}

// minimizeCold starts from zero, with a new solver.
func minimizeCold(t *testing.T, a flex.Operator, p constrained.Problem, opts flexquad.Options) ([]float64, flexquad.Result) {
	t.Helper()
	x := make([]float64, len(p.B))
	return x, minimize(t, check.Must(flexquad.New(a, opts)), x, p)
}

func TestMinimizeSmallCases(t *testing.T) {
	usual, b := square(4, 1, 1, 3), vector(6, 7)
	sumIsOne := vector(1, 1, 1)
	for name, c := range map[string]struct {
		a *dense.Sym
		b []float64
		constraints
		want     []float64
		atBounds int
	}{
		"an upper bound":    {usual, b, constraints{Upper: vector(inf, 1)}, vector(1.25, 1), 1},
		"an equality":       {usual, b, equalities(constraints{}, sumIsOne), vector(0.2, 0.8), 0},
		"one given twice":   {usual, b, equalities(constraints{}, sumIsOne, sumIsOne, vector(0, 0, 0)), vector(0.2, 0.8), 0},
		"ones that round":   {usual, b, equalities(constraints{}, sumIsOne, vector(0.3, 0.3, 0.1+0.2)), vector(0.2, 0.8), 0},
		"idle bounds":       {usual, b, constraints{Lower: vector(-1e20, 0), Upper: vector(1e20, 1e20)}, vector(1, 2), 0},
		"all fixed":         {usual, b, constraints{Lower: vector(3, 4), Upper: vector(3, 4)}, vector(3, 4), 2},
		"no b":              {usual, vector(0, 0), constraints{Lower: vector(1, 1)}, vector(1, 1), 2},
		"no force":          {usual, b, constraints{Lower: vector(1, 2)}, vector(1, 2), 2},
		"a zero answer":     {usual, vector(1, 1), equalities(constraints{}, vector(3, 3, 0)), vector(0, 0), 0},
		"mixed units":       {square(4e12, 1, 1, 3e-12), vector(6e6, 7e-6), constraints{Upper: vector(inf, 1e6)}, vector(1.25e-6, 1e6), 1},
		"a linear program":  {square(0, 0, 0, 0), b, equalities(constraints{Lower: vector(0, 0)}, sumIsOne), vector(0, 1), 1},
		"a slack variable":  {square(1, 0, 0, 0), vector(2, 0), equalities(constraints{Lower: vector(-inf, 0)}, sumIsOne), vector(1, 0), 1},
		"indefinite, fixed": {square(1, 2, 2, 1), b, constraints{Lower: vector(-inf, 1), Upper: vector(inf, 1)}, vector(4, 1), 1},
	} {
		for _, start := range [][]float64{{0, 0}, {-50, 1e3}} {
			x := slices.Clone(start)
			res, err := check.Must(flexquad.New(c.a, flexquad.Options{})).Minimize(t.Context(), x, c.b, c.constraints)
			isClose := slices.EqualFunc(x, c.want, func(got, want float64) bool { return math.Abs(got-want) <= 1e-12*math.Abs(want) })
			if err != nil || !isClose || res.AtBounds != c.atBounds || math.IsNaN(res.RelResidual+res.ErrorEstimate) {
				t.Errorf("%s, from %v: %v with %d at bounds, want %v: %v, %v", name, start, x, res.AtBounds, c.want, res, err)
			}
		}
	}

	_, res := minimizeCold(t, usual, constrained.Problem{A: usual, B: b, Constraints: equalities(constraints{}, sumIsOne)}, flexquad.Options{})
	check.Close(t, "the multiplier", res.Multipliers, vector(4.4), 1e-14)
}

func TestMinimizeNamesWhatItRefuses(t *testing.T) {
	usual, b := square(4, 1, 1, 3), vector(6, 7)
	box := constraints{Lower: vector(-1, -1), Upper: vector(1, 1)}
	tooMany := equalities(constraints{}, slices.Repeat([][]float64{{1, 1, 1}}, 1001)...)
	for _, c := range []struct {
		a *dense.Sym
		b []float64
		constraints
		kind  error
		words string
	}{
		{usual, b, constraints{Lower: vector(0, 2), Upper: vector(1, 1)}, flex.ErrInfeasible, "unknown 1"},
		{usual, b, equalities(box, vector(1, 0, 0), vector(1, 1, 3)), flex.ErrInfeasible, "equality 1 cannot hold within the bounds"},
		{usual, b, equalities(box, vector(1, 1, 1.5), vector(1, -1, 1.5)), flex.ErrInfeasible, "0, 1 cannot hold together within"},
		{usual, b, equalities(constraints{}, vector(1, 1, 1), vector(1, 0, 0), vector(2, 2, 3)), flex.ErrInfeasible, "equalities 0, 2"},
		{usual, b, equalities(constraints{}, vector(0, 0, 1)), flex.ErrInfeasible, "equality 0"},
		{usual, b, constraints{Upper: vector(1, math.NaN())}, flex.ErrNonFinite, "Upper[1]"},
		{usual, b, constraints{Lower: vector(inf, 0)}, flex.ErrNonFinite, "Lower[0]"},
		{usual, b, equalities(box, vector(1, inf, 0)), flex.ErrNonFinite, "Equal[0][1]"},
		{usual, vector(6, math.NaN()), box, flex.ErrNonFinite, "b[1]"},
		{usual, b, constraints{Lower: vector(0)}, flex.ErrInvalid, "Lower has length 1"},
		{usual, b, equalities(box, vector(1, 0)), flex.ErrInvalid, "Equal[0] has length 1"},
		{usual, b, constraints{Equal: [][]float64{{1, 1}}}, flex.ErrInvalid, "EqualTo"},
		{usual, b, tooMany, flex.ErrInvalid, "the limit is 1000"},
		{square(1, 2, 2, 1), vector(0.1, 0), box, flex.ErrNotPositiveDefinite, "indefinite"},
		{square(1, 2, 2, 1), vector(0, 0), box, flex.ErrNotPositiveDefinite, "indefinite"},
		{square(1, 0, 0, -1), b, box, flex.ErrNotPositiveDefinite, "entry 1"},
		{square(1, -1, -1, 1), b, constraints{Lower: vector(0, 0)}, flex.ErrNotPositiveDefinite, "without end"},
		{square(10, -10, 2, -10, 10, -2, 2, -2, 4), vector(1, 1, 1), constraints{Lower: vector(0, 0, 0)}, flex.ErrNotPositiveDefinite, "without end"},
		{square(1, 0, 0, 0), vector(1, 1e-12), constraints{Lower: vector(0, 0)}, flex.ErrNotPositiveDefinite, "without end"},
	} {
		_, err := flexquad.Minimize(t.Context(), c.a, c.b, c.constraints)
		check.Kind(t, err, c.kind, c.words)
	}
}

// smallProblems returns one of each kind.
func smallProblems() map[string]constrained.Problem {
	problems := map[string]constrained.Problem{}
	for _, kind := range constrained.Kinds {
		n := 1500
		switch {
		case kind.Dense:
			n = 450
		case kind.Name == "cloth": // A smaller one does not reach the floor.
			n = 7500
		}
		problems[kind.Name] = withBounds(kind.Name, n)
	}
	return problems
}

func TestMinimizeTakesEveryFormOfMatrix(t *testing.T) {
	for name, p := range smallProblems() {
		t.Run(name, func(t *testing.T) {
			want, refined := minimizeCold(t, p.A, p, flexquad.Options{Refine: true})
			if refined.ErrorEstimate > 1e-14 || refined.AtBounds == 0 {
				t.Errorf("%d at bounds: %v", refined.AtBounds, refined)
			}
			for _, a := range []flex.Operator{p.A, bare{p.A}, foreign{p.A}} {
				x, res := minimizeCold(t, a, p, flexquad.Options{})
				if miss := reference.Error(x, want); miss > min(1e-6, max(10*res.ErrorEstimate, 1e-13)) {
					t.Errorf("%T: x is off by %.2g: %v", a, miss, res)
				}
			}
		})
	}
}

func TestMinimizeReachesThePublishedMinima(t *testing.T) {
	for _, row := range check.Index(t, "bounded") {
		path := check.Data(t, "bounded/"+row[0])
		load := func(part string) [][]float64 {
			return check.Must(matfile.LoadVectors(path+part+".mtx.gz", matfile.Options{Infinite: true}))
		}
		p := constrained.Problem{A: check.Must(matfile.LoadMatrix(path+".mtx.gz", matfile.Options{})), B: load("_b")[0]}
		p.Constraints = constraints{Lower: load("_lower")[0], Upper: load("_upper")[0], Equal: load("_equal"), EqualTo: load("_equal_to")[0]}
		x, _ := minimizeCold(t, p.A, p, flexquad.Options{})
		check.Close(t, row[0], vector(p.Objective(x)), vector(check.Must(strconv.ParseFloat(row[3], 64))), 1e-7)
	}
}

func TestMinimizeIsSolveWhereNothingBinds(t *testing.T) {
	system := named("plate", 3000)
	want := check.Must(flexquad.Solve(t.Context(), system.A, system.B))
	if x := check.Must(flexquad.Minimize(t.Context(), system.A, system.B, constraints{})); !slices.Equal(x, want) {
		t.Error("x differs with no constraints")
	}
	p := constrained.Problem{A: system.A, B: system.B}
	p.Lower = slices.Repeat(vector(slices.Min(want)-1), len(want))
	x, res := minimizeCold(t, p.A, p, flexquad.Options{})
	if reference.Error(x, want) > 1e-6 || res.AtBounds != 0 || res.Iterations > 3 {
		t.Errorf("x is off by %.2g: %v", reference.Error(x, want), res)
	}
}

func TestMinimizeFindsOneOfManyMinimisers(t *testing.T) {
	const n = 600
	points := check.Normals(check.Rand(1), n/3)
	label := func(i int) float64 { return math.Copysign(1, math.Sin(9*points[i/3])) }
	p := constrained.Problem{B: slices.Repeat(vector(1), n)}
	p.A = check.Must(dense.SymFunc(n, func(i, j int) float64 {
		return label(i) * label(j) * math.Exp(-4*math.Abs(points[i/3]-points[j/3]))
	}))
	p.Constraints = constraints{Lower: make([]float64, n), Upper: slices.Repeat(vector(10), n), EqualTo: vector(0)}
	p.Equal = [][]float64{make([]float64, n)}
	for i := range n {
		p.Equal[0][i] = label(i)
	}
	minimizeCold(t, p.A, p, flexquad.Options{})
}

// The dual of a linear support vector machine is nearly a linear program if its penalty is large, and has no minimum if that is infinite.
func TestMinimizeTakesAMatrixOfLowRankInAWideBox(t *testing.T) {
	for _, n := range []int{30, 100, 300} {
		rng := check.Rand(n)
		labels, features := make([]float64, n), check.Normals(rng, 2*n)
		for i := range labels {
			labels[i] = float64(i%2*2 - 1)
			features[i] += 0.5
		}
		p := constrained.Problem{A: check.Must(dense.Gram(2, n, features, 0)), B: slices.Repeat(vector(1), n)}
		p.Constraints = constraints{Lower: make([]float64, n), Equal: [][]float64{labels}, EqualTo: vector(0)}
		_, err := flexquad.Minimize(t.Context(), p.A, p.B, p.Constraints)
		check.Kind(t, err, flex.ErrNotPositiveDefinite, "without end")

		for _, penalty := range vector(1, 1e3, 1e6) {
			p.Upper = slices.Repeat(vector(penalty), n)
			if _, res := minimizeCold(t, p.A, p, flexquad.Options{}); res.Iterations > 100 {
				t.Errorf("n = %d, with a penalty of %g: %v", n, penalty, res)
			}
		}

		p.Upper = slices.Repeat(vector(1e13), n)
		x, err := flexquad.Minimize(t.Context(), p.A, p.B, p.Constraints)
		if err != nil && !errors.Is(err, flex.ErrStagnated) || p.Objective(x) > 0 {
			t.Errorf("n = %d: an objective of %g, which is 0 at the start: %v", n, p.Objective(x), err)
		}
	}
}

func TestMinimizeTakesHundredsOfEqualities(t *testing.T) {
	const count = 200
	p := withBounds("torsion", 1600)
	inside, _ := minimizeCold(t, p.A, p, flexquad.Options{})
	rng := check.Rand(2)
	for k := range count {
		row := make([]float64, len(p.B))
		copy(row[7*k:], check.Normals(rng, 12))
		p.Equal = append(p.Equal, row)
		p.EqualTo = append(p.EqualTo, 0.8*check.Dot(row, inside))
	}
	minimizeCold(t, p.A, p, flexquad.Options{})
}

func TestMinimizeGainsFromAGoodStart(t *testing.T) {
	cloth := constrained.NewCloth(7500)
	p := check.Must(cloth.Frame(0))
	s := check.Must(flexquad.New(p.A, flexquad.Options{}))
	x := make([]float64, len(p.B))
	cold := minimize(t, s, x, p)

	answer := slices.Clone(x)
	if again := minimize(t, s, x, p); again.Iterations != 0 || !slices.Equal(x, answer) {
		t.Errorf("from the answer: %v", again)
	}
	for frame := 1; frame <= 3; frame++ {
		if res := minimize(t, s, x, check.Must(cloth.Frame(frame))); 2*res.Iterations > cold.Iterations {
			t.Errorf("frame %d: %v; from zero: %v", frame, res, cold)
		}
	}

	p.A = check.Must(p.A.(*sparse.Sym).AddDiagonal(slices.Repeat(vector(1e-5), len(x))))
	check.OK(t, s.Update(p.A))
	if res := minimize(t, s, x, p); len(res.Stages) > 1 {
		t.Errorf("after an update: %v", res)
	}
	solve(t, s, p.A, x, p.B)
}

func TestMinimizeFollowsABoundThatDrawsBack(t *testing.T) {
	p := withBounds("torsion", 2500)
	s := check.Must(flexquad.New(p.A, flexquad.Options{}))
	x := make([]float64, len(p.B))
	cold := minimize(t, s, x, p)
	for _, factor := range vector(1.0001, 1.01, 1e20) {
		for i := range x {
			p.Lower[i] *= factor
			p.Upper[i] *= factor
		}
		if res := minimize(t, s, x, p); 2*res.Iterations > cold.Iterations {
			t.Errorf("with bounds %g times as far: %v; from zero: %v", factor, res, cold)
		}
	}
}

func TestMinimizeStopsWithinTheBounds(t *testing.T) {
	errEnough := errors.New("enough")
	for _, name := range []string{"torsion", "svm"} {
		p := smallProblems()[name]
		_, whole := minimizeCold(t, p.A, p, flexquad.Options{})
		stops := func(ctx context.Context, opts flexquad.Options, kind error) flexquad.Result {
			t.Helper()
			x := make([]float64, len(p.B))
			res, err := check.Must(flexquad.New(p.A, opts)).Minimize(ctx, x, p.B, p.Constraints)
			check.Kind(t, err, kind)
			check.OK(t, p.CheckBounds(x))
			minimize(t, check.Must(flexquad.New(p.A, flexquad.Options{})), x, p)
			return res
		}
		for limit := 1; limit < whole.Iterations; limit += 3 {
			if res := stops(t.Context(), flexquad.Options{MaxIter: limit}, flex.ErrMaxIter); res.Iterations != limit || res.Converged {
				t.Errorf("%s, with a limit of %d: %v", name, limit, res)
			}
			monitor := func(s flex.State) error {
				check.OK(t, p.CheckBounds(s.X))
				check.Close(t, "the objective", vector(s.Objective), vector(p.Objective(s.X)), 1e-10)
				if s.Iteration == limit {
					return errEnough
				}
				return nil
			}
			stops(t.Context(), flexquad.Options{Monitor: monitor}, errEnough)
		}

		counter := check.CountPolls(t.Context())
		check.Must(flexquad.Minimize(counter, p.A, p.B, p.Constraints))
		for poll := 2; poll < counter.Polls()/2; poll *= 3 {
			stops(check.CancelAtPoll(t.Context(), poll), flexquad.Options{}, context.Canceled)
		}
	}
}

func TestMinimizeFollowsItsOptions(t *testing.T) {
	p := withBounds("torsion", 10_000)
	x := make([]float64, len(p.B))
	for _, tolerance := range []float64{1e-2, 1e-5, 1e-11} {
		clear(x)
		check.Must(check.Must(flexquad.New(p.A, flexquad.Options{RelTol: tolerance})).Minimize(t.Context(), x, p.B, p.Constraints))
		check.OK(t, p.CheckOptimal(x, nil, tolerance))
	}
	_, err := check.Must(flexquad.New(p.A, flexquad.Options{RelTol: 1e-20})).Minimize(t.Context(), x, p.B, p.Constraints)
	check.Kind(t, err, flex.ErrStagnated)

	_, lean := minimizeCold(t, p.A, p, flexquad.Options{MaxBytes: 3e6})
	if strings.Contains(lean.String(), "cholesky") {
		t.Errorf("in 3 MB: %v", lean)
	}
	minimizeCold(t, p.A, p, flexquad.Options{Modes: [][]float64{slices.Repeat(vector(1), len(x))}})
}

func TestMinimizeGivesTheSameBitsOnAnyThreads(t *testing.T) {
	for _, p := range []constrained.Problem{withBounds("bearing", 10_000), withBounds("portfolio", 800)} {
		check.SameBits(t, func() []float64 { return check.Must(flexquad.Minimize(t.Context(), p.A, p.B, p.Constraints)) })
	}
}
