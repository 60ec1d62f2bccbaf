package flex_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/precond"
)

func TestPenaltiesOnThreeUnknowns(t *testing.T) {
	a, b := matrix{{1e30, -1, 0}, {-1, 2, -1}, {0, -1, 1e30}}, []float64{1e30, 0, 3e30}
	eachMethod(t, a, func(t *testing.T, opts flex.Options) {
		for _, start := range [][]float64{nil, {1, 0, 3}} {
			x, _, err := solve(t, a, start, b, opts)
			check.OK(t, err)
			if len(opts.Method.Directions) == 0 || opts.Precond != nil && start != nil { // the full row test
				check.Close(t, "x", x, []float64{1, 2, 3}, 1e-6)
			} else if opts.Precond != nil { // no gross miss
				check.Close(t, "x", x, []float64{1, 2, 3}, 1e-3)
			}
		}
	})
}

func TestPenaltiesOnAMesh(t *testing.T) {
	for _, penalty := range []float64{1e4, 1e6, 1e8, 1e12, 1e20, 1e30, 1e100} {
		p := systems.Penalty(20, 30, penalty)
		diag := make([]float64, len(p.B))
		p.A.Diagonal(diag)
		for name, c := range map[string]struct {
			a    flex.Operator
			opts flex.Options
			tol  float64
		}{
			"default":         {p.A, flex.Options{}, 1e-5},
			"default with IC": {p.A, flex.Options{Precond: check.Must(precond.IncompleteCholesky(p.A))}, 1e-5},
			"a function":      {flex.OperatorFunc(len(diag), p.A.MulVec), flex.Options{Precond: check.Must(precond.Diagonal(diag))}, 1e-5},
			"CG with Jacobi":  {p.A, flex.Options{Method: flex.CG(), Precond: check.Must(precond.Jacobi(p.A))}, 3e-2},
		} {
			x, _, err := solve(t, c.a, nil, p.B, c.opts)
			check.OK(t, err)
			check.Close(t, fmt.Sprint(name, " at ", penalty), x, p.X, c.tol)
		}
		small := systems.Penalty(8, 12, penalty)
		xs := [][]float64{make([]float64, 96), make([]float64, 96), make([]float64, 96)}
		other := check.Normals(check.Rand(1), 96)
		check.Must(check.Must(flex.New(small.A, flex.Options{})).SolveMany(ctx, xs, [][]float64{small.B, times(small.A, other), scaled(2, small.B)}))
		check.Close(t, fmt.Sprint("a group at ", penalty), slices.Concat(xs...), slices.Concat(small.X, other, scaled(2, small.X)), 1e-5)
	}
}

func TestAGrossMissNeedsTheFullTest(t *testing.T) {
	p := systems.Penalty(1, 2000, 1e30)
	for _, m := range []flex.Method{{}, flex.CG()} {
		opts := flex.Options{Method: m, Precond: check.Must(precond.Jacobi(p.A))}
		x, _, err := solve(t, p.A, nil, p.B, opts)
		check.OK(t, err)
		check.Close(t, "x", x, p.X, 1e-3)
		opts.MaxIter = 900
		_, _, err = solve(t, p.A, nil, p.B, opts)
		wantErr(t, err, flex.ErrMaxIter)
	}
}

func TestTheRowTestLeavesTextbookStopsAlone(t *testing.T) {
	p := systems.Penalty(20, 30, 1e4)
	jacobi := check.Must(precond.Jacobi(p.A))
	_, textbook, _ := solve(t, flex.OperatorFunc(600, p.A.MulVec), nil, p.B, flex.Options{Method: flex.CG(), Precond: jacobi})
	_, named, _ := solve(t, p.A, nil, p.B, flex.Options{Method: flex.CG(), Precond: jacobi})
	_, full, _ := solve(t, p.A, nil, p.B, flex.Options{Precond: jacobi})
	_, _, err := solve(t, p.A, nil, p.B, flex.Options{Precond: jacobi, MaxIter: textbook.Iterations})
	if named != textbook || full.Iterations <= named.Iterations || err != nil {
		t.Errorf("%+v, %+v, %+v; at the limit: %v", textbook, named, full, err)
	}
}

func TestAPenaltyIsNotSingular(t *testing.T) {
	p := systems.Penalty(1, 50, 1e20)
	for _, a := range []flex.Operator{p.A, flex.OperatorFunc(50, p.A.MulVec)} {
		for _, m := range []flex.Method{{}, flex.CG(), flex.CR(), flex.ForsytheMomentum()} {
			_, _, err := solve(t, a, nil, ones(50), flex.Options{Method: m, MaxIter: 3000})
			wantErr(t, err, nil, flex.ErrStagnated, flex.ErrMaxIter)
			if a == flex.Operator(p.A) && len(m.Directions) == 0 {
				check.OK(t, err)
			}
		}
	}
}
