package mpi

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/sparse"
)

// A share is this rank's part of a system that every rank has built whole.
type share struct {
	*Matrix
	whole *sparse.Sym
	b     []float64
}

// shareOf cuts a system unevenly. With three ranks or more, the second has no rows.
func shareOf(t testing.TB, a *sparse.Sym, b []float64) share {
	t.Helper()
	if job == nil {
		t.Skip("only within a job")
	}
	cuts := append([]int{0, 2*a.Dim()/7 + 1, 2*a.Dim()/7 + 1, 3 * a.Dim() / 5}[:job.size], a.Dim())
	return share{Matrix: rowsOf(a, cuts[job.rank], cuts[job.rank+1]), whole: a, b: b}
}

func rowsOf(a *sparse.Sym, lo, hi int) *Matrix {
	rowPtr, cols, vals := a.CSR()
	first, end := rowPtr[lo], rowPtr[hi]
	own := rowPtr[lo : hi+1]
	for i := range own {
		own[i] -= first
	}
	return check.Must(NewSparse(job, own, cols[first:end], vals[first:end]))
}

func namedShare(t testing.TB, name string, n int) (share, [][]float64) {
	t.Helper()
	p := check.Must(bench.Named(name, n, 1))
	s := shareOf(t, p.A.(*sparse.Sym), p.B)
	var modes [][]float64
	for _, mode := range p.Modes {
		modes = append(modes, mode[s.lo:s.hi])
	}
	return s, modes
}

// solve returns the whole solution, and checks that every rank reports the same.
func (s share) solve(ctx context.Context, t *testing.T, opts flexquad.Options) ([]float64, flexquad.Result) {
	t.Helper()
	x := make([]float64, len(s.b))
	res, err := Solve(ctx, s.Matrix, x[s.lo:s.hi], s.b[s.lo:s.hi], opts)
	if !errors.Is(err, res.Err) || res.Converged != (err == nil) {
		t.Errorf("the error is %v, and the result %+v", err, res)
	}
	staged := 0
	for _, stage := range res.Stages {
		staged += stage.Iterations
	}
	if staged != res.Iterations {
		t.Errorf("the stages do not add up: %+v", res)
	}
	for _, v := range []float64{float64(res.Iterations), float64(res.Products), res.Residual, res.ErrorEstimate} {
		check.OK(t, job.checkSame("the result", v))
	}
	check.OK(t, job.Sum(x))
	return x, res
}

func (s share) relResidual(x []float64) float64 {
	ax := make([]float64, len(x))
	s.whole.MulVec(ax, x)
	return check.Distance(ax, s.b)
}

func lastPrecond(res flexquad.Result) string { return res.Stages[len(res.Stages)-1].Precond }

func worstError(x, want []float64) float64 {
	var worst, size float64
	for i, v := range want {
		worst = max(worst, math.Abs(x[i]-v))
		size = max(size, math.Abs(v))
	}
	return worst / size
}

func TestRanksMultigridTakesAboutAsManyIterationsAsOneProcess(t *testing.T) {
	for _, name := range []string{"poisson", "jumps", "triangles", "beam"} {
		s, modes := namedShare(t, name, 8000)
		p := check.Must(bench.Named(name, 8000, 1))
		serial := check.Must(precond.Multigrid(t.Context(), s.whole, precond.Options{Modes: p.Modes}))
		alone := check.Must(flex.Solve(t.Context(), s.whole, make([]float64, len(s.b)), s.b, flex.Options{Precond: serial}))

		m := check.Must(Multigrid(t.Context(), s.Matrix, precond.Options{Modes: modes}))
		x := make([]float64, len(s.b))
		res := check.Must(flex.Solve(t.Context(), s.Matrix, x[s.lo:s.hi], s.b[s.lo:s.hi], flex.Options{Precond: m, Sum: job.Sum}))
		check.OK(t, job.Sum(x))
		if 10*res.Iterations > 13*alone.Iterations || s.relResidual(x) > 1e-8 {
			t.Errorf("%s: %+v; alone %+v", name, res, alone)
		}
	}
}

func TestRanksSolveChooses(t *testing.T) {
	plane, _ := namedShare(t, "plane", 20000)
	beam, modes := namedShare(t, "beam", 4000)
	shifted := shareOf(t, check.Must(plane.whole.AddDiagonal(slices.Repeat([]float64{2}, len(plane.b)))), plane.b)
	lean := int64(0)
	if job.rank == job.size-1 {
		lean = 8 * 16 * int64(plane.Dim())
	}
	for _, c := range []struct {
		system  share
		opts    flexquad.Options
		precond string
		stages  int
	}{
		{plane, flexquad.Options{}, "amg", 2},
		{plane, flexquad.Options{MaxBytes: lean}, "jacobi", 1},
		{shifted, flexquad.Options{}, "jacobi", 1},
		{beam, flexquad.Options{Modes: modes}, "amg", 1},
	} {
		x, res := c.system.solve(t.Context(), t, c.opts)
		if res.Err != nil || c.system.relResidual(x) > 1e-8 || lastPrecond(res) != c.precond || len(res.Stages) != c.stages {
			t.Errorf("want %s in %d stages: %v, %v", c.precond, c.stages, res, res.Err)
		}
	}
}

func TestRanksSolveHardSystems(t *testing.T) {
	island := func(contrast float64) systems.System {
		a := systems.Ground([]int{30, 30}, func(at []int) float64 {
			if max(math.Abs(float64(at[0]-14)), math.Abs(float64(at[1]-9))) < 5 {
				return 1
			}
			return contrast
		})
		x := check.Ints(check.Rand(1), a.Dim())
		for i := range x {
			x[i] += 20
		}
		return systems.Pose(a, x)
	}
	for k, system := range []systems.System{
		systems.Penalty(40, 40, 1e30),
		systems.Neumann(50, 60),
		systems.Components(check.Rand(1), 600, 1, 450, 20),
		island(0x1p-20), island(0x1p-30),
	} {
		x, res := shareOf(t, system.A, system.B).solve(t.Context(), t, flexquad.Options{})
		checkRight(t, fmt.Sprint("system ", k), res, x, system.X)
	}
}

// checkRight checks that a solve has succeeded with an x that is right, and an estimate that is true.
func checkRight(t *testing.T, name string, res flexquad.Result, x, want []float64) {
	t.Helper()
	const leastError = 1e-13
	miss := worstError(x, want)
	estimateIsTrue := res.ErrorEstimate > 0 && miss <= max(10*res.ErrorEstimate, leastError)
	if res.Err != nil || !(miss <= 1e-6) || !estimateIsTrue {
		t.Errorf("%s: the error is %.1e: %v, %v", name, miss, res, res.Err)
	}
}

// The two columns differ so little that b has almost no part along their difference.
func TestRanksSolveFindsAnEigenvalueThatBLacks(t *testing.T) {
	const size, gap = 400, 0x1p-32
	builder := sparse.NewBuilder(size)
	for i := range size - 2 {
		builder.Add(i, i, 3)
		builder.AddSym(i, (i+1)%(size-2), 1)
	}
	builder.Add(size-2, size-2, 1+gap)
	builder.Add(size-1, size-1, 1+gap)
	builder.AddSym(size-2, size-1, 1)
	want := check.Ints(check.Rand(1), size)
	want[size-2] = 5
	want[size-1] = -3
	system := systems.Pose(check.Must(builder.Build()), want) // b has no rounding error

	x, res := shareOf(t, system.A, system.B).solve(t.Context(), t, flexquad.Options{})
	checkRight(t, "nearly equal columns", res, x, want)
}

func TestRanksSolveRefinesToTheLastDigits(t *testing.T) {
	plane, _ := namedShare(t, "plane", 10000)
	exact := systems.Pose(plane.whole, check.Ints(check.Rand(1), len(plane.b))) // b has no rounding error
	x, res := shareOf(t, exact.A, exact.B).solve(t.Context(), t, flexquad.Options{Refine: true})
	if res.Err != nil || worstError(x, exact.X) > 1e-15 || res.ErrorEstimate == 0 || res.ErrorEstimate > 1e-15 {
		t.Errorf("the error is %.1e: %v, %v", worstError(x, exact.X), res, res.Err)
	}

	// The inverse of this dense matrix is tridiagonal, and its condition number is about 1e5.
	brownian := func(i, j int) float64 { return float64(min(i, j) + 1) }
	want, b := check.Ints(check.Rand(2), n), make([]float64, n)
	for at := range n * n {
		b[at/n] += brownian(at/n, at%n) * want[at%n]
	}
	eachSplit(t, func(lo, hi int) {
		s := share{Matrix: check.Must(NewDense(job, hi-lo, brownian)), b: b}
		x, res := s.solve(t.Context(), t, flexquad.Options{Refine: true})
		if res.Err != nil || worstError(x, want) > 1e-15 || lastPrecond(res) != "jacobi" {
			t.Errorf("dense: the error is %.1e: %v, %v", worstError(x, want), res, res.Err)
		}
	})
}

// Rounding keeps this system's residual above 1e-8.
func TestRanksSolveEndsByTheErrorWhereRoundingLimitsTheResidual(t *testing.T) {
	const size = 500
	b := slices.Repeat([]float64{0.1}, size)
	s := shareOf(t, systems.SquaredChain(size), b)
	want := make([]float64, size)
	serial := check.Must(flexquad.New(s.whole, flexquad.Options{Refine: true}))
	check.Must(serial.Solve(t.Context(), want, b))

	x, res := s.solve(t.Context(), t, flexquad.Options{})
	if res.Err != nil || res.RelResidual < 1e-8 || res.ErrorEstimate == 0 || worstError(x, want) > 1e-8 {
		t.Errorf("the error is %.1e: %v, %v", worstError(x, want), res, res.Err)
	}
	if _, res = s.solve(t.Context(), t, flexquad.Options{RelTol: 1e-8}); !errors.Is(res.Err, flex.ErrStagnated) {
		t.Errorf("a named tolerance is not taken literally: %v, %v", res, res.Err)
	}
}

func TestRanksSolveFailsAsOneProcessDoes(t *testing.T) {
	plane, _ := namedShare(t, "plane", 2500)
	ones := slices.Repeat([]float64{1}, len(plane.b))
	spoilt := slices.Clone(ones)
	spoilt[len(spoilt)-1] = math.NaN()
	indefinite := check.Must(plane.whole.AddDiagonal(slices.Repeat([]float64{-0.5}, len(ones))))
	negated := check.Must(sparse.Sum(-1, plane.whole, 0, plane.whole))
	for _, c := range []struct {
		a    *sparse.Sym
		b    []float64
		opts flexquad.Options
		want error
	}{
		{plane.whole, make([]float64, len(ones)), flexquad.Options{Refine: true}, nil},
		{plane.whole, ones, flexquad.Options{MaxIter: 10}, flex.ErrMaxIter},
		{plane.whole, spoilt, flexquad.Options{}, flex.ErrNonFinite},
		{indefinite, ones, flexquad.Options{}, flex.ErrNotPositiveDefinite},
		{negated, ones, flexquad.Options{}, flex.ErrNotPositiveDefinite},
		{systems.Neumann(50, 50).A, ones, flexquad.Options{}, flex.ErrNotPositiveDefinite},
	} {
		if _, res := shareOf(t, c.a, c.b).solve(t.Context(), t, c.opts); !errors.Is(res.Err, c.want) {
			t.Errorf("got %v, want %v", res.Err, c.want)
		}
	}
}

// The iterations are those of Jacobi, of the set-up that follows, of multigrid and of refinement.
func TestRanksSolveEndsOnAllWhenOneStops(t *testing.T) {
	s, _ := namedShare(t, "plane", 2500)
	s.b = slices.Repeat([]float64{0.1}, len(s.b))
	_, whole := s.solve(t.Context(), t, flexquad.Options{Refine: true})
	for stop := range whole.Iterations - 1 {
		for _, want := range []error{context.Canceled, flex.ErrStopped} {
			ctx, cancel := context.WithCancel(t.Context())
			opts := flexquad.Options{Refine: true}
			if job.rank == job.size-1 {
				opts.Monitor = func(state flex.State) error {
					switch {
					case state.Iteration < stop:
					case errors.Is(want, context.Canceled):
						cancel()
					default:
						return errors.New("enough")
					}
					return nil
				}
			}
			_, res := s.solve(ctx, t, opts)
			cancel()
			if !errors.Is(res.Err, want) {
				t.Errorf("stopped at %d of %d: got %v, want %v", stop, whole.Iterations, res.Err, want)
			}
		}
	}
}

func TestRanksMultigridEndsOnAllWhenOneCannotGoOn(t *testing.T) {
	s, _ := namedShare(t, "plane", 2500)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var lean precond.Options
	if job.rank == job.size-1 {
		cancel()
		lean.MaxBytes = 1000
	}
	if _, err := Multigrid(ctx, s.Matrix, precond.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	if _, err := Multigrid(t.Context(), s.Matrix, lean); !errors.Is(err, flex.ErrTooLarge) {
		t.Errorf("short of memory: %v", err)
	}
}

func TestRanksAllRefuseOnesBadOption(t *testing.T) {
	s, _ := namedShare(t, "plane", 2500)
	last := job.rank == job.size-1
	nan := [][]float64{slices.Repeat([]float64{math.NaN()}, s.Dim())}
	bad := map[string]flexquad.Options{
		"RelTol is -1":       {RelTol: -1},
		"MaxIter is -1":      {MaxIter: -1},
		"MaxBytes is -1":     {MaxBytes: -1},
		"raise MaxBytes":     {MaxBytes: 100},
		"mode 0 has length":  {Modes: [][]float64{{1}}},
		"of mode 0 is NaN":   {Modes: nan},
		"Refine must be the": {Refine: true},
		"AbsTol must be the": {AbsTol: 1},
		"Modes must be the":  {Modes: [][]float64{make([]float64, s.Dim())}},
	}
	for _, words := range slices.Sorted(maps.Keys(bad)) {
		if job.size == 1 && strings.Contains(words, "must be") {
			continue
		}
		var opts flexquad.Options
		if last {
			opts = bad[words]
		}
		_, res := s.solve(t.Context(), t, opts)
		check.Error(t, res.Err, words)
	}

	x := make([]float64, s.Dim())
	if last {
		x = x[1:]
	}
	if _, err := Solve(t.Context(), s.Matrix, x, s.b[s.lo:s.hi], flexquad.Options{}); !errors.Is(err, flex.ErrInvalid) {
		t.Errorf("a short x: %v", err)
	}
	_, err := Multigrid(t.Context(), s.Matrix, precond.Options{Neighbours: 3})
	check.Error(t, err, "Neighbours")
	full := check.Must(NewDense(job, 2, entry))
	_, err = Multigrid(t.Context(), full, precond.Options{})
	check.Error(t, err, "for a sparse matrix")
	_, err = Solve(t.Context(), full, make([]float64, 2), []float64{1, 1}, flexquad.Options{Modes: [][]float64{{1, 1}}})
	check.Error(t, err, "needs a sparse matrix")
}
