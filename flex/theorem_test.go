package flex_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// A pencil is a problem with known preconditioned eigenvalues: A = S·B·S and
// M⁻¹ = S⁻² for a symmetric S that is not diagonal.
type pencil struct {
	a, inverse      matrix
	m               flex.Preconditioner
	b, start, least []float64 // least is the solution
	kappa           float64
}

func newPencil(seed, n int, kappa float64) pencil {
	rng := check.Rand(seed)
	p := pencil{kappa: kappa, a: rotated(rng, geometric(n, kappa)), inverse: diagonal(ones(n)...)}
	if seed%2 == 1 {
		roots, squares := geometric(n, 5), geometric(n, 1.0/25)
		root, inner := rotated(check.Rand(-seed), roots), p.a
		p.a = build(n, func(i, j int) float64 { return check.Dot(root[i], times(inner, root[j])) })
		p.inverse = rotated(check.Rand(-seed), squares)
		p.m = p.inverse
	}
	p.least, p.start = check.Normals(rng, n), check.Normals(rng, n)
	p.b = times(p.a, p.least)
	return p
}

// measure is the squared norm of the preconditioned gradient at x, in the Laurent norm.
func (p pencil) measure(x, laurent []float64) (sum float64) {
	e := plus(x, -1, p.least)
	v, ae := e, times(p.a, e)
	for _, c := range laurent {
		sum += c * check.Dot(ae, v)
		v = times(p.inverse, times(p.a, v))
	}
	return sum
}

func TestEachStepKeepsTheTheoremsPromise(t *testing.T) {
	for seed := range 300 {
		rng := check.Rand(seed)
		n := 10 + rng.IntN(20)
		p := newPencil(seed, n, math.Pow(10, 0.5+2*rng.Float64()))
		laurent := make([]float64, 1+rng.IntN(4))
		laurent[0], laurent[len(laurent)-1] = float64(rng.IntN(2)), 1
		m := method(flex.Laurent(-1, laurent...), 0.05+1.9*rng.Float64(), g)
		for _, d := range []flex.Direction{s, y, flex.Krylov(3), flex.Random(1), flex.RandomUniform(2), flex.History(3), fixed(ones(n))} {
			if rng.IntN(3) == 0 {
				m.Directions = append(m.Directions, d)
			}
		}
		xs := iterates(t, p.a, p.start, p.b, flex.Options{Method: m, Precond: p.m}, 6)
		for k := 1; k < len(xs); k++ {
			alone := iterates(t, p.a, xs[k-1], p.b, flex.Options{Method: method(m.Norm, m.Omega, g), Precond: p.m}, 1)[1]
			before, after := p.measure(xs[k-1], laurent), p.measure(xs[k], laurent)
			if slack := 1e-9 * before; after > flex.Rate(p.kappa, m.Omega)*before+slack || after > p.measure(alone, laurent)+slack {
				t.Fatalf("seed %d, %v, step %d: %g → %g; the gradient alone gives %g", seed, m, k, before, after, p.measure(alone, laurent))
			}
		}
	}
}

func TestIndependentColumnsFinishInOneStep(t *testing.T) {
	for seed := range 24 {
		const n = 7
		p, rng := newPencil(seed, n, 10), check.Rand(seed+1000)
		columns := make([][]float64, n-1)
		for j := range columns {
			columns[j] = check.Normals(rng, n)
		}
		m := method(flex.Ell(float64(seed/2%4)/2), 1, g, fixed(columns...))
		check.Close(t, m.String(), iterates(t, p.a, p.start, p.b, flex.Options{Method: m, Precond: p.m}, 1)[1], p.least, 1e-8)
	}
}

// textbookCG is Hestenes and Stiefel's, preconditioned.
func textbookCG(p pencil, x []float64, count int) [][]float64 {
	r := scaled(-1, gradient(p.a, x, p.b))
	d := times(p.inverse, r)
	xs, rho := [][]float64{x}, check.Dot(r, d)
	for range count {
		ad := times(p.a, d)
		alpha := rho / check.Dot(d, ad)
		x, r = plus(x, alpha, d), plus(r, -alpha, ad)
		z := times(p.inverse, r)
		xs = append(xs, x)
		d = plus(z, check.Dot(r, z)/rho, d)
		rho = check.Dot(r, z)
	}
	return xs
}

// textbookCR is Stiefel's conjugate residuals, preconditioned.
func textbookCR(p pencil, x []float64, count int) [][]float64 {
	z := times(p.inverse, scaled(-1, gradient(p.a, x, p.b)))
	xs, d := [][]float64{x}, z
	for range count {
		rho, ad := check.Dot(z, times(p.a, z)), times(p.a, d)
		alpha := rho / check.Dot(ad, times(p.inverse, ad))
		x, z = plus(x, alpha, d), plus(z, -alpha, times(p.inverse, ad))
		xs, d = append(xs, x), plus(z, check.Dot(z, times(p.a, z))/rho, d)
	}
	return xs
}

// twoStepGDWGM minimises the merit function along the gradient, and then along
// the line through the iterate before.
func twoStepGDWGM(p pencil, x []float64, count int) [][]float64 {
	const mu = 0.3
	along := func(x, d []float64) []float64 {
		ad := times(p.a, d)
		w := plus(scaled(1-mu, d), 2*mu, times(p.inverse, ad))
		return plus(x, -check.Dot(w, gradient(p.a, x, p.b))/check.Dot(w, ad), d)
	}
	xs, before := [][]float64{x}, x
	for range count {
		z := along(x, times(p.inverse, gradient(p.a, x, p.b)))
		x, before = along(before, plus(z, -1, before)), x
		xs = append(xs, x)
	}
	return xs
}

func restartedCG(every int) func(pencil, []float64, int) [][]float64 {
	return func(p pencil, x []float64, count int) [][]float64 {
		xs := [][]float64{x}
		for k := range count {
			xs = append(xs, textbookCG(p, xs[k], every)[every])
		}
		return xs
	}
}

func TestMethodsFollowTheirTextbooks(t *testing.T) {
	for _, c := range []struct {
		method   flex.Method
		textbook func(pencil, []float64, int) [][]float64
		count    int
	}{
		{flex.CG(), textbookCG, 12}, {method(flex.Norm{}, 0, g, s, y), textbookCG, 12},
		{method(flex.Norm{}, 0, g, s, flex.History(5)), textbookCG, 12},
		{flex.CR(), textbookCR, 12}, {flex.GDWGM(0.3), twoStepGDWGM, 12}, {flex.SteepestDescent(), restartedCG(1), 12},
		{flex.Forsythe(2), restartedCG(2), 8}, {flex.Forsythe(5), restartedCG(5), 4}, {flex.Forsythe(16), restartedCG(16), 3},
	} {
		for seed := range 10 {
			p := newPencil(seed, 60, 200)
			got := iterates(t, p.a, p.start, p.b, flex.Options{Method: c.method, Precond: p.m}, c.count)
			for k, want := range c.textbook(p, p.start, c.count) {
				check.Close(t, fmt.Sprint(c.method, ", seed ", seed, ", iterate ", k), got[k], want, 1e-8)
			}
		}
	}
}

func TestRateAndBound(t *testing.T) {
	check.Close(t, "Rate", []float64{flex.Rate(9, 1), flex.Rate(3, 0.5), flex.Rate(1, 1), flex.Rate(math.Inf(1), 1)}, []float64{0.64, 0.4375, 0, 1}, 1e-15)
	check.Close(t, "IterationBound", []float64{flex.IterationBound(3, 1, 1, math.E, 9), flex.IterationBound(3, 1, 0, 1, 2)}, []float64{4.0 / 3, 0}, 1e-14)
	for _, v := range []float64{flex.Rate(0.5, 1), flex.Rate(2, 2), flex.IterationBound(2, 1, 0.3, 1, 1), flex.IterationBound(2, 1, 0, 1, 0)} {
		if !math.IsNaN(v) {
			t.Errorf("got %v for an argument out of range", v)
		}
	}
	for seed := range 8 {
		p, l := newPencil(seed, 20, 30), float64(seed/2)/2
		gap := func(x []float64) float64 { return p.measure(x, []float64{1}) / 2 }
		bound := int(flex.IterationBound(p.kappa, 0.8, l, gap(p.start), 1e-6)) + 1
		xs := iterates(t, p.a, p.start, p.b, flex.Options{Method: flex.MGD(l, 0.8), Precond: p.m}, bound)
		if got := gap(xs[len(xs)-1]); got > 1e-6 {
			t.Errorf("ℓ = %v: f − f* is %g after the bound of %d", l, got, bound)
		}
	}
}

func TestSpectrum(t *testing.T) {
	for seed := range 12 {
		p := newPencil(seed, []int{1, 5, 80}[seed%3], 1e4)
		least, greatest, err := flex.Spectrum(ctx, p.a, p.m)
		check.OK(t, err)
		check.Close(t, "extremes", []float64{least, greatest / slices.Max(geometric(len(p.b), 1e4))}, ones(2), 1e-4)
	}
	_, _, err := flex.Spectrum(ctx, diagonal(1, -1, 3), nil)
	wantErr(t, err, flex.ErrNotPositiveDefinite)
	_, _, err = flex.Spectrum(ctx, diagonal(1, 2), diagonal(-1, -1))
	wantErr(t, err, flex.ErrPreconditioner)
	_, _, err = flex.Spectrum(ctx, diagonal(1, math.NaN()), nil)
	wantErr(t, err, flex.ErrNonFinite)
	least, greatest, err := flex.Spectrum(ctx, diagonal(1e200, 3e200), nil)
	check.OK(t, err)
	check.Close(t, "large extremes", []float64{least, greatest}, []float64{1e200, 3e200}, 1e-12)
}
