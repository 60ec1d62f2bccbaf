package flexquad_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/reference"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/sparse"
)

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

func unit(n, i int) []float64 {
	v := make([]float64, n)
	v[i] = 1
	return v
}

func sym(values ...float64) *dense.Sym {
	return check.Must(dense.NewSym(int(math.Sqrt(float64(len(values)))), values))
}

// solveWith solves from a start of zero.
func solveWith(t *testing.T, a flex.Operator, b []float64, opts flexquad.Options) ([]float64, flexquad.Result, error) {
	t.Helper()
	x := make([]float64, len(b))
	res, err := check.Must(flexquad.New(a, opts)).Solve(t.Context(), x, b)
	t.Log(res, err)
	iterations := 0
	for _, stage := range res.Stages {
		iterations += stage.Iterations
	}
	if iterations != res.Iterations || res.Converged != (err == nil) || !errors.Is(err, res.Err) {
		t.Errorf("the result disagrees with itself: %+v, %v", res, err)
	}
	return x, res, err
}

// A banded is a system that the textbook can solve.
type banded struct {
	a interface {
		flex.Operator
		reference.Matrix
	}
	bandwidth int
	b         []float64
}

func (s banded) exact() []float64 { return reference.Exact(s.a, s.bandwidth, s.b) }

// parabola is the normal equations of a fit to the years 1990 to 2020.
func parabola() banded {
	var design []float64
	b := make([]float64, 3)
	for year := 1990.0; year <= 2020; year++ {
		row := []float64{1, year, year * year}
		design = append(design, row...)
		for c, v := range row {
			b[c] += v * (100 + 2*(year-2005) + 0.001*(year-2005)*(year-2005))
		}
	}
	return banded{check.Must(dense.Gram(31, 3, design, 0)), 2, b}
}

func badlyScaledChain(n int) *sparse.Sym {
	scale := func(i int) float64 { return []float64{1e-14, 1}[i%2] }
	return systems.ChainInUnits(n, scale)
}

func stiffSystems() map[string]banded {
	const weak = 1e-9
	rng := check.Rand(1)
	return map[string]banded{
		"a cantilever":    {systems.Cantilever(200, 10, 2e7), 3, unit(400, 398)},
		"a long chain":    {systems.Chain(ones(50_001)), 1, ones(50_000)},
		"a squared chain": {systems.SquaredChain(300), 2, ones(300)},
		"a smoother":      {systems.Smoother(2000, 1e8), 2, check.Normals(rng, 2000)},
		"a smooth kernel": {systems.Kernel(systems.Points(rng, 300), 0.3, 1e-8), 299, check.Normals(rng, 300)},
		"a parabola":      parabola(),
		"a loose pair":    {sym(1+weak, -weak, 0, -weak, 1+weak, -1, 0, -1, 1), 1, unit(3, 0)},
		"three pairs":     {systems.Chain([]float64{1, 1, 1e-8, 1, 1e-8, 1, 1}), 1, unit(6, 0)},
		"bad scaling":     {badlyScaledChain(100), 1, ones(100)},
	}
}

func TestStiffSystemsAreAsRightAsByCholesky(t *testing.T) {
	for name, s := range stiffSystems() {
		want := s.exact()
		allowed := max(10*reference.Error(reference.Plain(s.a, s.bandwidth, s.b), want), 1e-8)
		operators := []flex.Operator{s.a}
		if s.a.Dim() <= 400 {
			operators = append(operators, bare{s.a}, struct{ entriesAndProduct }{s.a})
		}
		for _, a := range operators {
			t.Run(fmt.Sprintf("%s as %T", name, a), func(t *testing.T) {
				x, res, err := solveWith(t, a, s.b, flexquad.Options{})
				check.OK(t, err)
				miss := reference.Error(x, want)
				if !(miss <= allowed) || miss > 2*res.ErrorEstimate {
					t.Errorf("off by %.2g, where %.2g is allowed: %v", miss, allowed, res)
				}
				if res.RelResidual > 1e-8 && !(res.ErrorEstimate <= 1e-8 && strings.Contains(res.String(), "refinement")) {
					t.Errorf("no reason for the success: %v", res)
				}
			})
		}
	}
}

type entriesAndProduct interface {
	flex.Operator
	reference.Matrix
}

func TestTheKnownAnswers(t *testing.T) {
	load := make([]float64, 400)
	load[398] = 1000
	tip := check.Must(flexquad.Solve(t.Context(), systems.Cantilever(200, 10, 2e7), load))[398]
	check.Close(t, "the tip", []float64{tip}, []float64{1.0 / 60}, 1e-6)

	fit := parabola()
	check.Close(t, "the parabola", check.Must(flexquad.Solve(t.Context(), fit.a, fit.b)), []float64{110.025, -2.01, 0.001}, 1e-3)
}

func TestRefineReachesTheLastDigits(t *testing.T) {
	all := stiffSystems()
	all["a cube"] = banded{named("poisson", 1000).A, 100, ones(1000)}
	all["condition 1e15"] = banded{systems.SquaredChain(8000), 2, ones(8000)}
	for name, s := range all {
		for _, maxBytes := range []int64{0, 200 * int64(len(s.b))} { // with a factor, and with no room for one
			if maxBytes > 0 && name != "a cube" && name != "a squared chain" && name != "three pairs" {
				continue
			}
			t.Run(fmt.Sprint(name, maxBytes), func(t *testing.T) {
				x, res, err := solveWith(t, s.a, s.b, flexquad.Options{Refine: true, MaxBytes: maxBytes})
				check.OK(t, err)
				if miss := reference.Error(x, s.exact()); !(miss <= 3e-16 && res.ErrorEstimate > 0 && res.ErrorEstimate <= 1e-15) {
					t.Errorf("off by %.2g", miss)
				}
			})
		}
	}
}

// integerSystem returns small integers x, which are level within each block of 8 cells
// but for a ripple, and b = A·x. With conductivities that are powers of two, b is exact.
func integerSystem(a *sparse.Sym, level func(i int) float64) (x, b []float64) {
	x = make([]float64, a.Dim())
	for i := range x {
		x[i] = level(i)
	}
	b = make([]float64, len(x))
	a.MulVec(b, x)
	return x, b
}

func TestRefineWorksOverEveryPreconditioner(t *testing.T) {
	for _, a := range []*sparse.Sym{named("poisson", 64_000).A.(*sparse.Sym), named("plane", 160_000).A.(*sparse.Sym)} {
		rng := check.Rand(1)
		want, b := integerSystem(a, func(int) float64 { return float64(rng.IntN(9) + 1) })
		x, res, err := solveWith(t, a, b, flexquad.Options{Refine: true})
		if err != nil || !slices.Equal(x, want) || last(res) == "cholesky" {
			t.Errorf("off by %.2g: %v, %v", reference.Error(x, want), res, err)
		}
	}
}

func TestWeaklyTiedGroupsAreRightAtAnySize(t *testing.T) {
	const insulator, nearVacuum = 0x1p-27, 0x1p-33
	for _, sides := range [][]int{{14, 14}, {280, 280}, {42, 42, 42}} {
		side := sides[0]
		band := func(coordinate int) int { return coordinate * 7 / side }
		materials := map[string]func(at []int) float64{
			"layers": func(at []int) float64 { return []float64{1, insulator}[band(at[len(at)-1])%2] },
			"an island": func(at []int) float64 {
				ring := 0
				for _, c := range at {
					ring = max(ring, max(band(c)-3, 3-band(c)))
				}
				return []float64{1, 1, nearVacuum, 1}[ring]
			},
			"many islands": func(at []int) float64 {
				if at[len(at)-1] > 0 && slices.ContainsFunc(at, func(c int) bool { return c%7 == 0 }) {
					return insulator
				}
				return 1
			},
		}
		for name, material := range materials {
			a := systems.Ground(sides, material)
			layer := a.Dim() / side
			// x is level where the conductivity is high, as it is under a real load.
			want, b := integerSystem(a, func(i int) float64 { return float64(8 - (band(i/layer)+1)/2*2) })
			if name != "layers" {
				want, b = integerSystem(a, func(i int) float64 { return 1 })
			}
			for _, maxBytes := range []int64{0, 400 * int64(a.Dim())} {
				t.Run(fmt.Sprint(name, sides, maxBytes), func(t *testing.T) {
					t.Parallel()
					x, _, err := solveWith(t, a, b, flexquad.Options{MaxBytes: maxBytes})
					check.OK(t, err)
					if miss := reference.Error(x, want); !(miss <= 1e-6) {
						t.Errorf("off by %.2g", miss)
					}
				})
			}
		}
	}
}

// No two columns are alike, and b has almost no part along the small eigenvector. Jacobi's residual passes without it.
func TestAColumnThatIsNearlyTheSumOfTwoOthersIsNoticed(t *testing.T) {
	const rows, cols = 2700, 900
	rng := check.Rand(1)
	design := check.Normals(rng, rows*cols)
	for row := range slices.Chunk(design, cols) {
		row[2] = row[0] + row[1] + 5e-5*rng.NormFloat64()
	}
	a := check.Must(dense.Gram(rows, cols, design, 0))
	want := check.Normals(rng, cols)
	b := make([]float64, cols)
	a.MulVec(b, want)
	x, res, err := solveWith(t, a, b, flexquad.Options{})
	check.OK(t, err)
	if miss := reference.Error(x, want); !(miss < 1e-4) {
		t.Errorf("off by %.2g: %v", miss, res)
	}
}

// agreesWithRefinement checks that a plain solve succeeds, with an x that is within tol of a refined one.
func agreesWithRefinement(t *testing.T, a flex.Operator, b []float64, tol float64) {
	t.Helper()
	x, _, err := solveWith(t, a, b, flexquad.Options{})
	check.OK(t, err)
	refined, _, err := solveWith(t, a, b, flexquad.Options{Refine: true})
	check.OK(t, err)
	check.Close(t, "x", x, refined, tol)
}

func TestTheRealStructuresAreSolved(t *testing.T) {
	a := check.Must(matfile.LoadMatrix(check.Data(t, "field/human_weight.mtx.gz"), matfile.Options{}))
	b := check.Must(matfile.LoadVectors(check.Data(t, "field/human_weight_b.mtx.gz"), matfile.Options{}))[0]
	agreesWithRefinement(t, a, b, 1e-8)
}

// IC(0) meets the tolerance on this matrix in a few iterations, while x is still wrong in its third digit.
func TestAResidualThatPassesAtOnceIsNotTrusted(t *testing.T) {
	a := check.Must(matfile.LoadMatrix(check.Data(t, "large/bloweybq.mtx.gz"), matfile.Options{}))
	rng := check.Rand(1)
	v, b := make([]float64, a.Dim()), make([]float64, a.Dim())
	for i := range v {
		v[i] = rng.Float64()
	}
	a.MulVec(b, v)
	agreesWithRefinement(t, a, b, 1e-4)
}

// Jacobi comes across this matrix's small eigenvalues, and multigrid then meets the tolerance without doing so.
func TestASmallEigenvalueOutlastsAChangeOfPreconditioner(t *testing.T) {
	a := check.Must(matfile.LoadMatrix(check.Data(t, "field/pds_10_early.mtx.gz"), matfile.Options{}))
	b := check.Must(matfile.LoadVectors(check.Data(t, "field/pds_10_early_b.mtx.gz"), matfile.Options{}))[0]
	agreesWithRefinement(t, a, b, 1e-4)
}

// A random graph that is grounded at one node has one small eigenvalue, for which the residual must fall a little further.
func TestCGGoesOnPastTheResidualWithNoRestart(t *testing.T) {
	const n, ties = 20_000, 60_000
	rng := check.Rand(1)
	builder := sparse.NewBuilder(n)
	builder.Add(0, 0, 1)
	for i := 1; i < n; i++ {
		assemble.Join(builder, i, rng.IntN(i), 1)
	}
	for range ties {
		i := 1 + rng.IntN(n-1)
		assemble.Join(builder, i, rng.IntN(i), 1)
	}
	a := check.Must(builder.Build())
	want, b := integerSystem(a, func(int) float64 { return float64(rng.IntN(9) + 1) })

	passedAt := 0
	monitor := func(s flex.State) error {
		if passedAt == 0 && s.Residual <= 1e-8*check.Norm(b) {
			passedAt = s.Iteration
		}
		return nil
	}
	x, res, err := solveWith(t, a, b, flexquad.Options{Monitor: monitor})
	check.OK(t, err)
	check.Close(t, "x", x, want, 1e-6)
	if res.ErrorEstimate > 1e-6 || res.Iterations <= passedAt+2 || 2*res.Iterations > 3*passedAt {
		t.Errorf("the residual passed after %d iterations: %v", passedAt, res)
	}

	_, res, err = solveWith(t, a, b, flexquad.Options{MaxIter: passedAt + 2})
	if res.Iterations != passedAt+2 || !errors.Is(err, flex.ErrMaxIter) {
		t.Errorf("the limit was %d iterations: %v", passedAt+2, res)
	}
}

func TestANamedToleranceIsTakenLiterally(t *testing.T) {
	// Under a load of ones the solution is whole numbers, whose residual is zero.
	a, b := systems.SquaredChain(600), slices.Repeat([]float64{0.1}, 600)
	x, res, err := solveWith(t, a, b, flexquad.Options{RelTol: 1e-8})
	if !errors.Is(err, flex.ErrStagnated) || reference.Error(x, reference.Exact(a, 2, b)) > 1e-8 {
		t.Fatal(res, err)
	}
	check.Error(t, err, fmt.Sprintf("%.2g", res.RelResidual), "estimated error")

	var passes float64
	_, advice, _ := strings.Cut(err.Error(), "a relative tolerance of")
	check.Must(fmt.Sscan(advice, &passes))
	_, _, err = solveWith(t, a, b, flexquad.Options{RelTol: passes})
	check.OK(t, err)
}

// Each of these matrices is positive definite, but only the one of 1e14 by more than a few rounding errors.
func TestTooIllConditionedGetsTheBestXAndSaysSo(t *testing.T) {
	rough := check.Normals(check.Rand(1), 3000)
	for i := range rough {
		rough[i]++
	}
	for name, c := range map[string]struct {
		banded
		succeeds bool
		maxError float64
	}{
		"n = 15,000": {banded{systems.SquaredChain(15_000), 2, ones(15_000)}, false, 1e-8},
		"n = 50,000": {banded{systems.SquaredChain(50_000), 2, ones(50_000)}, false, 0.1},
		"1e14":       {banded{systems.Smoother(3000, 1e14), 2, rough}, true, 1e-8},
		"1e15":       {banded{systems.Smoother(3000, 1e15), 2, rough}, false, 1e-8},
	} {
		t.Run(name, func(t *testing.T) {
			x, res, err := solveWith(t, c.a, c.b, flexquad.Options{})
			if miss := reference.Error(x, c.exact()); !(miss <= c.maxError) || res.Iterations > 200 {
				t.Errorf("off by %.2g: %v", miss, res)
			}
			if c.succeeds {
				check.OK(t, err)
				return
			}
			check.Error(t, err, "singular, at least to rounding", "too ill-conditioned for float64")
			if !errors.Is(err, flex.ErrStagnated) || !errors.Is(err, flex.ErrNotPositiveDefinite) {
				t.Error(err)
			}
		})
	}
}

func TestASingularMatrixIsCalledSo(t *testing.T) {
	rankTwo := sym(2, -8, 2, -8, 40, 8, 2, 8, 34)
	for _, a := range []flex.Operator{rankTwo, bare{rankTwo}, bare{sym(1, -1, 0, -1, 1, 0, 0, 0, 1)}, bare{sym(0, 0, 0, 0, 2, 1, 0, 1, 2)}} {
		_, _, err := solveWith(t, a, unit(3, 0), flexquad.Options{})
		_, _, logDetErr := check.Must(flexquad.New(a, flexquad.Options{})).LogDet(t.Context(), flexquad.LogDetOptions{})
		for _, err := range []error{err, logDetErr} {
			check.Error(t, err, "singular")
			if !errors.Is(err, flex.ErrNotPositiveDefinite) {
				t.Error(err)
			}
		}
	}
	consistent := []float64{2, -8, 2}
	solve(t, check.Must(flexquad.New(rankTwo, flexquad.Options{})), rankTwo, make([]float64, 3), consistent)
}

func TestAStiffFunctionIsTabulated(t *testing.T) {
	a, b := systems.SquaredChain(1000), ones(1000)
	x, res, err := solveWith(t, bare{a}, b, flexquad.Options{})
	if err != nil || res.Iterations > 2000 || reference.Error(x, reference.Exact(a, 2, b)) > 1e-8 {
		t.Error(res, err)
	}
	_, err = flexquad.New(bare{a}, flexquad.Options{Refine: true, MaxBytes: 1e6})
	check.Error(t, err, "Refine", "only a product")
}

func TestAProductThatDisagreesWithItsEntriesIsNoSuccess(t *testing.T) {
	a := systems.SquaredChain(12)
	lopsided := flex.OperatorFunc(12, func(dst, x []float64) {
		a.MulVec(dst, x)
		dst[0] += 3 * x[7]
	})
	_, _, err := solveWith(t, lopsided, ones(12), flexquad.Options{MaxIter: 500})
	check.Error(t, err, "do not agree with a symmetric matrix")
	if !errors.Is(err, flex.ErrStagnated) {
		t.Error(err)
	}
}

func TestOneBadColumnSparesTheOthers(t *testing.T) {
	for _, p := range []systems.System{systems.Neumann(5, 6), systems.Neumann(150, 150)} {
		n := len(p.B)
		notFinite := slices.Repeat([]float64{math.NaN()}, n)
		for want, bad := range map[error][]float64{flex.ErrNotPositiveDefinite: ones(n), flex.ErrNonFinite: notFinite} {
			xs := mem.Vectors(5, n)
			s := check.Must(flexquad.New(p.A, flexquad.Options{}))
			results, err := s.SolveMany(t.Context(), xs, [][]float64{p.B, bad, p.B, p.B, p.B})
			check.Error(t, err, "bs[1]")
			if !errors.Is(err, want) || !errors.Is(results[1].Err, want) || results[1].Converged {
				t.Error(err, results[1].Err)
			}
			for _, j := range []int{0, 2, 3, 4} {
				check.OK(t, results[j].Err)
				check.Close(t, "x", xs[j], p.X, 1e-4)
			}
		}
	}
}

func TestTheMonitorSeesRefinementToo(t *testing.T) {
	a, b := systems.SquaredChain(2000), ones(2000)
	var iterations []int
	var lastSeen []float64
	x, res, err := solveWith(t, a, b, flexquad.Options{Refine: true, Monitor: func(s flex.State) error {
		iterations = append(iterations, s.Iteration)
		lastSeen = slices.Clone(s.X)
		return nil
	}})
	check.OK(t, err)
	check.Close(t, "the last iterate", lastSeen, x, 1e-15)
	for k, iteration := range iterations {
		if iteration != k || len(iterations) != res.Iterations+1 {
			t.Fatalf("the monitor saw %v of %d", iterations, res.Iterations)
		}
	}
	if _, res, err := solveWith(t, a, b, flexquad.Options{Refine: true, MaxIter: 2}); !errors.Is(err, flex.ErrMaxIter) || res.Iterations != 2 {
		t.Error(res, err)
	}
}
