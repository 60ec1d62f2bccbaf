package assemble

import (
	"math"
	"math/rand/v2"
)

// Stretch scales each coordinate by a factor.
func (m *Mesh) Stretch(factors Vector) {
	for node := range m.Points {
		for axis, factor := range factors {
			m.Points[node][axis] *= factor
		}
	}
}

// Emboss lifts a flat mesh into hills and valleys, with about the given slope and wavelength.
func (m *Mesh) Emboss(slope, wavelength float64, rng *rand.Rand) {
	const waves = 4
	frequency := 2 * math.Pi / wavelength
	height := slope / frequency / math.Sqrt(waves)
	for range waves {
		direction := Vector{rng.NormFloat64(), rng.NormFloat64(), 0}
		phase := 2 * math.Pi * rng.Float64()
		for node, at := range m.Points {
			m.Points[node][2] += height * math.Sin(frequency*direction.Dot(at)+phase)
		}
	}
}

// FlipDiagonals gives each cell of an [IrregularMesh] of triangles the diagonal that
// Delaunay's criterion prefers, which leaves few positive entries in the Laplacian.
func (m *Mesh) FlipDiagonals() {
	for e := 0; e < len(m.Elements); e += 2 {
		from, to := m.Elements[e][0], m.Elements[e][2]
		left, right := m.Elements[e][1], m.Elements[e+1][1]
		oppositeAnglesExceedPi := m.cosine(from, left, to)+m.cosine(from, right, to) < 0
		if oppositeAnglesExceedPi {
			m.Elements[e] = [4]int{left, from, right}
			m.Elements[e+1] = [4]int{left, to, right}
		}
	}
}

// cosine returns the cosine of the angle that nodes i and j make at the apex.
func (m *Mesh) cosine(i, apex, j int) float64 {
	u := m.Points[i].Minus(m.Points[apex])
	v := m.Points[j].Minus(m.Points[apex])
	return u.Unit().Dot(v.Unit())
}

// Squash makes badly shaped elements. In the given share of them it moves a node
// towards the middle of the opposite face, until only a fraction of the height is left.
func (m *Mesh) Squash(share, fraction float64, rng *rand.Rand) {
	moved := make([]bool, len(m.Points))
	for _, element := range m.Elements {
		apex, face := element[1], append([]int{element[0]}, element[2:m.Dim+1]...)
		if rng.Float64() >= share || moved[apex] {
			continue
		}
		moved[apex] = true
		for axis := range m.Points[apex] {
			middle := 0.0
			for _, node := range face {
				middle += m.Points[node][axis] / float64(len(face))
			}
			m.Points[apex][axis] = middle + fraction*(m.Points[apex][axis]-middle)
		}
	}
}
