package gradient

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/powers"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// Advance moves each x and the basis by W·coef, where coef has a row for each
// vector of the basis, and leaves levels 0 and 1 of those steps in steps. For CG
// it reads six vectors and writes four, and the new gradient's norm comes from
// the same pass. With late set, a lone member's sums cross the processes only
// with the next, so that CG takes one sum an iteration.
func (g *Group) Advance(w *powers.Set, coef []float64, steps *powers.Columns, late bool) {
	if g.block {
		g.advanceBlock(w, coef, steps)
	} else {
		m, u := g.active[0], &g.update
		u.Coef, u.Dirs, u.Images = coef, w.T[0][:w.Searched], w.T[1][:w.Searched]
		u.Move, u.Image, u.G, u.X, u.Scale = steps.T[0][0], steps.T[1][0], g.basis[0], m.x[0], -m.scale*g.ops.Factor()
		g.space.Step(g.sums, u)
	}
	if g.observed {
		g.queueGradients()
		g.queueObjectives()
	}
	g.space.Run()
	if null := g.ops.Null(); !null.Empty() && !g.block {
		null.Project(g.basis[0])
	}
	g.measured = false
	for _, m := range g.active {
		m.atZero = false
	}
	if sums := g.sums[:1+3*len(g.active)]; late && !g.block {
		g.space.SumLater(sums)
	} else {
		g.space.Sum(sums)
	}
}

// queueGradients writes out each member's gradient.
func (g *Group) queueGradients() {
	for _, m := range g.active {
		g.space.Set(m.gradient[:], m.coords, g.basis)
		g.space.Scale(m.gradient[0], m.scale, m.gradient[0])
		if m.Outside != 0 { // it lacks b's part in the null space: take P·(g + b) − b
			g.space.Run()
			simd.Axpy(m.gradient[0], 1, m.b[0])
			g.ops.Null().Project(m.gradient[0])
			g.space.Add(m.gradient[:], minusOne, m.b[:])
		}
	}
}

// advanceBlock steps each vector of the basis, and moves each x by its mix of those steps.
func (g *Group) advanceBlock(w *powers.Set, coef []float64, steps *powers.Columns) {
	for p := range 2 {
		g.space.Set(steps.Level(p), coef, w.T[p][:w.Searched])
	}
	for l := range steps.N {
		g.space.Add(g.basis[l:l+1], minusOne, steps.T[1][l:l+1])
	}
	mix := g.mix
	for _, m := range g.active {
		mix = append(mix, m.coords[:len(g.basis)]...)
	}
	moves := g.work.Get()[:len(g.active)]
	g.space.Set(moves, mix, steps.Level(0))
	for j, m := range g.active {
		g.space.Advance(g.sumsOf(j)[overflows:], m.x[0], -m.scale*g.ops.Factor(), moves[j])
	}
	g.space.Run()
	g.orthonormalise()
}

// UpdateResiduals takes each member's residual and objective from the sums of
// the last step, once those have crossed the processes.
func (g *Group) UpdateResiduals() (err error) {
	for j, m := range g.active {
		norm := math.Sqrt(g.sums[0])
		if g.block {
			norm = simd.Norm(m.coords[:len(g.basis)])
		}
		if g.sumsOf(j)[overflows] != 0 || !space.Finite(m.scale*norm) {
			err = errOverflow
			continue
		}
		m.Residual = m.scale * norm
	}
	if g.observed {
		g.readObjectives()
	}
	return err
}

var errOverflow = fault.New(fault.ErrNonFinite, "the iterate overflowed: the solution is too large, or the matrix is singular")

// Correct subtracts M⁻¹g from each x of a measured group.
func (g *Group) Correct() error {
	moves, sums := g.work.Get()[:len(g.active)], g.sums[:1+3*len(g.active)]
	g.ops.PreconditionUnscaled(moves, g.basis)
	for j, m := range g.active {
		g.space.Advance(g.sumsOf(j)[overflows:], m.x[0], -1, moves[j])
		m.atZero = false
	}
	g.space.Run()
	g.space.Sum(sums)
	g.measured = false
	for j := range g.active {
		if g.sumsOf(j)[overflows] != 0 {
			return errOverflow
		}
	}
	return nil
}
