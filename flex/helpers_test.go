package flex_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

var ctx = context.Background()

// A matrix is multiplied by plain loops, so that it shares nothing with the kernels.
type matrix [][]float64

func (a matrix) Dim() int               { return len(a) }
func (a matrix) At(i, j int) float64    { return a[i][j] }
func (a matrix) Apply(dst, r []float64) { a.MulVec(dst, r) }
func (a matrix) MulVec(dst, x []float64) {
	for i, row := range a {
		dst[i] = check.Dot(row, x)
	}
}

func times(a flex.Operator, x []float64) []float64 {
	y := make([]float64, len(x))
	a.MulVec(y, x)
	return y
}

// plus returns x + c·y.
func plus(x []float64, c float64, y []float64) []float64 {
	z := slices.Clone(x)
	for i := range z {
		z[i] += c * y[i]
	}
	return z
}

func scaled(c float64, x []float64) []float64 { return plus(make([]float64, len(x)), c, x) }

func gradient(a flex.Operator, x, b []float64) []float64 { return plus(times(a, x), -1, b) }

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

func build(n int, entry func(i, j int) float64) matrix {
	a := make(matrix, n)
	for i := range a {
		a[i] = make([]float64, n)
		for j := range n {
			a[i][j] = entry(min(i, j), max(i, j))
		}
	}
	return a
}

func diagonal(d ...float64) matrix {
	return build(len(d), func(i, j int) float64 {
		if i != j {
			return 0
		}
		return d[i]
	})
}

func hilbert(n int) matrix { return build(n, func(i, j int) float64 { return 1 / float64(i+j+1) }) }

// geometric returns n eigenvalues from 1 to kappa.
func geometric(n int, kappa float64) []float64 {
	d := make([]float64, n)
	for i := range d {
		d[i] = math.Pow(kappa, float64(i)/float64(max(n-1, 1)))
	}
	return d
}

// rotated returns a matrix with the given eigenvalues and random eigenvectors.
func rotated(rng *rand.Rand, eigenvalues []float64) matrix {
	n := len(eigenvalues)
	q := make([][]float64, n)
	for i := range q {
		q[i] = check.Normals(rng, n)
		for range 2 {
			for _, p := range q[:i] {
				q[i] = plus(q[i], -check.Dot(p, q[i]), p)
			}
		}
		q[i] = scaled(1/check.Norm(q[i]), q[i])
	}
	return build(n, func(i, j int) (sum float64) {
		for k, l := range eigenvalues {
			sum += l * q[k][i] * q[k][j]
		}
		return sum
	})
}

func jacobi(a matrix) matrix {
	d := make([]float64, len(a))
	for i := range d {
		d[i] = 1 / math.Abs(a[i][i])
	}
	return diagonal(d...)
}

func method(norm flex.Norm, omega float64, dirs ...flex.Direction) flex.Method {
	return flex.Method{Directions: dirs, Norm: norm, Omega: omega}
}

// The directions go by the paper's letters.
var (
	g = flex.Gradient()
	s = flex.Step()
	y = flex.GradientChange()
)

// methods covers every direction and kind of norm.
var methods = []flex.Method{
	{}, flex.SteepestDescent(), flex.MinimalGradient(), flex.MGD(1, 0.95), flex.CG(), flex.CR(),
	flex.ConjugateDirections(flex.Ell(1)), flex.ConjugateDirections(flex.Ell(1.5)), flex.GDWGM(0.5),
	flex.Forsythe(2), flex.Forsythe(5), flex.ForsytheMomentum(), flex.GradientRandom(1), flex.MomentumRandom(1),
	method(flex.Ell(0), 1, g, s, y), method(flex.Ell(0.5), 0.85, flex.Krylov(3), flex.RandomUniform(2)),
	method(flex.Ell(0), 1, g, s, flex.History(100)), method(flex.Ell(0.5), 1, g, s, flex.History(3)),
	method(flex.Laurent(-1, 2, 0, 0.001), 1, g, s, flex.History(100)),
}

// eachMethod runs f for every method, with and without Jacobi for a.
func eachMethod(t *testing.T, a matrix, f func(t *testing.T, opts flex.Options)) {
	t.Helper()
	for _, m := range methods {
		t.Run(m.String(), func(t *testing.T) { f(t, flex.Options{Method: m}) })
		t.Run(m.String()+" jacobi", func(t *testing.T) { f(t, flex.Options{Method: m, Precond: jacobi(a)}) })
	}
}

// solve solves from start, or from zero if that is nil, and checks what every
// ending promises: b is untouched, x is finite and the result describes it.
func solve(t *testing.T, a flex.Operator, start, b []float64, opts flex.Options) ([]float64, flex.Result, error) {
	t.Helper()
	x, before := make([]float64, len(b)), slices.Clone(b)
	copy(x, start)
	res, err := flex.Solve(ctx, a, x, b, opts)
	check.Close(t, "b", b, before, 0)
	describes(t, a, x, b, opts, res, err)
	return x, res, err
}

func describes(t *testing.T, a flex.Operator, x, b []float64, opts flex.Options, res flex.Result, err error) {
	t.Helper()
	nonFinite := func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
	if slices.ContainsFunc(x, nonFinite) || math.IsNaN(res.Residual+res.RelResidual) {
		t.Fatalf("x or the result is not finite: %+v, %v", res, err)
	}
	if res.Converged != (err == nil) {
		t.Fatalf("Converged is %v with error %v", res.Converged, err)
	}
	if errors.Is(err, flex.ErrNonFinite) || errors.Is(err, flex.ErrInvalid) {
		return
	}
	residual := check.Norm(gradient(a, x, b))
	check.Close(t, "Residual", []float64{res.Residual}, []float64{residual}, 1e-12)
	if opts.RelTol == 0 && opts.AbsTol == 0 {
		opts.RelTol = 1e-8
	}
	if tol := max(opts.RelTol*check.Norm(b), opts.AbsTol); err == nil && residual > tol*(1+1e-12) {
		t.Fatalf("false success: residual %g, tolerance %g", residual, tol)
	}
}

func wantErr(t *testing.T, err error, kinds ...error) {
	t.Helper()
	if !slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }) {
		t.Fatalf("got error %v, want one of %v", err, kinds)
	}
}

// iterates returns x₀ and up to count more iterates.
func iterates(t *testing.T, a flex.Operator, start, b []float64, opts flex.Options, count int) [][]float64 {
	t.Helper()
	var xs [][]float64
	opts.MaxIter, opts.RelTol = count, 1e-13
	opts.Monitor = func(s flex.State) error {
		xs = append(xs, slices.Clone(s.X))
		return nil
	}
	_, _, err := solve(t, a, start, b, opts)
	wantErr(t, err, nil, flex.ErrMaxIter)
	return xs
}

// fixed is a direction that is the same columns in every iteration.
func fixed(columns ...[]float64) flex.Direction {
	return flex.Custom(len(columns), func(_ flex.State, cols [][]float64) int {
		for j, c := range columns {
			copy(cols[j], c)
		}
		return len(columns)
	})
}
