package flex_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/sparse"
)

func TestNearlyConsistentOnThreeUnknowns(t *testing.T) {
	a, b := matrix{{1, -1, 0}, {-1, 2, -1}, {0, -1, 1}}, []float64{0.333333, 0.333333, -0.666667}
	want := plus([]float64{4.0 / 9, 1.0 / 9, -5.0 / 9}, 5, ones(3))
	eachMethod(t, a, func(t *testing.T, opts flex.Options) {
		opts.RelTol = 1e-8
		x, _, err := solve(t, a, []float64{4, 5, 6}, b, opts)
		wantErr(t, err, flex.ErrStagnated)
		check.Error(t, err, "singular", "7.1e-07 of b's length", "8e-07 would pass")
		check.Close(t, "x", x, want, 1e-8)
		opts.RelTol = 8e-7
		x, _, err = solve(t, a, []float64{4, 5, 6}, b, opts)
		check.OK(t, err)
		check.Close(t, "x", x, want, 1e-6)
	})
}

func everyPreconditioner(a precond.Matrix) []flex.Preconditioner {
	return []flex.Preconditioner{
		nil, check.Must(precond.Auto(a)), check.Must(precond.Jacobi(a)), check.Must(precond.SSOR(a, 1)),
		check.Must(precond.IncompleteCholesky(a)), check.Must(precond.PivotedCholesky(a, 0)),
	}
}

func TestLeastSquaresOnMeshesAndGraphs(t *testing.T) {
	for _, p := range []systems.System{systems.Neumann(90, 110), systems.Neumann(1, 300), systems.Components(check.Rand(1), 700, 1, 30, 2, 1, 200)} {
		n := len(p.B)
		for k, m := range everyPreconditioner(p.A) {
			for outside, want := range map[float64]error{0: nil, 5e-9: nil, 1e-5: flex.ErrStagnated, 1e-2: flex.ErrNotPositiveDefinite} {
				b := plus(p.B, outside*check.Norm(p.B)/math.Sqrt(float64(n)), ones(n))
				x := scaled(3, ones(n))
				res, err := flex.Solve(ctx, p.A, x, b, flex.Options{Precond: m})
				wantErr(t, err, want)
				if outside < 1e-3 {
					check.Close(t, fmt.Sprint("x with preconditioner ", k), plus(x, -3, ones(n)), p.X, 1e-5)
					check.Close(t, "residual", []float64{res.Residual}, []float64{check.Norm(gradient(p.A, x, b))}, 1e-6)
				}
			}
		}
	}
}

func TestASingularGroupAndItsMonitor(t *testing.T) {
	p := systems.Components(check.Rand(2), 40, 1, 30)
	bs := [][]float64{p.B, plus(p.B, 1e-6, ones(71)), plus(scaled(2, p.B), 1e-13, times(p.A, p.B))}
	xs := [][]float64{make([]float64, 71), make([]float64, 71), make([]float64, 71)}
	results, err := check.Must(flex.New(p.A, flex.Options{Monitor: func(s flex.State) error {
		check.Close(t, "gradient", plus(s.Gradient, 1, bs[s.RHS]), times(p.A, plus(s.X, 1e-300, p.X)), map[bool]float64{true: math.Inf(1), false: 1e-12}[s.Iteration == 0])
		return nil
	}})).SolveMany(ctx, xs, bs)
	check.Error(t, err, "singular", "bs[1]")
	if !results[0].Converged || !results[2].Converged {
		t.Errorf("%+v", results)
	}
	check.Close(t, "x", slices.Concat(xs...), slices.Concat(p.X, p.X, scaled(2, p.X)), 1e-6)
}

// A function shows no graph, and a scaled Laplacian's rows do not add up to zero.
func TestANullSpaceIsFoundByIterating(t *testing.T) {
	for _, c := range []struct {
		systems.System
		connected bool
	}{
		{systems.Neumann(1, 3), true},
		{systems.Neumann(60, 70), true},
		{systems.Components(check.Rand(1), 300, 40, 90), false},
	} {
		p := c.System
		n := len(p.B)
		b := plus(p.B, 1e-5*check.Norm(p.B)/math.Sqrt(float64(n)), ones(n))
		for k, m := range everyPreconditioner(p.A) {
			x := make([]float64, n)
			_, err := flex.Solve(ctx, flex.OperatorFunc(n, p.A.MulVec), x, b, flex.Options{Precond: m})
			wantErr(t, err, flex.ErrStagnated)
			check.Error(t, err, "singular", "1e-05 of b's length")
			name := fmt.Sprint("x with preconditioner ", k)
			if c.connected {
				check.Close(t, name, x, p.X, 1e-4)
			} else { // The iterations need not meet every null vector, so each part may be off by a constant.
				check.Close(t, name, differences(p.A, x), differences(p.A, p.X), 1e-4)
			}
		}
	}
}

// differences returns those of x along each edge of a's graph.
func differences(a precond.Matrix, x []float64) (along []float64) {
	for i := range x {
		for j := range i {
			if a.At(i, j) != 0 {
				along = append(along, x[i]-x[j])
			}
		}
	}
	return along
}

// shifted embeds a singular matrix, and is not singular itself.
type shifted struct{ *sparse.Sym }

func (s shifted) MulVec(dst, x []float64) {
	s.Sym.MulVec(dst, x)
	copy(dst, plus(dst, 0.5, x))
}

func TestAnEmbeddedMatrixLendsNoNullSpace(t *testing.T) {
	x, _, err := solve(t, shifted{systems.Neumann(5, 5).A}, nil, ones(25), flex.Options{})
	check.OK(t, err)
	check.Close(t, "x", x, scaled(2, ones(25)), 1e-8)
}

func TestTheOtherSignIsNamed(t *testing.T) {
	a := matrix{{-2, 1}, {1, -2}}
	_, _, err := solve(t, a, nil, smallB, flex.Options{})
	check.Error(t, err, "−A·x = −b")
	_, err = precond.Auto(a)
	check.Error(t, err, "−A·x = −b")
}
