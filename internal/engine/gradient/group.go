// Package gradient holds the iterates and gradients of a group of right-hand sides.
//
// The loop does not work on the gradients themselves but on a basis for them.
// For one right-hand side that is its gradient, scaled to a length of about 1.
// For several it is orthonormal and renewed after each step, so that gradients
// which are or become nearly dependent cost no accuracy.
package gradient

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/stopping"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A Group is the right-hand sides that share their directions.
type Group struct {
	space *space.Space
	ops   *operator.Pair

	members  []Member
	active   []*Member
	basis    [][]float64
	observed bool // someone reads the gradients and objectives
	block    bool // the basis is orthonormal, not one gradient
	measured bool // the residuals come from a fresh product

	work          mem.Lazy    // a vector for each member
	starts, bests mem.Lazy    // and for its checkpoints
	spare         mem.Lazy    // one, for the length of a call
	dst, src      [][]float64 // the lists for a product
	coords        []float64   // the storage of the members'
	mix           []float64   // the active members' coordinates, a row each
	sums          []float64   // a lone gradient's squared norm, then three for each member
	update        simd.Step
}

// The places of a member's sums.
const (
	overflows = iota // elements of x that would have overflowed
	xDotG
	xDotB
)

func (g *Group) sumsOf(j int) []float64 { return g.sums[1+3*j:][:3] }

var minusOne = []float64{-1}

// NewGroup returns an empty group with room for width members.
func NewGroup(s *space.Space, ops *operator.Pair, width int) *Group {
	vectors, lists, nums := mem.Vectors(width, s.N), make([][]float64, 2*width), make([]float64, 2*width*width+1+3*width)

	return &Group{
		space: s, ops: ops, members: make([]Member, 0, width), active: make([]*Member, 0, width),
		basis: vectors, work: mem.NewLazy(width, s.N), starts: mem.NewLazy(width, s.N), bests: mem.NewLazy(width, s.N), spare: mem.NewLazy(1, s.N),
		dst: lists[:0:width], src: lists[width:width],
		coords: nums[:width*width], mix: nums[width*width:][:0], sums: nums[2*width*width:],
	}
}

// Preallocate makes the vectors that would otherwise wait until they are needed.
func (g *Group) Preallocate() {
	for _, vectors := range []*mem.Lazy{&g.work, &g.starts, &g.bests, &g.spare} {
		vectors.Get()
	}
}

// Reset empties the group and lets go of the caller's vectors. An observed group
// keeps each member's gradient and objective up to date.
func (g *Group) Reset(observed bool) {
	clear(g.members)
	clear(g.src[:cap(g.src)])
	g.members, g.active, g.observed, g.update.X = g.members[:0], g.active[:0], observed, nil
}

// Add adds the system A·x = b. If b is zero, it sets x to zero.
func (g *Group) Add(x, b []float64, xNorm, bNorm float64) {
	slot, width := len(g.members), cap(g.members)
	g.members = append(g.members, Member{
		Reading: stopping.Reading{Slot: slot, Residual: math.Inf(1)}, BNorm: bNorm, atZero: xNorm == 0 || bNorm == 0,
		coords: g.coords[slot*width:][:width], start: checkpoint{copies: &g.starts}, best: checkpoint{copies: &g.bests},
		x: [1][]float64{x}, b: [1][]float64{b},
	})
	if g.observed {
		g.members[slot].gradient[0] = g.work.Get()[slot]
	}
	if bNorm == 0 {
		clear(x)
	}
	g.active = append(g.active, &g.members[slot])
}

// Active returns the members that have not been retired.
func (g *Group) Active() []*Member { return g.active }

// Members returns all the members, by slot.
func (g *Group) Members() []Member { return g.members }

// Basis returns the vectors that span the active gradients.
func (g *Group) Basis() [][]float64 { return g.basis }

// Measured reports whether the residuals come from a fresh product.
func (g *Group) Measured() bool { return g.measured }

// Measure computes each active member's true gradient, as its own vector of the basis.
func (g *Group) Measure() (err error) {
	g.basis, g.measured = g.basis[:len(g.active)], true
	dst, src := g.dst[:0], g.src
	for j, m := range g.active {
		if !m.atZero {
			dst, src = append(dst, g.basis[j]), append(src, m.x[0])
		}
	}
	// A few vectors round as one does alone, so a caller can reproduce each residual.
	// Only very many are worth a product that rounds otherwise.
	batch := 4
	if len(g.members) > 16 {
		batch = len(src)
	}
	for len(src) > 0 {
		count := min(batch, len(src))
		g.ops.MultiplyUnscaled(dst[:count], src[:count])
		dst, src = dst[count:], src[count:]
	}
	for j, m := range g.active {
		if m.atZero {
			g.space.Scale(g.basis[j], -1, m.b[0])
		} else {
			g.space.Add(g.basis[j:j+1], minusOne, m.b[:])
		}
		if g.observed {
			g.space.Scale(m.gradient[0], 1, g.basis[j])
		}
	}
	if g.observed {
		g.queueObjectives()
	}
	g.space.Run()
	if g.observed {
		g.space.Sum(g.sums[:1+3*len(g.active)])
		g.readObjectives()
	}
	for j, m := range g.active {
		norm, outside := m.BNorm, 0.0
		if null := g.ops.Null(); !null.Empty() {
			outside = null.Project(g.basis[j])
			b := g.spare.Get()[0]
			copy(b, m.b[0])
			m.Inconsistent = null.Project(b)
		}
		if !m.atZero || outside != 0 {
			norm = g.space.Norm(g.basis[j])
		}
		if space.Finite(norm) {
			m.Residual, m.Outside, m.RowError = norm, outside, 0
		} else {
			err, g.measured = errProduct, false
		}
	}
	return err
}

var errProduct = fault.New(fault.ErrNonFinite, "the operator returned a NaN or an infinity for A·x")

// Gradient returns the part in A's range of active member j's gradient, as
// scale·v. v is valid until the next call.
func (g *Group) Gradient(j int) (v []float64, scale float64) {
	m := g.active[j]
	switch {
	case g.measured:
		return g.basis[j], 1
	case !g.block:
		return g.basis[0], m.scale
	}
	g.space.Set(g.spare.Get(), m.coords, g.basis)
	g.space.Run()
	return g.spare.Get()[0], m.scale
}

// Displacement returns m's x less its start. It is valid until the next call.
func (g *Group) Displacement(m *Member) []float64 {
	v := g.spare.Get()[0]
	if copy(v, m.x[0]); !m.start.zero {
		simd.Axpy(v, -1, g.starts.Get()[m.Slot])
	}
	return v
}

// Retire takes active member j out of a measured group.
func (g *Group) Retire(j int) {
	last, free := len(g.active)-1, g.basis[j]
	copy(g.active[j:], g.active[j+1:])
	copy(g.basis[j:], g.basis[j+1:])
	g.basis[last] = free
	g.active, g.basis = g.active[:last], g.basis[:last]
}

// Restart turns the measured gradients into a basis.
func (g *Group) Restart() {
	for j, m := range g.active {
		m.scale = space.PowerOfTwo(m.Residual)
		g.space.Scale(g.basis[j], 1/m.scale, g.basis[j])
		clear(m.coords)
		m.coords[j] = 1
	}
	g.space.Run()
	if g.block = len(g.active) > 1; g.block {
		g.orthonormalise()
	}
}

// orthonormalise renews the basis, dropping what has become dependent.
func (g *Group) orthonormalise() {
	count := 0
	for l := range g.basis {
		g.basis[count], g.basis[l] = g.basis[l], g.basis[count]
		coef, norm := g.space.Orthonormalise(g.basis[count:count+1], g.basis[:count], g.basis[:count], nil)
		if norm < space.Negligible { // it had length 1 before the step
			norm = 0
		}
		for _, m := range g.active {
			weight := m.coords[l]
			m.coords[l] = 0
			simd.Axpy(m.coords[:count], weight, coef)
			m.coords[count] = weight * norm
		}
		if norm != 0 {
			g.ops.Null().Project(g.basis[count]) // normalising may have magnified its rounding errors
			count++
		}
	}
	g.basis = g.basis[:count]
}

func (g *Group) queueObjectives() {
	for j, m := range g.active {
		g.space.Dots(g.sumsOf(j)[xDotG:], m.x[:], m.gradient[:])
		g.space.Dots(g.sumsOf(j)[xDotB:], m.x[:], m.b[:])
	}
}

func (g *Group) readObjectives() {
	for j, m := range g.active {
		m.Objective = (g.sumsOf(j)[xDotG] - g.sumsOf(j)[xDotB]) / 2
	}
}
