package corpus

import (
	"math"

	"github.com/flexquad/flexquad/internal/assemble"
)

// A shape draws the proportions of a box in dim dimensions. The last side is the longest.
type shape func(dim int, d draw) []float64

func compact(dim int, d draw) []float64 { return prism(dim, d.uniform(1, 2), d) }

func elongated(dim int, d draw) []float64 { return prism(dim, d.logUniform(4, 40), d) }

func compactOrElongated(dim int, d draw) []float64 { return prism(dim, d.logUniform(1, 15), d) }

func slab(_ int, d draw) []float64 { return []float64{d.logUniform(0.02, 0.2), d.uniform(0.5, 1), 1} }

// prism returns the proportions of a body of the given length, whose width is about 1.
func prism(dim int, length float64, d draw) []float64 {
	proportions := make([]float64, dim)
	for axis := range dim - 1 {
		proportions[axis] = d.uniform(0.6, 1)
	}
	proportions[dim-1] = length
	return proportions
}

// A body is an irregular mesh whose cells are about a unit wide, with the grid that numbers its nodes.
type body struct {
	*assemble.Mesh
	grid assemble.Grid
}

// newBody returns a body of about so many nodes. Some bodies have badly shaped elements.
func newBody(dim, nodes int, d draw) body {
	const delaunayShare, squashedShare = 0.6, 0.3
	grid := assemble.Box(nodes, compactOrElongated(dim, d)...)
	mesh := assemble.IrregularMesh(grid, d.Rand)
	var sides assemble.Vector
	for axis, side := range grid {
		sides[axis] = float64(side) * d.logUniform(0.8, 1.25)
	}
	mesh.Stretch(sides)
	if dim == 2 && d.chance(delaunayShare) {
		mesh.FlipDiagonals()
	}
	if d.chance(squashedShare) {
		mesh.Squash(d.logUniform(0.001, 0.03), d.logUniform(0.01, 0.3), d.Rand)
	}
	return body{mesh, grid}
}

// newCurvedBody is like newBody, but lifts triangles out of the plane.
func newCurvedBody(dim, nodes int, d draw) body {
	b := newBody(dim, nodes, d)
	if dim == 2 {
		wavelength := d.uniform(0.3, 1.5) * math.Sqrt(float64(nodes))
		b.Emboss(d.uniform(0, 1.5), wavelength, d.Rand)
	}
	return b
}

// firstEnd returns a test for the nodes at the start of a grid's last axis.
func firstEnd(g assemble.Grid) func(node int) bool {
	return func(node int) bool { return g.First(node, len(g)-1) }
}

// rim returns a test for the nodes round the edge of a grid in the plane.
func rim(g assemble.Grid) func(node int) bool {
	return func(node int) bool {
		return g.First(node, 0) || g.Last(node, 0) || g.First(node, 1) || g.Last(node, 1)
	}
}
