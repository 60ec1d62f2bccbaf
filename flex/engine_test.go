package flex_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/sparse"
)

func TestProductsInAnIteration(t *testing.T) {
	p := newPencil(1, 40, 1e4)
	for _, c := range []struct {
		method flex.Method
		each   int
	}{
		{flex.CG(), 1}, {flex.CR(), 1}, {flex.GDWGM(0.3), 1}, {method(flex.Ell(0.5), 1, g, s, y, flex.History(5)), 1},
		{flex.ConjugateDirections(flex.Ell(1.5)), 2}, {flex.Forsythe(3), 3}, {flex.MomentumRandom(1), 2},
	} {
		for _, m := range []flex.Preconditioner{nil, p.m} {
			calls := 0
			counted := flex.OperatorFunc(40, func(dst, x []float64) {
				calls++
				p.a.MulVec(dst, x)
			})
			watch := func(flex.State) error { return nil }
			res, _ := flex.Solve(ctx, counted, slices.Clone(p.start), p.b, flex.Options{Method: c.method, Precond: m, MaxIter: 10, Monitor: watch})
			if want := 10*c.each + 2; res.Products != want || calls != want { // the start's residual and the last
				t.Errorf("%v: %d products reported and %d made, want %d", c.method, res.Products, calls, want)
			}
		}
	}
}

func TestEveryTierSolves(t *testing.T) {
	p := newPencil(1, 37, 20)
	check.Tiers(t, func(t *testing.T) {
		eachMethod(t, p.a, func(t *testing.T, opts flex.Options) {
			x, _, err := solve(t, p.a, p.start, p.b, opts)
			check.OK(t, err)
			check.Close(t, "x", x, p.least, 1e-5)
		})
	})
}

func TestTheMonitorSeesEveryIterate(t *testing.T) {
	p := newPencil(1, 20, 30)
	eachMethod(t, p.a, func(t *testing.T, opts flex.Options) {
		calls := 0
		opts.RelTol, opts.Monitor = 1e-4, func(s flex.State) error {
			grad := gradient(p.a, s.X, p.b)
			check.Close(t, "gradient", s.Gradient, grad, 1e-7)
			objective := check.Dot(s.X, times(p.a, s.X))/2 - check.Dot(p.b, s.X)
			check.Close(t, "objective", []float64{s.Objective, float64(s.Iteration)}, []float64{objective, float64(calls)}, 1e-10)
			check.Close(t, "residual", []float64{s.Residual}, []float64{check.Norm(grad)}, 1e-7)
			calls++
			return nil
		}
		if _, res, err := solve(t, p.a, p.start, p.b, opts); err != nil || calls != res.Iterations+1 {
			t.Errorf("%d calls for %d iterations: %v", calls, res.Iterations, err)
		}
	})
}

// large returns problems that keep the workers busy.
func large() []bench.Problem {
	return []bench.Problem{check.Must(bench.Matern(700, 1)), check.Must(bench.Poisson(21))}
}

func TestIterationsAllocateNothing(t *testing.T) {
	for _, p := range large() {
		for _, m := range methods {
			for _, pre := range []flex.Preconditioner{nil, check.Must(precond.Jacobi(p.A))} {
				solver := check.Must(flex.New(p.A, flex.Options{Method: m, Precond: pre, MaxIter: 8}))
				run := func() {
					clear(p.Start)
					if res, _ := solver.Solve(ctx, p.Start, p.B); res.Iterations != 8 {
						t.Fatalf("%v: %+v", m, res)
					}
				}
				if alone, spread := check.MallocsAlone(run), check.Mallocs(run); alone != 0 || spread != 0 {
					t.Errorf("%v: %d allocations on one thread and %d on all", m, alone, spread)
				}
			}
		}
	}
}

func TestSolvesShareAMatrixAndRepeatTheirBits(t *testing.T) {
	for _, p := range large() {
		for _, m := range []flex.Method{{}, flex.CR(), method(flex.Ell(0), 1, flex.Krylov(2), s, flex.Random(3), flex.History(40))} {
			opts := flex.Options{Method: m, Precond: check.Must(precond.Jacobi(p.A)), MaxIter: 40}
			check.SameBits(t, func() []float64 {
				xs := make([][]float64, 3)
				var group check.Group
				for k := range xs {
					xs[k] = slices.Clone(p.Start)
					group.Go(func() { _, _ = flex.Solve(ctx, p.A, xs[k], p.B, opts) })
				}
				group.Wait()
				alone, _, _ := solve(t, p.A, nil, p.B, opts)
				check.Close(t, "x", slices.Concat(xs...), slices.Repeat(alone, len(xs)), 0)
				return alone
			})
		}
	}
}

// Solve takes over the workspace of an earlier call, whatever that left in it.
func TestAWorkspaceCarriesNothingOver(t *testing.T) {
	p := newPencil(1, 21, 100)
	eachMethod(t, p.a, func(t *testing.T, opts flex.Options) {
		want := slices.Clone(p.start)
		check.Must(check.Must(flex.New(p.a, opts)).Solve(ctx, want, p.b))
		_, _, err := solve(t, flex.OperatorFunc(21, spoil(p.a.MulVec, 4, math.NaN())), nil, p.b, opts)
		wantErr(t, err, flex.ErrNonFinite)
		got, _, _ := solve(t, p.a, p.start, p.b, opts)
		check.Close(t, "x", got, want, 0)
	})
}

func TestTheDefaultChoosesByCost(t *testing.T) {
	for k, p := range []bench.Problem{check.Must(bench.Matern(1100, 1)), large()[1]} { // a smaller dense matrix keeps every step
		_, res, _ := solve(t, p.A, nil, p.B, flex.Options{MaxIter: 1})
		_, opaque, _ := solve(t, flex.OperatorFunc(p.A.Dim(), p.A.MulVec), nil, p.B, flex.Options{MaxIter: 1})
		var kept int64
		if _, err := fmt.Sscanf(res.Method, "g,s,history:%d", &kept); (err == nil) != (k == 0) || !strings.HasPrefix(res.Method, "g,s") || opaque.Method != "g,s" {
			t.Errorf("chose %s, and %s at an unknown cost", res.Method, opaque.Method)
		}
		if 2*kept*int64(p.A.Dim()) > p.A.Entries() {
			t.Errorf("a history of %d is larger than the matrix", kept)
		}
	}
}

func TestANilMatrixIsRefused(t *testing.T) {
	for _, a := range []flex.Operator{(*dense.Sym)(nil), (*sparse.Sym)(nil), new(dense.Sym), flex.OperatorFunc(2, nil)} {
		_, err := flex.Solve(ctx, a, ones(2), smallB, flex.Options{})
		wantErr(t, err, flex.ErrInvalid)
	}
}

func TestASolverRefusesToRunTwiceAtOnce(t *testing.T) {
	var solver *flex.Solver
	solver = check.Must(flex.New(small, flex.Options{Monitor: func(flex.State) error {
		_, err := solver.Solve(ctx, ones(2), smallB)
		return err
	}}))
	_, err := solver.Solve(ctx, ones(2), smallB)
	check.Error(t, err, "already running")
}
