package assemble

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/sparse"
)

// Lame returns Lamé's two constants for a Young's modulus of 1 and the given Poisson's ratio.
func Lame(poisson float64) (lambda, mu float64) {
	return poisson / (1 + poisson) / (1 - 2*poisson), 0.5 / (1 + poisson)
}

// RigidModes returns the translations and then the rotations of a body in dim
// dimensions, whose unknowns are the displacements of each point in turn.
func RigidModes(dim int, points []Vector) [][]float64 {
	rotations := dim * (dim - 1) / 2
	modes := mem.Vectors(dim+rotations, dim*len(points))
	for node, at := range points {
		for axis := range dim {
			modes[axis][dim*node+axis] = 1
		}
		for axis, rotation := range modes[dim:] {
			next := (axis + 1) % dim
			rotation[dim*node+axis] = -at[next]
			rotation[dim*node+next] = at[axis]
		}
	}
	return modes
}

// Elasticity is the stiffness matrix of linear elements on a body with no supports,
// in plane strain if the mesh is flat. The displacements of a node are together.
func (m *Mesh) Elasticity(poisson float64) *sparse.Builder {
	lambda, mu := Lame(poisson)
	dim := m.Dim
	b := sparse.NewBuilder(dim * len(m.Points))
	for e := range m.Elements {
		s := m.Simplex(e)
		for row := range dim * len(s.Nodes) {
			for col := range row + 1 {
				p, i := row/dim, row%dim
				q, j := col/dim, col%dim
				u, v := s.Gradients[p], s.Gradients[q]
				entry := lambda*u[i]*v[j] + mu*u[j]*v[i]
				if i == j {
					entry += mu * u.Dot(v)
				}
				b.AddSym(dim*s.Nodes[p]+i, dim*s.Nodes[q]+j, s.Weight*entry)
			}
		}
	}
	return b
}

// Beam is elasticity on trilinear unit cubes between the nodes of a grid in three
// dimensions. One more layer of nodes, before the first along the last axis, is
// clamped and has no unknowns. The three displacements of a node are together.
// Beam also returns the rigid-body modes.
func (g Grid) Beam(poisson float64) (*sparse.Builder, [][]float64) { return g.solid(poisson, 1) }

// FreeBlock is Beam with no clamped layer, so that its matrix is singular.
func (g Grid) FreeBlock(poisson float64) (*sparse.Builder, [][]float64) { return g.solid(poisson, 0) }

func (g Grid) solid(poisson float64, clampedLayers int) (*sparse.Builder, [][]float64) {
	element := cubeStiffness(poisson)
	cells := Grid{g[0] - 1, g[1] - 1, g[2] - 1 + clampedLayers}
	b := sparse.NewBuilder(3 * g.Size())
	for cell := range cells.Size() {
		var nodes [8]int // Those of the clamped layer are negative.
		for corner := range nodes {
			nodes[corner] = -clampedLayers * g.Stride(2)
			for axis := range 3 {
				nodes[corner] += (cells.Index(cell, axis) + cornerCoordinate(corner, axis)) * g.Stride(axis)
			}
		}
		for p := range element {
			for q, v := range &element[p] {
				if i, j := nodes[p/3], nodes[q/3]; i >= 0 && j >= 0 {
					b.Add(3*i+p%3, 3*j+q%3, v)
				}
			}
		}
	}
	return b, RigidModes(3, g.Points())
}

// cornerCoordinate returns 0 or 1: bit k of a corner's number is its coordinate on axis k.
func cornerCoordinate(corner, axis int) int { return corner >> axis & 1 }

// cubeStiffness is the stiffness matrix of a trilinear unit cube with Young's modulus 1, integrated exactly.
func cubeStiffness(poisson float64) (k [24][24]float64) {
	lambda, mu := Lame(poisson)
	for row := range k {
		for col := range k[row] {
			p, i := row/3, row%3
			q, j := col/3, col%3
			k[row][col] = lambda*cubeIntegral(p, i, q, j) + mu*cubeIntegral(p, j, q, i)
			if i == j {
				for axis := range 3 {
					k[row][col] += mu * cubeIntegral(p, axis, q, axis)
				}
			}
		}
	}
	return k
}

// cubeIntegral integrates the derivative of corner p's shape function along axis i,
// times that of corner q's along axis j. It is a product of one integral for each axis.
func cubeIntegral(p, i, q, j int) float64 {
	product := 1.0
	for axis := range 3 {
		slopeP := float64(2*cornerCoordinate(p, axis) - 1)
		slopeQ := float64(2*cornerCoordinate(q, axis) - 1)
		switch {
		case axis == i && axis == j:
			product *= slopeP * slopeQ
		case axis == i:
			product *= slopeP / 2
		case axis == j:
			product *= slopeQ / 2
		default:
			product *= (3 + slopeP*slopeQ) / 12
		}
	}
	return product
}
