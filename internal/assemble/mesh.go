package assemble

import (
	"math"
	"math/rand/v2"

	"github.com/flexquad/flexquad/sparse"
)

// A Vector is a point or a direction. In the plane its last coordinate is zero.
type Vector [3]float64

// Minus returns u − v.
func (u Vector) Minus(v Vector) Vector { return Vector{u[0] - v[0], u[1] - v[1], u[2] - v[2]} }

// Times returns u scaled by a factor.
func (u Vector) Times(factor float64) Vector {
	return Vector{factor * u[0], factor * u[1], factor * u[2]}
}

// Dot returns the inner product of u and v.
func (u Vector) Dot(v Vector) float64 { return u[0]*v[0] + u[1]*v[1] + u[2]*v[2] }

// Length returns the Euclidean norm of u.
func (u Vector) Length() float64 { return math.Sqrt(u.Dot(u)) }

// Unit returns u scaled to length 1.
func (u Vector) Unit() Vector {
	length := u.Length()
	return Vector{u[0] / length, u[1] / length, u[2] / length}
}

// Cross returns the cross product of u and v.
func (u Vector) Cross(v Vector) Vector {
	return Vector{
		u[1]*v[2] - u[2]*v[1],
		u[2]*v[0] - u[0]*v[2],
		u[0]*v[1] - u[1]*v[0],
	}
}

// Held stands in a numbering of unknowns for a node whose value is held at zero.
const Held = -1

// A Mesh is a set of triangles, in the plane or on a surface, or of tetrahedra.
type Mesh struct {
	Dim      int // 2 for triangles, and 3 for tetrahedra
	Points   []Vector
	Elements [][4]int // the first Dim+1 of each are its nodes
}

// axisOrders lists, for each dimension, the orders in which a path along a cell's
// edges can take the axes. Each path's corners form a simplex (Kuhn's triangulation).
var axisOrders = [...][][]int{
	2: {{0, 1}, {1, 0}},
	3: {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}},
}

// IrregularMesh fills the unit square or cube. Its nodes are the grid's, moved at
// random, which makes obtuse elements, and drawn towards the middle. Each cell is
// cut into simplices round a diagonal, which in the plane is a random one.
func IrregularMesh(g Grid, rng *rand.Rand) *Mesh {
	const grading = 0.08 // Cells at the edge are three times as wide as those in the middle.
	dim := len(g)
	m := &Mesh{Dim: dim, Points: make([]Vector, g.Size())}
	for node := range m.Points {
		for axis, side := range g {
			jitter := (rng.Float64() - 0.5) / float64(dim)
			t := (float64(g.Index(node, axis)) + jitter) / float64(side)
			m.Points[node][axis] = t + grading*math.Sin(2*math.Pi*t)
		}
	}
	for node := range m.Points {
		m.cutCell(g, node, rng)
	}
	return m
}

// cutCell adds the simplices of the cell whose lowest corner is given, if there is such a cell.
func (m *Mesh) cutCell(g Grid, corner int, rng *rand.Rand) {
	var steps [3]int
	for axis := range g {
		if g.Last(corner, axis) {
			return
		}
		steps[axis] = g.Stride(axis)
	}
	otherDiagonal := m.Dim == 2 && rng.IntN(2) == 0
	if otherDiagonal {
		corner++
		steps[0] = -1
	}
	for _, order := range axisOrders[m.Dim] {
		nodes := [4]int{corner}
		for k, axis := range order {
			nodes[k+1] = nodes[k] + steps[axis]
		}
		m.Elements = append(m.Elements, nodes)
	}
}

// A Simplex is the geometry of one linear element.
type Simplex struct {
	Nodes     []int
	Gradients [4]Vector // of the shape functions, each times the determinant of the edges
	Weight    float64   // turns a product of two Gradients into its integral
	Volume    float64
}

// Simplex returns the geometry of element e.
func (m *Mesh) Simplex(e int) Simplex {
	s := Simplex{Nodes: m.Elements[e][:m.Dim+1]}
	var edges [3]Vector
	for k, node := range s.Nodes[1:] {
		edges[k] = m.Points[node].Minus(m.Points[s.Nodes[0]])
	}
	if m.Dim == 2 { // A triangle has unit thickness along its normal.
		edges[2] = edges[0].Cross(edges[1]).Unit()
	}
	for k := range m.Dim {
		s.Gradients[k+1] = edges[(k+1)%3].Cross(edges[(k+2)%3])
		s.Gradients[0] = s.Gradients[0].Minus(s.Gradients[k+1])
	}
	determinant := math.Abs(edges[0].Dot(s.Gradients[1]))
	factorial := float64(m.Dim * (m.Dim - 1))
	s.Weight = 1 / determinant / factorial
	s.Volume = determinant / factorial
	return s
}

// AddLaplacian adds the stiffness matrix of linear elements to b. Each node has
// the number of its unknown, or Held.
func (m *Mesh) AddLaplacian(b *sparse.Builder, unknown []int) {
	for e := range m.Elements {
		s := m.Simplex(e)
		for p, i := range s.Nodes {
			for q, j := range s.Nodes[:p+1] {
				if unknown[i] != Held && unknown[j] != Held {
					b.AddSym(unknown[i], unknown[j], s.Weight*s.Gradients[p].Dot(s.Gradients[q]))
				}
			}
		}
	}
}

// AddMass adds the consistent mass matrix to b, for the given density of each element.
func (m *Mesh) AddMass(b *sparse.Builder, density func(element int) float64) {
	for e := range m.Elements {
		s := m.Simplex(e)
		entry := density(e) * s.Volume / float64((m.Dim+1)*(m.Dim+2))
		for p, i := range s.Nodes {
			b.Add(i, i, 2*entry)
			for _, j := range s.Nodes[:p] {
				b.AddSym(i, j, entry)
			}
		}
	}
}

// LumpedMass returns each node's share of the volume.
func (m *Mesh) LumpedMass() []float64 {
	mass := make([]float64, len(m.Points))
	for e := range m.Elements {
		s := m.Simplex(e)
		for _, node := range s.Nodes {
			mass[node] += s.Volume / float64(len(s.Nodes))
		}
	}
	return mass
}

// Biharmonic is K·M⁻¹·K, for the stiffness matrix K and the lumped mass matrix M. No node is held.
func (m *Mesh) Biharmonic() *sparse.Builder {
	stiffness := make([]Row, len(m.Points))
	for e := range m.Elements {
		s := m.Simplex(e)
		for p, i := range s.Nodes {
			for q, j := range s.Nodes {
				stiffness[i].Merge(j, s.Weight*s.Gradients[p].Dot(s.Gradients[q]))
			}
		}
	}
	b := sparse.NewBuilder(len(m.Points))
	for node, mass := range m.LumpedMass() {
		stiffness[node].AddSquare(b, 1/mass)
	}
	return b
}
