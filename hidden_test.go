package flexquad_test

// These systems have an error that hardly shows in the residual.

import (
	"fmt"
	"math"
	"slices"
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

// checkRight checks that a solve has succeeded with an x that is right, and an estimate that is true.
func checkRight(t *testing.T, res flexquad.Result, x, want []float64) {
	t.Helper()
	const leastError = 1e-13
	miss := reference.Error(x, want)
	estimateIsTrue := res.ErrorEstimate > 0 && miss <= max(10*res.ErrorEstimate, leastError)
	if res.Err != nil || !(miss <= 1e-6) || !estimateIsTrue {
		t.Errorf("off by %.2g: %v, %v", miss, res, res.Err)
	}
}

// solveFrom solves on a new Solver, from the start in x.
func solveFrom(t *testing.T, a flex.Operator, x, b []float64, opts flexquad.Options) flexquad.Result {
	t.Helper()
	res, _ := check.Must(flexquad.New(a, opts)).Solve(t.Context(), x, b)
	return res
}

// withAndWithoutRoom runs a test with the default memory, and with too little for a factor of n unknowns.
func withAndWithoutRoom(t *testing.T, n int, test func(*testing.T, flexquad.Options)) {
	for _, maxBytes := range []int64{0, 200 * int64(n)} {
		t.Run(fmt.Sprint("MaxBytes=", maxBytes), func(t *testing.T) { test(t, flexquad.Options{MaxBytes: maxBytes}) })
	}
}

// yearlyFit returns the normal equations of a parabola through 100 + 2u + c·(u² − 80), with u = year − 2005.
func yearlyFit(c float64) (a *dense.Sym, b []float64) {
	var design []float64
	b = make([]float64, 3)
	for year := 1990.0; year <= 2020; year++ {
		u := year - 2005
		row := []float64{1, year, year * year}
		design = append(design, row...)
		for k, v := range row {
			b[k] += v * (100 + 2*u + c*(u*u-80))
		}
	}
	return check.Must(dense.Gram(31, 3, design, 0)), b
}

func TestAWarmStartThatPassesIsJudgedByX(t *testing.T) {
	a, before := yearlyFit(0.001)
	_, after := yearlyFit(0.0012)
	for _, op := range []flex.Operator{a, bare{a}} {
		x := check.Must(flexquad.Solve(t.Context(), op, before))
		checkRight(t, solveFrom(t, op, x, after, flexquad.Options{}), x, reference.Exact(a, 2, after))
		check.Close(t, "the parabola", x, []float64{913.9, -2.812, 0.0012}, 1e-3)
	}
}

// layered returns a grid whose far part is tied to the rest, and to the boundary, only by layers of
// the given conductivity. The load is a source near the first boundary, and another behind the layers.
func layered(side int, conductivity, behind float64) banded {
	a := systems.Ground([]int{side, side}, func(at []int) float64 {
		if at[1] == side/2 || at[1] == side-1 {
			return conductivity
		}
		return 1
	})
	b := unit(side*side, 0)
	b[(side-2)*side] = behind
	return banded{a, side, b}
}

func TestASmallSourceBehindALayerMovesAWarmStart(t *testing.T) {
	for _, side := range []int{8, 60} {
		before, after := layered(side, 1e-8, 0), layered(side, 1e-8, 5e-9)
		withAndWithoutRoom(t, side*side, func(t *testing.T, opts flexquad.Options) {
			x := before.exact()
			checkRight(t, solveFrom(t, after.a, x, after.b, opts), x, after.exact())
		})
	}
}

func TestALayerIsFoundInAFunctionAndInAUsersType(t *testing.T) {
	for _, side := range []int{5, 60} {
		s := layered(side, 1e-9, 0)
		for _, op := range []flex.Operator{bare{s.a}, struct{ entriesAndProduct }{s.a}} {
			x, res, _ := solveWith(t, op, s.b, flexquad.Options{})
			checkRight(t, res, x, s.exact())
		}
	}
}

func TestManyRightHandSidesAreAsRightAsEachAlone(t *testing.T) {
	s := layered(30, 1e-10, 1e-3)
	n := len(s.b)
	for _, count := range []int{4, 5, 70} {
		withAndWithoutRoom(t, n, func(t *testing.T, opts flexquad.Options) {
			xs, bs := mem.Vectors(count, n), make([][]float64, count)
			for j := range bs {
				bs[j] = slices.Clone(s.b)
				bs[j][j] += 2
			}
			results, _ := check.Must(flexquad.New(s.a, opts)).SolveMany(t.Context(), xs, bs)
			for _, j := range []int{0, count - 1} {
				checkRight(t, results[j], xs[j], reference.Exact(s.a, s.bandwidth, bs[j]))
			}
		})
	}
}

func TestNearlyDependentSparseColumnsAreFound(t *testing.T) {
	for name, model := range map[string]systems.Regression{
		"kilograms and pounds": {Levels: []int{300, 100}, Ridges: []float64{1, 1}, Rows: 12_000, Resolution: 0.01},
		"a faint ridge":        {Levels: []int{500, 50}, Ridges: []float64{1, 1e-5}, Rows: 12_000, Mean: 3},
	} {
		a, b := model.NormalEquations(check.Rand(1))
		want := reference.Exact(a, len(b), b)
		withAndWithoutRoom(t, len(b), func(t *testing.T, opts flexquad.Options) {
			t.Log(name)
			x, res, _ := solveWith(t, a, b, opts)
			checkRight(t, res, x, want)
		})
	}
}

func TestALinearProgramIsRightForEveryRoughSolution(t *testing.T) {
	a := check.Must(matfile.LoadMatrix(check.Data(t, "field/pds_10_early.mtx.gz"), matfile.Options{}))
	refiner := check.Must(flexquad.New(a, flexquad.Options{Refine: true}))
	for seed := range 10 {
		b, want := sideFor(a, seed), make([]float64, a.Dim())
		check.Must(refiner.Solve(t.Context(), want, b))
		x, res, _ := solveWith(t, a, b, flexquad.Options{})
		checkRight(t, res, x, want)
	}
}

// Two random graphs share one edge. Every weight is 1, so no entry shows the small eigenvalue.
func TestABottleneckIsFound(t *testing.T) {
	const half, links = 20_000, 6
	rng := check.Rand(1)
	builder := sparse.NewBuilder(2 * half)
	assemble.Join(builder, 0, half, 1)
	for i := range 2 * half {
		if i < half {
			builder.Add(i, i, 1)
		}
		for range links {
			assemble.Join(builder, i, i/half*half+(i+1+rng.IntN(half-1))%half, 1)
		}
	}
	a := check.Must(builder.Build())
	want, b := integerSystem(a, func(int) float64 { return float64(rng.IntN(2001) - 1000) })
	x, res, _ := solveWith(t, a, b, flexquad.Options{})
	checkRight(t, res, x, want)
}

func TestATieOfAFewRoundingErrorsIsFollowed(t *testing.T) {
	entries := []float64{1e7, -1e7, 0, -1e7, 1e7 + 1e-8, -1e-8, 0, -1e-8, 1 + 1e-8}
	asSparse := check.Must(sparse.NewCSR(3, []int{0, 3, 6, 9}, slices.Repeat([]int{0, 1, 2}, 3), entries))
	for _, a := range []entriesAndProduct{asSparse, sym(entries...)} {
		x, res, _ := solveWith(t, a, []float64{0, 0, 3}, flexquad.Options{})
		checkRight(t, res, x, reference.Exact(a, 2, []float64{0, 0, 3}))
		check.Close(t, "x", x, []float64{3.22, 3.22, 3}, 1e-3)
	}
}

// Rounding in the rows with large units reaches the unknowns with small ones, a little at each link.
func TestGradedUnitsDoNotHideRounding(t *testing.T) {
	for _, n := range []int{6, 100, 3000} {
		scale := func(i int) float64 { return math.Pow(1e-12, float64(i)/float64(n)) }
		a := systems.ChainInUnits(n, scale)
		b := sideFor(a, n)
		operators := []flex.Operator{a}
		if n <= 100 {
			operators = append(operators, check.Must(dense.SymFunc(n, a.At)))
		}
		for _, op := range operators {
			x, res, _ := solveWith(t, op, b, flexquad.Options{})
			checkRight(t, res, x, reference.Exact(a, 1, b))
		}
	}
}

func TestAPenaltyInAFunctionHidesNoRow(t *testing.T) {
	for _, penalty := range []float64{1e8, 1e12, 1e30} {
		p := systems.Penalty(30, 30, penalty)
		x, res, _ := solveWith(t, bare{p.A}, p.B, flexquad.Options{})
		checkRight(t, res, x, reference.Exact(p.A, 30, p.B))
	}
}

func TestANamedToleranceScalesTheAim(t *testing.T) {
	a := named("plane", 40_000).A.(*sparse.Sym)
	rng := check.Rand(1)
	want, b := integerSystem(a, func(int) float64 { return float64(rng.IntN(9)) })
	for _, tolerance := range []float64{1e-1, 1e-4, 1e-6, 1e-10, 1e-13} {
		x, res, err := solveWith(t, a, b, flexquad.Options{RelTol: tolerance})
		check.OK(t, err)
		if miss := reference.Error(x, want); res.RelResidual > tolerance || res.ErrorEstimate > 100*tolerance || miss > 10*res.ErrorEstimate {
			t.Errorf("RelTol %g: off by %.2g: %v", tolerance, miss, res)
		}
	}
}

func TestEveryEndingHasAnEstimateUnlessBIsZero(t *testing.T) {
	for _, a := range []flex.Operator{sym(4, 1, 1, 3), named("matern", 300).A, named("poisson", 8000).A, bare{named("plane", 900).A}} {
		n := a.Dim()
		for _, opts := range []flexquad.Options{{}, {MaxIter: 1}, {RelTol: 0.5}, {RelTol: 1e-20}, {Refine: true}} {
			if _, res, _ := solveWith(t, a, sideFor(a, 1), opts); !(res.ErrorEstimate > 0 && res.ErrorEstimate <= 1) {
				t.Errorf("%T with %+v: %v", a, opts, res)
			}
			if _, res, err := solveWith(t, a, make([]float64, n), opts); res.ErrorEstimate != 0 || err != nil {
				t.Errorf("%T with %+v, for b = 0: %v, %v", a, opts, res, err)
			}
		}
	}
}

// The probe's products are those beyond one for each iteration, and one for the last check.
func TestTheEigenvalueIsVerifiedOnceForEachMatrix(t *testing.T) {
	a := named("tetrahedra", 3000).A
	s := check.Must(flexquad.New(a, flexquad.Options{MaxBytes: 200 * int64(a.Dim())}))
	probeProducts := func(seed int) int {
		res := solve(t, s, a, make([]float64, a.Dim()), sideFor(a, seed))
		return res.Products - res.Iterations - 1
	}
	first, second := probeProducts(1), probeProducts(2)
	check.OK(t, s.Update(a))
	if updated := probeProducts(3); first < 10 || second != 0 || updated < 10 {
		t.Errorf("the probes took %d, %d and %d products", first, second, updated)
	}
}
