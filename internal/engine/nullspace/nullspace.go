// Package nullspace holds the null vectors of a singular matrix that are known,
// and projects them out. On what is left the matrix is positive definite, and
// the loop finds the least-squares answer there.
package nullspace

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/components"
)

// A Basis is an orthogonal basis of null vectors. It has a constant vector on each connected
// component whose rows add up to zero, and then the vectors that solves have found.
type Basis struct {
	space      *space.Space
	components *components.Components
	means      *meanRemover // for those
	found      [][]float64

	parts  []float64    // a vector's coordinates in the basis
	single [1][]float64 // a list of one vector, kept here so that it is not allocated
}

// maxFound bounds the vectors that solves may find, since each costs a solve.
const maxFound = 32

// Reset leaves only the given components, which may be nil.
func (b *Basis) Reset(s *space.Space, components *components.Components) {
	b.space = s
	b.components = components
	b.found = nil
	b.means = nil
	if components != nil {
		b.means = newMeanRemover(components)
	}
}

// Empty reports whether no null vector is known.
func (b *Basis) Empty() bool { return b.components == nil && b.found == nil }

// HasFound reports whether a solve has found a null vector.
func (b *Basis) HasFound() bool { return b.found != nil }

// Found returns the null vectors that solves have found.
func (b *Basis) Found() [][]float64 { return b.found }

// ForgetFound leaves only the components.
func (b *Basis) ForgetFound() { b.found = nil }

// Add adds a copy of the null vector v, and reports whether that was new and had room.
func (b *Basis) Add(v []float64) bool {
	u := append(mem.Floats(len(v))[:0], v...)
	before := b.space.Norm(u)
	b.Project(u)
	b.Project(u)
	after := b.space.Norm(u)
	isNew := after > before/2
	if !isNew || len(b.found) == maxFound {
		return false
	}
	b.space.Rescale([][]float64{u}, 1/after)
	b.found = append(b.found, u)
	return true
}

// Project takes v's part in the null space out of it, and returns that part's length.
func (b *Basis) Project(v []float64) (length float64) {
	if b.components != nil {
		length = b.means.remove(b.space, v)
	}
	if k := len(b.found); k > 0 {
		b.parts = slices.Grow(b.parts[:0], k)[:k]
		b.single[0] = v
		b.space.Dots(b.parts, b.found, b.single[:])
		b.space.Run()
		b.space.Sum(b.parts)
		simd.Scale(b.parts, -1, b.parts)
		b.space.Add(b.single[:], b.parts, b.found)
		b.space.Run()
		length = math.Hypot(length, simd.Norm(b.parts))
	}
	return length
}

// FillComponents sets v to a null vector that involves every component.
func (b *Basis) FillComponents(v []float64) {
	clear(v)
	for _, r := range b.components.Runs {
		level := 1 + random.NewStream(0, 0).Uniform(int(r.Component))
		for i := r.Lo; i < r.Hi; i++ {
			v[i] = level
		}
	}
}
