// Package gradient holds the iterates and gradients of a group of right-hand sides.
//
// The loop does not work on the gradients themselves but on a basis for them.
// For one right-hand side that is its gradient, scaled to a length of about 1.
// For several it is orthonormal and renewed after each step, so that gradients
// which are or become nearly dependent cost no accuracy (Dubrulle, 2001). Each
// member holds the coordinates of its gradient in the basis.
//
// Just after a measurement the layout is simpler: vector j of the basis is the
// true gradient of active member j. Restart goes from that layout to the usual one.
package gradient

import (
	"math"

	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/stopping"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A Group is the right-hand sides that share their directions.
type Group struct {
	Roster
	space *space.Space
	ops   *operator.Pair

	basis    basis
	observed bool // someone reads the gradients and objectives
	measured bool // the residuals come from a fresh product

	work     mem.Lazy    // a vector for each member
	spare    mem.Lazy    // one vector, for the length of a call
	dst, src [][]float64 // the lists for a product
	sums     stepSums
	numbers  [2]float64 // for a pass, so that they are not allocated
	update   simd.Step
}

// minusOne is the coefficient with which one vector is subtracted from another.
var minusOne = []float64{-1}

// NewGroup returns an empty group with room for width members.
func NewGroup(s *space.Space, ops *operator.Pair, width int) *Group {
	return &Group{
		Roster: newRoster(width, s.N),
		space:  s,
		ops:    ops,
		basis:  newBasis(s, ops.Null(), width),
		work:   mem.NewLazy(width, s.N),
		spare:  mem.NewLazy(1, s.N),
		dst:    make([][]float64, 0, width),
		src:    make([][]float64, 0, width),
		sums:   make(stepSums, sumsLength(width)),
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
	g.empty()
	clear(g.src[:cap(g.src)])
	g.update.X = nil
	g.observed = observed
}

// Add adds the system A·x = b. If b is zero, it sets x to zero.
func (g *Group) Add(x, b []float64, atZero bool, bNorm float64) {
	m := g.enrol()
	m.Reading = stopping.Reading{Slot: m.Slot, Residual: math.Inf(1)}
	m.BNorm = bNorm
	m.x[0], m.b[0] = x, b
	m.atZero = atZero || bNorm == 0
	if g.observed {
		m.gradient[0] = g.work.Get()[m.Slot]
	}
	if bNorm == 0 {
		clear(x)
	}
}

// Basis returns the vectors that span the active gradients.
func (g *Group) Basis() [][]float64 { return g.basis.vectors }

// Measured reports whether the residuals come from a fresh product.
func (g *Group) Measured() bool { return g.measured }

// Gradient returns the part in A's range of active member j's gradient, as
// scale·v. v is valid until the next call.
func (g *Group) Gradient(j int) (v []float64, scale float64) {
	m := g.active[j]
	switch {
	case g.measured:
		return g.basis.vectors[j], 1
	case !g.basis.block:
		return g.basis.vectors[0], m.scale
	}
	g.space.Set(g.spare.Get(), m.coords, g.basis.vectors)
	g.space.Run()
	return g.spare.Get()[0], m.scale
}

// Displacement returns m's x less its start. It is valid until the next call.
func (g *Group) Displacement(m *Member) []float64 {
	v := g.spare.Get()[0]
	copy(v, m.X())
	if !m.start.zero {
		simd.Axpy(v, -1, g.starts.Get()[m.Slot])
	}
	return v
}

// Retire takes active member j out of a measured group.
func (g *Group) Retire(j int) {
	g.retire(j)
	g.basis.remove(j)
}

// Restart turns the measured gradients into a basis.
func (g *Group) Restart() { g.basis.restart(g.active) }
