package flex_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

func solveMany(ctx context.Context, t *testing.T, a flex.Operator, bs [][]float64, opts flex.Options) ([]flex.Result, error) {
	t.Helper()
	var xs [][]float64
	for range bs {
		xs = append(xs, make([]float64, a.Dim()))
	}
	results, err := check.Must(flex.New(a, opts)).SolveMany(ctx, xs, bs)
	for j, res := range results {
		own := err
		if res.Converged {
			own = nil
		}
		describes(t, a, xs[j], bs[j], opts, res, own)
	}
	if (err == nil) == slices.ContainsFunc(results, func(r flex.Result) bool { return !r.Converged }) {
		t.Fatalf("the error %v does not go with %+v", err, results)
	}
	return results, err
}

func TestAwkwardRightHandSides(t *testing.T) {
	p, rng := newPencil(0, 30, 200), check.Rand(2)
	u := check.Normals(rng, 30)
	v := check.Normals(rng, 30)
	zero := make([]float64, 30)
	var many [][]float64
	for range 37 {
		many = append(many, check.Normals(rng, 30))
	}
	eachMethod(t, p.a, func(t *testing.T, opts flex.Options) {
		for _, bs := range [][][]float64{
			{}, {zero, zero}, {u, u}, {u, zero, v, u, plus(u, 2, v), plus(u, 1e-13, v), plus(u, 1e-7, p.b)}, {scaled(1e170, u), scaled(1e-170, v)}, many,
		} {
			_, err := solveMany(ctx, t, p.a, bs, opts)
			check.OK(t, err)
		}
	})
}

func TestRightHandSidesHelpEachOther(t *testing.T) {
	p := check.Must(bench.Matern(900, 1))
	var bs [][]float64
	for j := range 8 {
		bs = append(bs, check.Normals(check.Rand(j), 900))
	}
	for _, m := range []flex.Method{flex.CG(), method(flex.Norm{}, 1, g, s, flex.History(900))} {
		_, alone, _ := solve(t, p.A, nil, bs[0], flex.Options{Method: m})
		results, err := solveMany(ctx, t, p.A, bs, flex.Options{Method: m})
		check.OK(t, err)
		if 2*results[0].Products > alone.Products {
			t.Errorf("%v: %d products each, against %d alone", m, results[0].Products, alone.Products)
		}
	}
}

func TestEndingsOfSeveral(t *testing.T) {
	p := newPencil(0, 30, 1e4)
	bs := [][]float64{make([]float64, 30), p.b, ones(30)}
	seen := make([]int, 3)
	results, err := solveMany(ctx, t, p.a, bs, flex.Options{MaxIter: 3, Monitor: func(s flex.State) error {
		seen[s.RHS]++
		check.Close(t, "gradient", s.Gradient, gradient(p.a, s.X, bs[s.RHS]), 1e-10)
		return nil
	}})
	wantErr(t, err, flex.ErrMaxIter)
	check.Error(t, err, "bs[1]")
	if !results[0].Converged || !slices.Equal(seen, []int{1, 4, 4}) {
		t.Errorf("got %+v after the calls %v", results, seen)
	}

	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	_, err = solveMany(cancelled, t, p.a, slices.Repeat(bs, 9), flex.Options{})
	wantErr(t, err, context.Canceled)
	_, err = solveMany(ctx, t, diagonal(1, -1, 2), [][]float64{ones(3), {1, 2, 3}}, flex.Options{})
	wantErr(t, err, flex.ErrNotPositiveDefinite)
	_, err = solveMany(ctx, t, small, [][]float64{smallB, {1, math.NaN()}}, flex.Options{})
	check.Error(t, err, "bs[1]")
	x := ones(2)
	_, err = check.Must(flex.New(small, flex.Options{})).SolveMany(ctx, [][]float64{x, x}, [][]float64{smallB, smallB})
	check.Error(t, err, "overlap")
}

func TestAStagnatedGroupGoesOnInTurn(t *testing.T) {
	a, hard := hilbert(10), append(make([]float64, 9), 1)
	next := make([]int, 3)
	results, err := solveMany(ctx, t, a, [][]float64{hard, times(a, ones(10)), ones(10)}, flex.Options{RelTol: 1e-13, Monitor: func(s flex.State) error {
		if s.Iteration != next[s.RHS] {
			t.Fatalf("right-hand side %d: iteration %d, want %d", s.RHS, s.Iteration, next[s.RHS])
		}
		next[s.RHS]++
		return nil
	}})
	wantErr(t, err, flex.ErrStagnated)
	if !results[1].Converged || results[0].Iterations != next[0]-1 || next[0] == next[2] {
		t.Errorf("got %+v after the calls %v", results, next)
	}
}
