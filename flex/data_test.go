package flex_test

import (
	"math"
	"strconv"
	"testing"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/precond"
)

func eachPublicMatrix(t *testing.T, f func(t *testing.T, a matfile.Matrix, b []float64, textbookIterations float64)) {
	t.Helper()
	for _, row := range check.Index(t, "spd") {
		t.Run(row[0], func(t *testing.T) {
			t.Parallel()
			a := check.Must(matfile.LoadMatrix(check.Data(t, "spd/"+row[0]), matfile.Options{}))
			v := make([]float64, a.Dim())
			for i := range v {
				v[i] = math.Sin(float64(i + 1))
			}
			f(t, a, times(a, v), check.Must(strconv.ParseFloat(row[3], 64)))
		})
	}
}

func TestJacobiCGTakesTheTextbookIterations(t *testing.T) {
	eachPublicMatrix(t, func(t *testing.T, a matfile.Matrix, b []float64, want float64) {
		_, res, err := solve(t, a, nil, b, flex.Options{Method: flex.CG(), Precond: check.Must(precond.Jacobi(a))})
		check.OK(t, err)
		t.Log(res.Iterations, want)
		check.Close(t, "iterations", []float64{float64(res.Iterations)}, []float64{want}, 0.1)
	})
}

func TestConjugateDirectionsInEveryNorm(t *testing.T) {
	eachPublicMatrix(t, func(t *testing.T, a matfile.Matrix, b []float64, _ float64) {
		for _, l := range []float64{0, 0.5, 1, 1.5} {
			_, res, err := solve(t, a, nil, b, flex.Options{Method: flex.ConjugateDirections(flex.Ell(l)), Precond: check.Must(precond.Jacobi(a))})
			t.Log(l, res.Iterations, res.RelResidual, err)
			if l < 1 {
				check.OK(t, err)
			}
			wantErr(t, err, nil, flex.ErrStagnated)
		}
	})
}

func TestEveryPreconditionerSolvesThePublicMatrices(t *testing.T) {
	eachPublicMatrix(t, func(t *testing.T, a matfile.Matrix, b []float64, _ float64) {
		for _, m := range []*precond.Preconditioner{
			check.Must(precond.SSOR(a, 1)), check.Must(precond.IncompleteCholesky(a)), check.Must(precond.PivotedCholesky(a, 0)),
		} {
			_, res, err := solve(t, a, nil, b, flex.Options{Precond: m})
			t.Log(m.Name(), res.Iterations, m.Shift(), m.Rank())
			check.OK(t, err)
		}
	})
}

func TestMatricesThatAreNotPositiveDefinite(t *testing.T) {
	for _, row := range check.Index(t, "notspd") {
		// As columns, the nonsymmetric ones get past the reader too.
		a := matrix(check.Must(matfile.LoadVectors(check.Data(t, "notspd/"+row[0]), matfile.Options{})))
		for _, m := range methods {
			for _, b := range [][]float64{ones(len(a)), times(a, ones(len(a)))} {
				_, res, err := solve(t, a, nil, b, flex.Options{Method: m})
				t.Log(row[0], m, res.Iterations, err)
				wantErr(t, err, nil, flex.ErrNotPositiveDefinite, flex.ErrStagnated)
			}
		}
	}
}
