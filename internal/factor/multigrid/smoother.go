package multigrid

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/lanczos"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/sliced"
)

// chebyshev returns the damping of two Jacobi steps, such that together they are
// the Chebyshev polynomial that is least on the upper five sixths of the spectrum.
func chebyshev(radius float64) (damping [degree]float32) {
	low := radius / 6
	for k := range damping {
		damping[k] = float32(2 / (radius + low + (radius-low)*math.Cos(math.Pi*(float64(k)+0.5)/degree)))
	}
	return damping
}

// spectralRadius returns about an upper bound on the eigenvalues of g's matrix, of
// which a is the copy. Gershgorin's is close for an M-matrix. Otherwise a few
// Lanczos steps give a better one.
func spectralRadius(g *grid, a *sliced.Matrix) float64 {
	bound := gershgorin(g)
	if bound < 2.01 && len(g.a.Col) < 8*g.a.Rows {
		return bound
	}
	const steps, margin = 8, 1.08
	n, stream := g.a.Rows, random.NewStream(0, 0)
	v, before := sliced.Vector(n), sliced.Vector(n)
	for i := range n {
		v[i] = float32(stream.Uniform(i) - 0.5)
	}
	var t lanczos.Tridiagonal
	var product sliced.Product
	// v and before are not normalised, and have the lengths norm and normBefore.
	norm, normBefore := math.Sqrt(combine(v, 0, v, n)), math.Inf(1)
	for len(t.Diag) < steps && norm > 1e-6 {
		beta := norm
		if len(t.Diag) == 0 {
			beta = 0
		}
		inverse := float32(1 / norm)
		product.Run(a, simd.Terms{Dst: before, U: before, Alpha: float32(-beta / normBefore), V: v, Beta: inverse, X: v, Gamma: inverse})
		alpha := dot(before, v, n) / norm
		t.Append(alpha, beta)
		norm, normBefore = math.Sqrt(combine(before, float32(-alpha/norm), v, n)), norm
		v, before = before, v
	}
	_, greatest := t.Extremes()
	return min(bound, margin*greatest)
}

func gershgorin(g *grid) float64 {
	piece := g.a.RowsFor(32 << 10)
	bounds := make([]float64, g.a.Rows/piece+1)
	par.Ranges(g.a.Rows, piece, func(lo, hi int) {
		bound := 1.0
		for i := lo; i < hi; i++ {
			cols, vals := g.a.Row(i)
			var sum float64
			if g.scalar { // any positive weights give a bound, and the mode's are good ones
				for k, j := range cols {
					sum += math.Abs(vals[k]) * g.modes[j]
				}
				sum /= g.modes[i]
			}
			for k := 0; k < len(vals) && !g.scalar; k++ {
				sum += math.Abs(vals[k])
			}
			if sum > bound {
				bound = sum
			}
		}
		bounds[lo/piece] = bound
	})
	return slices.Max(bounds)
}

// sumOver adds up f over fixed ranges, in a fixed order.
func sumOver(n int, f func(lo, hi int) float32) (sum float64) {
	const piece = 8 << 10
	sums := make([]float32, n/piece+1)
	par.Ranges(n, piece, func(lo, hi int) { sums[lo/piece] = f(lo, hi) })
	for _, v := range sums {
		sum += float64(v)
	}
	return sum
}

func dot(x, y []float32, n int) float64 {
	return sumOver(n, func(lo, hi int) float32 {
		var even, odd float32
		for i := lo; i < hi; i += 2 { // the vectors end in zeros
			even, odd = even+x[i]*y[i], odd+x[i+1]*y[i+1]
		}
		return even + odd
	})
}

// combine sets y += a·x, and returns y·y.
func combine(y []float32, a float32, x []float32, n int) float64 {
	return sumOver(n, func(lo, hi int) float32 {
		var even, odd float32
		for i := lo; i < hi; i += 2 {
			u, v := y[i]+a*x[i], y[i+1]+a*x[i+1]
			y[i], y[i+1], even, odd = u, v, even+u*u, odd+v*v
		}
		return even + odd
	})
}
