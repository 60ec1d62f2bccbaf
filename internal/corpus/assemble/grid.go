// Package assemble builds the sparse matrices of model problems: finite
// differences on grids, finite elements on simplices and cubes, and graph
// Laplacians. Packages bench and corpus share it.
package assemble

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flexquad/flexquad/sparse"
)

// A Grid is the number of nodes along each axis of a box. Nodes are numbered
// with the first axis running fastest.
type Grid []int

// Cube returns the grid with equal sides that has about n nodes.
func Cube(dim, n int) Grid {
	side := max(1, int(math.Round(math.Pow(float64(n), 1/float64(dim)))))
	return slices.Repeat(Grid{side}, dim)
}

// Size returns the number of nodes.
func (g Grid) Size() int { return g.Stride(len(g)) }

// Stride returns the difference between the numbers of two neighbours along an axis.
func (g Grid) Stride(axis int) int {
	stride := 1
	for _, side := range g[:axis] {
		stride *= side
	}
	return stride
}

// Index returns a node's position along an axis.
func (g Grid) Index(node, axis int) int { return node / g.Stride(axis) % g[axis] }

// First reports whether a node has no neighbour before it along an axis.
func (g Grid) First(node, axis int) bool { return g.Index(node, axis) == 0 }

// Last reports whether a node has no neighbour after it along an axis.
func (g Grid) Last(node, axis int) bool { return g.Index(node, axis) == g[axis]-1 }

// Laplacian is the finite-difference Laplacian with a weight for each axis. The
// solution is zero beyond the grid's edges.
func (g Grid) Laplacian(weights ...float64) *sparse.Builder {
	b := sparse.NewBuilder(g.Size())
	for i := range g.Size() {
		diagonal := 0.0
		for axis, w := range weights {
			diagonal += 2 * w
			if !g.First(i, axis) {
				b.AddSym(i, i-g.Stride(axis), -w)
			}
		}
		b.Add(i, i, diagonal)
	}
	return b
}

// Jumps is diffusion by finite volumes in a box that is cut into ten blocks along
// each axis. The blocks' coefficients are spread over so many decades, a face has
// the harmonic mean of its two cells, and the solution is zero beyond the box.
func (g Grid) Jumps(decades float64, rng *rand.Rand) *sparse.Builder {
	const blocksPerAxis = 10
	blocks := slices.Repeat(Grid{blocksPerAxis}, len(g))
	coefficients := make([]float64, blocks.Size())
	for k := range coefficients {
		coefficients[k] = LogUniform(decades, rng)
	}
	coefficient := func(cell int) float64 {
		block := 0
		for axis, side := range g {
			block += g.Index(cell, axis) * blocksPerAxis / side * blocks.Stride(axis)
		}
		return coefficients[block]
	}

	b := sparse.NewBuilder(g.Size())
	for i := range g.Size() {
		own := coefficient(i)
		for axis := range g {
			if g.First(i, axis) {
				b.Add(i, i, own)
			} else {
				neighbour := i - g.Stride(axis)
				Join(b, i, neighbour, 2/(1/own+1/coefficient(neighbour)))
			}
			if g.Last(i, axis) {
				b.Add(i, i, own)
			}
		}
	}
	return b
}

// SquaredLaplacian is the square of the Laplacian with unit weights, plus shift on its diagonal.
func (g Grid) SquaredLaplacian(shift float64) *sparse.Builder {
	b := sparse.NewBuilder(g.Size())
	var row Row
	for i := range g.Size() {
		row.Reset()
		row.Append(i, float64(2*len(g))+shift)
		for axis := range g {
			if !g.First(i, axis) {
				row.Append(i-g.Stride(axis), -1)
			}
			if !g.Last(i, axis) {
				row.Append(i+g.Stride(axis), -1)
			}
		}
		row.AddSquare(b, 1)
	}
	return b
}
