package multigrid

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/lanczos"
	"github.com/flexquad/flexquad/internal/matrix/sliced"
	"github.com/flexquad/flexquad/internal/ranks"
	"github.com/flexquad/flexquad/internal/resource"
)

// These were chosen by measurement.
const (
	// degree is that of the smoother's polynomial. A higher one saves no time.
	degree = 2
	// The smoother damps the eigenvalues from the greatest down to that over dampedRatio.
	dampedRatio = 6
)

// chebyshev returns the damping of two Jacobi steps, such that together they are
// the Chebyshev polynomial that is least on the upper part of the spectrum.
func chebyshev(radius float64) (damping [degree]float32) {
	low := radius / dampedRatio
	for k := range damping {
		root := math.Cos(math.Pi * (float64(k) + 0.5) / degree)
		damping[k] = float32(2 / (radius + low + (radius-low)*root))
	}
	return damping
}

// spectralRadius returns about an upper bound on the eigenvalues of g's matrix, of
// which a is the rounded copy. Gershgorin's is close for an M-matrix with short
// rows. Otherwise a few Lanczos steps give a better one. It means nothing if the budget is stopped.
func spectralRadius(budget resource.Budget, g *grid, a *sliced.Matrix) float64 {
	const (
		dominantBound = 2.01 // Gershgorin's, for a diagonally dominant matrix
		shortRow      = 8
		margin        = 1.08 // for what Lanczos falls short by; chosen by measurement
	)
	bound := ranks.Max(g.comm, gershgorin(g))
	shortRows := g.total(float64(len(g.a.Col))) < shortRow*float64(g.rows())
	if bound < dominantBound && shortRows {
		return bound
	}
	return min(bound, margin*greatestRitzValue(budget, g, a))
}

// greatestRitzValue takes a few Lanczos steps from a random vector.
func greatestRitzValue(budget resource.Budget, g *grid, a *sliced.Matrix) float64 {
	const (
		steps   = 8
		minNorm = 1e-6 // below which the Krylov space is exhausted, in float32
	)
	n := g.a.Rows
	v, previous := sliced.Vector(g.a.Cols), sliced.Vector(g.a.Cols)
	stream := random.NewStream(0, 0)
	offset := g.firstNode() * g.block
	par.Ranges(n, pieceEntries, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			v[i] = float32(stream.Uniform(offset+i) - 0.5)
		}
	})
	ghosts := ranks.NewExchange[float32](g.halo, g.block)

	// The vectors are not normalised, which saves a pass. These are their lengths.
	norm := math.Sqrt(g.total(addAndSquare(v, 0, v, n)))
	previousNorm := math.Inf(1)

	var t lanczos.Tridiagonal
	var product sliced.Product
	for step := 0; step < steps && norm > minNorm; step++ {
		if budget.Stopped() != nil {
			return math.Inf(1)
		}
		beta := norm
		if step == 0 {
			beta = 0
		}
		next := previous // = A·v/norm − beta·previous/previousNorm
		inverse := float32(1 / norm)
		ghosts.Gather(v)
		product.Run(a, simd.Terms{
			Dst:   next,
			Alpha: float32(-beta / previousNorm), U: previous,
			Beta: inverse, V: v,
			Gamma: inverse, X: v,
		})
		alpha := g.total(dot(next, v, n)) / norm
		t.Append(alpha, beta)
		square := g.total(addAndSquare(next, float32(-alpha/norm), v, n))

		previous, previousNorm = v, norm
		v, norm = next, math.Sqrt(square)
	}
	if math.IsNaN(norm) { // a sum has failed, or an entry is far too large for a definite matrix
		return math.Inf(1)
	}
	_, greatest := t.Extremes()
	return greatest
}

// gershgorin returns Gershgorin's bound on the eigenvalues of g's matrix.
func gershgorin(g *grid) float64 {
	piece := g.a.RowsFor(2 * pieceEntries)
	bounds := make([]float64, g.a.Rows/piece+1)
	par.Ranges(g.a.Rows, piece, func(lo, hi int) {
		bound := 1.0
		for i := lo; i < hi; i++ {
			cols, vals := g.a.Row(i)
			var sum float64
			if g.scalar { // Any positive weights give a bound, and the mode's are good ones.
				for k, j := range cols {
					sum += math.Abs(vals[k]) * g.modes[j]
				}
				sum /= g.modes[i]
			} else {
				for _, v := range vals {
					sum += math.Abs(v)
				}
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

// dot returns x·y over n elements.
func dot(x, y []float32, n int) float64 {
	return sumOver(n, func(lo, hi int) float32 {
		var even, odd float32
		for i := lo; i+1 < hi; i += 2 {
			even += x[i] * y[i]
			odd += x[i+1] * y[i+1]
		}
		if (hi-lo)%2 == 1 {
			even += x[hi-1] * y[hi-1]
		}
		return even + odd
	})
}

// addAndSquare sets y += a·x, and returns y·y.
func addAndSquare(y []float32, a float32, x []float32, n int) float64 {
	return sumOver(n, func(lo, hi int) float32 {
		var even, odd float32
		for i := lo; i+1 < hi; i += 2 {
			u := y[i] + a*x[i]
			v := y[i+1] + a*x[i+1]
			y[i], y[i+1] = u, v
			even += u * u
			odd += v * v
		}
		if (hi-lo)%2 == 1 {
			y[hi-1] += a * x[hi-1]
			even += y[hi-1] * y[hi-1]
		}
		return even + odd
	})
}
