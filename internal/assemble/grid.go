// Package assemble builds the matrices of model problems: finite differences on
// grids, finite elements, structures, graph Laplacians, normal equations and
// kernel matrices. Packages bench and corpus share it.
package assemble

import (
	"math"
	"math/bits"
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

// Box returns a grid of about n nodes whose sides have the given proportions, as
// nearly as a least side of three nodes allows. The last proportion is the largest.
func Box(n int, proportions ...float64) Grid {
	const minSide = 3
	g := make(Grid, len(proportions))
	for axis := range g {
		volume := 1.0
		for _, p := range proportions[axis:] {
			volume *= p
		}
		nodes := float64(n) / float64(g.Stride(axis))
		scale := math.Pow(nodes/volume, 1/float64(len(g)-axis))
		g[axis] = max(minSide, int(math.Round(scale*proportions[axis])))
	}
	return g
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

// Points returns the positions of the nodes, which are a unit apart.
func (g Grid) Points() []Vector {
	points := make([]Vector, g.Size())
	for node := range points {
		for axis := range g {
			points[node][axis] = float64(g.Index(node, axis))
		}
	}
	return points
}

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

// A Medium describes diffusion in a box that is cut into blocks of different material.
type Medium struct {
	Weights    []float64 // of the fluxes along each axis
	Blocks     int       // along each axis
	Decades    float64   // over which the blocks' coefficients are spread
	OneEndHeld bool      // whether all sides are insulated but the first across the last axis
}

// Jumps is isotropic [Grid.Diffusion] with ten blocks along each axis and all sides held.
func (g Grid) Jumps(decades float64, rng *rand.Rand) *sparse.Builder {
	weights := slices.Repeat([]float64{1}, len(g))
	return g.Diffusion(Medium{Weights: weights, Blocks: 10, Decades: decades}, rng)
}

// Diffusion is the matrix of finite volumes. A face has the harmonic mean of the
// coefficients of its two cells, and the solution is zero beyond a side that is held.
func (g Grid) Diffusion(medium Medium, rng *rand.Rand) *sparse.Builder {
	blocks := slices.Repeat(Grid{medium.Blocks}, len(g))
	coefficients := make([]float64, blocks.Size())
	for k := range coefficients {
		coefficients[k] = LogUniform(medium.Decades, rng)
	}
	coefficient := func(cell int) float64 {
		block := 0
		for axis, side := range g {
			block += g.Index(cell, axis) * medium.Blocks / side * blocks.Stride(axis)
		}
		return coefficients[block]
	}

	b := sparse.NewBuilder(g.Size())
	for i := range g.Size() {
		own := coefficient(i)
		for axis, weight := range medium.Weights {
			firstSideHeld := !medium.OneEndHeld || axis == len(g)-1
			if !g.First(i, axis) {
				neighbour := i - g.Stride(axis)
				Join(b, i, neighbour, weight*2/(1/own+1/coefficient(neighbour)))
			} else if firstSideHeld {
				b.Add(i, i, weight*own)
			}
			if g.Last(i, axis) && !medium.OneEndHeld {
				b.Add(i, i, weight*own)
			}
		}
	}
	return b
}

// Bilinear is a multiple of the mass matrix plus one of the stiffness matrix, on
// unit squares of varying material between the nodes of a grid in the plane.
func (g Grid) Bilinear(mass, stiffness float64, rng *rand.Rand) *sparse.Builder {
	// These are the element's entries, by the number of axes along which two corners differ.
	massEntry := [3]float64{4, 2, 1}
	stiffnessEntry := [3]float64{4, -1, -2}
	b := sparse.NewBuilder(g.Size())
	for _, corners := range g.squares() {
		material := 0.5 + rng.Float64()
		for p, i := range corners {
			for q, j := range corners {
				apart := bits.OnesCount(uint(p ^ q))
				b.Add(i, j, material*(mass*massEntry[apart]/36+stiffness*stiffnessEntry[apart]/6))
			}
		}
	}
	return b
}

// squares returns the corners of each cell of a grid in the plane.
func (g Grid) squares() (cells [][4]int) {
	for node := range g.Size() {
		if !g.Last(node, 0) && !g.Last(node, 1) {
			cells = append(cells, [4]int{node, node + 1, node + g[0], node + g[0] + 1})
		}
	}
	return cells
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
