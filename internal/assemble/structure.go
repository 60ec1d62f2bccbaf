package assemble

import (
	"math/rand/v2"

	"github.com/flexquad/flexquad/sparse"
)

// PlaneTruss is a cantilever of bars along the sides and diagonals of squares. The
// joints are numbered column by column, and springs hold the first column.
func PlaneTruss(length, height int, rng *rand.Rand) *sparse.Builder {
	const support = 10 // the stiffness of those springs
	b := sparse.NewBuilder(2 * length * height)
	for joint := range length * height {
		for _, step := range [][2]int{{0, 1}, {1, 0}, {1, 1}, {1, -1}} {
			x, y := joint/height+step[0], joint%height+step[1]
			stiffness := 1 + rng.Float64()
			if x < length && y >= 0 && y < height {
				addBar(b, 2, joint, x*height+y, Vector{float64(step[0]), float64(step[1])}, stiffness)
			}
		}
		if joint < height {
			b.Add(2*joint, 2*joint, support)
			b.Add(2*joint+1, 2*joint+1, support)
		}
	}
	return b
}

// Truss has a bar along each edge of the mesh, and no supports. The bars' cross-sections
// are spread over so many decades.
func (m *Mesh) Truss(decades float64, rng *rand.Rand) *sparse.Builder {
	b := sparse.NewBuilder(m.Dim * len(m.Points))
	built := map[[2]int]bool{}
	for _, element := range m.Elements {
		for p, from := range element[:m.Dim+1] {
			for _, to := range element[:p] {
				edge := [2]int{min(from, to), max(from, to)}
				if built[edge] {
					continue
				}
				built[edge] = true
				span := m.Points[to].Minus(m.Points[from])
				addBar(b, m.Dim, from, to, span.Unit(), LogUniform(decades, rng)/span.Length())
			}
		}
	}
	return b
}

func addBar(b *sparse.Builder, dim, from, to int, direction Vector, stiffness float64) {
	var shortening Row
	for axis, v := range direction[:dim] {
		shortening.Append(dim*from+axis, v)
	}
	for axis, v := range direction[:dim] {
		shortening.Append(dim*to+axis, -v)
	}
	shortening.AddSquare(b, stiffness)
}

// A Frame describes Euler–Bernoulli beams that are rigidly joined at the nodes of a
// grid. The columns run along the last axis.
type Frame struct {
	Bay         float64 // the distance between joints, which sets the scale of rotations against displacements
	Slenderness float64 // a beam's length over its radius of gyration
	Decades     float64 // over which the cross-sections are spread
	Girders     float64 // the share of the places for a girder that have one
	Braces      float64 // the share of joints from which a diagonal brace rises
	Skew        float64 // how far a joint may be from its place in the grid, in bays
}

// JointUnknowns returns the number of unknowns at a joint of a frame in dim
// dimensions. The displacements come first, and then the rotations.
func JointUnknowns(dim int) int { return dim * (dim + 1) / 2 }

// Stiffness returns the matrix of the frame with no supports.
func (f Frame) Stiffness(g Grid, rng *rand.Rand) *sparse.Builder {
	dim := len(g)
	joints := g.Points()
	for node := range joints {
		for axis := range dim {
			joints[node][axis] = f.Bay * (joints[node][axis] + f.Skew*(2*rng.Float64()-1))
		}
	}
	b := sparse.NewBuilder(JointUnknowns(dim) * g.Size())
	radius := f.Bay / f.Slenderness
	connect := func(from, to int) {
		m := member{dim: dim, ends: [2]int{from, to}, span: joints[to].Minus(joints[from])}
		area := LogUniform(f.Decades, rng)
		m.add(b, area, area*radius*radius)
	}
	up := dim - 1
	for node := range joints {
		for axis := range dim {
			if !g.Last(node, axis) && (axis == up || rng.Float64() < f.Girders) {
				connect(node, node+g.Stride(axis))
			}
		}
		across := rng.IntN(up)
		roomForBrace := !g.Last(node, across) && !g.Last(node, up)
		if roomForBrace && rng.Float64() < f.Braces {
			connect(node, node+g.Stride(across)+g.Stride(up))
		}
	}
	return b
}

// A member is one beam of a frame.
type member struct {
	dim  int
	ends [2]int
	span Vector
}

// add adds the energies of stretching, twisting and bending, for a Young's modulus of 1.
func (m member) add(b *sparse.Builder, area, inertia float64) {
	const torsionOverBending = 0.77 // This holds for a round section at a Poisson's ratio of 0.3.
	var none Vector
	length := m.span.Length()
	tangent := m.span.Unit()
	m.strain(tangent, none, 0).AddSquare(b, area/length)
	m.strain(none, tangent, -1).AddSquare(b, torsionOverBending*inertia/length)

	reference := Vector{0, 0, 1}
	if nearlyUpright := tangent[2]*tangent[2] > 0.5; nearlyUpright {
		reference = Vector{1, 0, 0}
	}
	normal := reference.Cross(tangent).Unit()
	for _, deflection := range []Vector{normal, tangent.Cross(normal)} {
		// A beam bends into a sum of an arc and an S, whose energies are independent.
		pivot := tangent.Cross(deflection)
		m.strain(none, pivot, -1).AddSquare(b, inertia/length)
		m.strain(deflection.Times(-2/length), pivot, 1).AddSquare(b, 3*inertia/length)
	}
}

// strain returns the row of shift·(u₁ − u₀) + turn·(θ₁ + sign·θ₀), where u and θ are
// the displacements and rotations of the two ends.
func (m member) strain(shift, turn Vector, sign float64) *Row {
	var row Row
	unknowns := JointUnknowns(m.dim)
	firstPivot := len(turn) - (unknowns - m.dim) // A plane frame turns only about the last axis.
	put := func(first int, coefficients []float64, factor float64) {
		for k, v := range coefficients {
			if v != 0 {
				row.Append(first+k, factor*v)
			}
		}
	}
	put(unknowns*m.ends[0], shift[:m.dim], -1)
	put(unknowns*m.ends[1], shift[:m.dim], 1)
	put(unknowns*m.ends[0]+m.dim, turn[firstPivot:], sign)
	put(unknowns*m.ends[1]+m.dim, turn[firstPivot:], 1)
	return &row
}
