package gradient

import (
	"math"

	"github.com/flexquad/flexquad/internal/engine/powers"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// Advance moves each x and the basis by W·coef, where coef has a row for each
// vector of the basis, and leaves levels 0 and 1 of those steps in steps. With
// deferSums set, a lone member's sums cross the processes only with the next
// ones, so that CG takes one sum an iteration.
func (g *Group) Advance(w *powers.Set, coef []float64, steps *powers.Columns, deferSums bool) {
	alone := !g.basis.block
	if alone {
		g.queueLoneStep(w, coef, steps)
	} else {
		g.advanceBlock(w, coef, steps)
	}
	if g.observed {
		g.queueGradients()
		g.queueObjectives()
	}
	g.space.Run()
	if null := g.ops.Null(); alone && !null.Empty() {
		null.Project(g.basis.vectors[0])
	}

	g.measured = false
	for _, m := range g.active {
		m.Moved()
	}
	if sums := g.sums.used(len(g.active)); deferSums && alone {
		g.space.SumLater(sums)
	} else {
		g.space.Sum(sums)
	}
}

// queueLoneStep queues the step of a single right-hand side. For CG it reads six
// vectors and writes four, and the new gradient's norm comes from the same pass.
func (g *Group) queueLoneStep(w *powers.Set, coef []float64, steps *powers.Columns) {
	m := g.active[0]
	u := &g.update
	u.Coef = coef
	u.Dirs = w.T[0][:w.Searched]
	u.Images = w.T[1][:w.Searched]
	u.Move = steps.T[0][0]
	u.Image = steps.T[1][0]
	u.G = g.basis.vectors[0]
	u.X = m.X()
	u.Scale = -m.scale * g.ops.Factor()
	g.space.Step(g.sums, u)
}

// advanceBlock steps each vector of the basis, and moves each x by its mix of those steps.
func (g *Group) advanceBlock(w *powers.Set, coef []float64, steps *powers.Columns) {
	for level := range 2 {
		g.space.Set(steps.Level(level), coef, w.T[level][:w.Searched])
	}
	for l := range steps.N {
		g.space.Add(g.basis.vectors[l:l+1], minusOne, steps.T[1][l:l+1])
	}
	moves := g.work.Get()[:len(g.active)]
	g.space.Set(moves, g.basis.coordinates(g.active), steps.Level(0))
	for j, m := range g.active {
		g.space.Advance(g.sums.of(j)[overflows:], m.X(), -m.scale*g.ops.Factor(), moves[j])
	}
	g.space.Run()
	g.basis.orthonormalise(g.active)
}

// queueGradients writes out each member's gradient.
func (g *Group) queueGradients() {
	for _, m := range g.active {
		g.space.Set(m.gradient[:], m.coords, g.basis.vectors)
		g.space.Scale(m.gradient[0], m.scale, m.gradient[0])
		if m.Outside != 0 {
			// The basis lacks b's part in the null space. With P the projection
			// on A's range, the whole gradient is P·(g + b) − b.
			g.space.Run()
			simd.Axpy(m.gradient[0], 1, m.b[0])
			g.ops.Null().Project(m.gradient[0])
			g.space.Add(m.gradient[:], minusOne, m.b[:])
		}
	}
}

// UpdateResiduals takes each member's residual and objective from the sums of
// the last step, once those have crossed the processes. It reports false if an iterate has overflowed.
func (g *Group) UpdateResiduals() (finite bool) {
	finite = true
	for j, m := range g.active {
		norm := math.Sqrt(g.sums.squaredNorm())
		if g.basis.block {
			norm = simd.Norm(m.coords[:len(g.basis.vectors)])
		}
		if g.sums.overflowed(j) || !space.Finite(m.scale*norm) {
			finite = false
			continue
		}
		m.Residual = m.scale * norm
	}
	if g.observed {
		g.sums.readObjectives(g.active)
	}
	return finite
}

// Correct subtracts M⁻¹g from each x of a measured group. It reports false if one has overflowed.
func (g *Group) Correct() (finite bool) {
	moves := g.work.Get()[:len(g.active)]
	g.ops.PreconditionUnscaled(moves, g.basis.vectors)
	for j, m := range g.active {
		g.space.Advance(g.sums.of(j)[overflows:], m.X(), -1, moves[j])
		m.Moved()
	}
	g.space.Run()
	g.space.Sum(g.sums.used(len(g.active)))
	g.measured = false
	for j := range g.active {
		if g.sums.overflowed(j) {
			return false
		}
	}
	return true
}
