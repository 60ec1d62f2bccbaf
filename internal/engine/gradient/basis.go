package gradient

import (
	"github.com/flexquad/flexquad/internal/engine/nullspace"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A basis spans the gradients of a group's active members.
type basis struct {
	space *space.Space
	null  *nullspace.Basis

	vectors [][]float64 // those that are not in use lie beyond its length
	block   bool        // the vectors are orthonormal, rather than one gradient
	mix     []float64   // the storage for the result of coordinates
}

func newBasis(s *space.Space, null *nullspace.Basis, width int) basis {
	return basis{space: s, null: null, vectors: mem.Vectors(width, s.N), mix: make([]float64, 0, width*width)}
}

// remove moves vector j out of use.
func (b *basis) remove(j int) {
	removed := b.vectors[j]
	last := len(b.vectors) - 1
	copy(b.vectors[j:], b.vectors[j+1:])
	b.vectors[last] = removed
	b.vectors = b.vectors[:last]
}

// restart makes a basis of vectors that are the members' measured gradients.
func (b *basis) restart(members []*Member) {
	for j, m := range members {
		m.scale = space.PowerOfTwo(m.Residual)
		b.space.Scale(b.vectors[j], 1/m.scale, b.vectors[j])
		clear(m.coords)
		m.coords[j] = 1
	}
	b.space.Run()
	b.block = len(members) > 1
	if b.block {
		b.orthonormalise(members)
	}
}

// orthonormalise renews the basis and the members' coordinates in it. It drops
// the vectors that have become dependent.
func (b *basis) orthonormalise(members []*Member) {
	v := b.vectors
	count := 0
	for l := range v {
		v[count], v[l] = v[l], v[count]
		coef, norm := b.space.Orthonormalise(v[count:count+1], v[:count], v[:count], nil)
		if norm < space.Negligible { // it had length 1 before the step
			norm = 0
		}
		for _, m := range members {
			weight := m.coords[l]
			m.coords[l] = 0
			simd.Axpy(m.coords[:count], weight, coef)
			m.coords[count] = weight * norm
		}
		if norm != 0 {
			b.null.Project(v[count]) // normalising may have magnified its rounding errors
			count++
		}
	}
	b.vectors = v[:count]
}

// coordinates returns a row of coordinates for each member. It is valid until the next call.
func (b *basis) coordinates(members []*Member) []float64 {
	rows := b.mix
	for _, m := range members {
		rows = append(rows, m.coords[:len(b.vectors)]...)
	}
	return rows
}
