// Package direction makes the columns of each iteration, and remembers those
// that the next one needs: the last steps and gradients.
package direction

import (
	"github.com/flexquad/flexquad/internal/engine/history"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/powers"
	"github.com/flexquad/flexquad/internal/engine/space"
)

// A Source owns the vectors of every direction but the history.
type Source struct {
	space *space.Space
	ops   *operator.Pair
	plan  *plan.Plan

	gradients, previous powers.Columns // M⁻¹g, now and an iteration ago
	extra               powers.Columns // random, custom and Krylov columns
	steps, spare        powers.Columns
	inHistory           bool // the history spans the steps

	set        powers.Set     // a view of all those
	fresh      powers.Columns // a view of the columns that need products
	lent       [][]float64    // to a custom direction
	basis      [][]float64    // of one gradient's Krylov space, then A times those
	curvatures []float64      // dᵀAd for each Krylov column
}

// NewSource returns a source for up to width gradients.
func NewSource(s *space.Space, ops *operator.Pair, p *plan.Plan, width int) *Source {
	d := &Source{
		space:      s,
		ops:        ops,
		plan:       p,
		gradients:  p.NewColumns(width, s.N),
		steps:      p.NewColumns(width, s.N),
		extra:      p.NewColumns(width*(p.Krylov-1)+p.ExtraColumns, s.N),
		set:        powers.Set{Columns: p.NewView(p.Columns(width))},
		fresh:      p.NewView(width + p.ExtraColumns),
		lent:       make([][]float64, p.ExtraColumns),
		basis:      make([][]float64, 2*p.Krylov),
		curvatures: make([]float64, width*p.Krylov),
	}
	if p.Change {
		d.previous = p.NewColumns(width, s.N)
	}
	if width > 1 {
		d.spare = p.NewColumns(width, s.N)
	}
	return d
}

// Restart forgets the last steps, which are not conjugate to a fresh gradient.
func (d *Source) Restart() {
	d.steps.N = 0
	d.previous.N = 0
	d.inHistory = false
}

// Gather returns the columns for the given gradients, which come first so that
// they are never dropped. A custom direction is shown state.
func (d *Source) Gather(gradients [][]float64, iteration int, state *plan.State) (*powers.Set, error) {
	g := &d.gradients
	g.N = len(gradients)
	d.extra.N = 0
	if !d.plan.Preconditioned && !d.plan.Change {
		copy(g.T[0], gradients) // d is g itself
	} else {
		d.ops.Precondition(g.Level(0), gradients)
	}
	if len(d.plan.Extras) == 0 {
		d.ops.ComputePowers(g, 0)
	} else {
		if err := d.fillExtras(iteration, state); err != nil {
			return nil, err
		}
		d.fresh.N = 0
		d.fresh.Include(g, 0)
		d.fresh.Include(&d.extra, 0)
		d.ops.ComputePowers(&d.fresh, 0)
	}
	if d.plan.Krylov > 1 {
		d.extendKrylov()
	}

	return d.assemble(gradients), nil
}

// assemble lists the columns, whose powers are complete, in the order of a [powers.Set].
func (d *Source) assemble(gradients [][]float64) *powers.Set {
	w := &d.set
	w.N = 0
	w.Gradients = gradients
	w.Include(&d.gradients, 0)
	stepsSearched := d.plan.Step && !d.inHistory
	if stepsSearched {
		w.Include(&d.steps, 0)
	}
	w.Include(&d.extra, 0)
	w.Include(&d.previous, 0) // with gₖ among the columns, gₖ₋₁ spans the same as gₖ − gₖ₋₁
	w.Searched = w.N

	// Steps that are not searched over still help to expose an indefinite matrix,
	// unless the history has made the other columns A-orthogonal to them.
	conjugateToSteps := d.inHistory && d.plan.EnergyNorm()
	if !stepsSearched && !conjugateToSteps {
		w.Include(&d.steps, 0)
	}
	return w
}

// QueueSteps returns the columns for the steps W·coef, and queues their levels
// above 1. The caller fills in levels 0 and 1, and then calls Stepped.
func (d *Source) QueueSteps(w *powers.Set, coef []float64) *powers.Columns {
	if len(w.Gradients) > 1 { // several steps cannot overwrite their own sources
		d.steps, d.spare = d.spare, d.steps
	}
	d.steps.N = len(w.Gradients)
	if d.plan.Step {
		for _, p := range d.plan.Levels[2:] {
			d.space.Set(d.steps.Level(p), coef, w.T[p][:w.Searched])
		}
	}
	return &d.steps
}

// Stepped ends an iteration, given what the history made of its steps.
func (d *Source) Stepped(outcome history.Outcome) {
	d.inHistory = outcome == history.Kept
	if outcome == history.Discarded {
		d.steps.N = 0
	}
	if d.plan.Change {
		d.gradients, d.previous = d.previous, d.gradients
	}
}

// LastStep returns the first gradient's last step, or nil if there is none.
func (d *Source) LastStep() []float64 {
	if d.steps.N == 0 {
		return nil
	}
	return d.steps.T[0][0]
}
