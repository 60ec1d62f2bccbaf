package assemble

import (
	"math/rand/v2"

	"github.com/flexquad/flexquad/sparse"
)

// Spline is I + λ·DᵀD, where D takes differences of the given order.
func Spline(n, order int, lambda float64) *sparse.Builder {
	b := sparse.NewBuilder(n)
	var difference Row
	for i := range n {
		b.Add(i, i, 1)
		if i+order >= n {
			continue
		}
		difference.Reset()
		binomial := 1
		for k := range order + 1 {
			difference.Append(i+k, float64(binomial))
			binomial = -binomial * (order - k) / (k + 1)
		}
		difference.AddSquare(b, lambda)
	}
	return b
}

// BorderedBand is the Laplacian of a band of n rows, grounded at node 0, followed by
// some rows that are tied to all of it with about the given weight.
func BorderedBand(n, halfWidth, denseRows int, tie float64, rng *rand.Rand) *sparse.Builder {
	b := sparse.NewBuilder(n + denseRows)
	b.Add(0, 0, 1)
	for i := range n {
		for j := max(0, i-halfWidth); j < i; j++ {
			Join(b, i, j, 0.5+rng.Float64())
		}
		for k := range denseRows {
			Join(b, n+k, i, tie*(0.5+rng.Float64()))
		}
	}
	return b
}

// WithHub is the Laplacian of the grid and one more node, which is grounded and is
// tied to so many of the others.
func (g Grid) WithHub(ties int, rng *rand.Rand) *sparse.Builder {
	hub := g.Size()
	b := sparse.NewBuilder(hub + 1)
	for i := range hub {
		for axis := range g {
			if !g.First(i, axis) {
				Join(b, i, i-g.Stride(axis), 1)
			}
		}
	}
	for range ties {
		Join(b, hub, rng.IntN(hub), 1)
	}
	b.Add(hub, hub, 1)
	return b
}
