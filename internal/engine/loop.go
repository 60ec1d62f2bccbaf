// Package engine is the one loop that every solve runs. Package flex is its
// public vocabulary. The loop's parts are the packages below this one: each owns
// its state, and none knows the loop.
package engine

import (
	"cmp"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/breakdown"
	"github.com/flexquad/flexquad/internal/engine/diagonal"
	"github.com/flexquad/flexquad/internal/engine/direction"
	"github.com/flexquad/flexquad/internal/engine/gradient"
	"github.com/flexquad/flexquad/internal/engine/history"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/powers"
	"github.com/flexquad/flexquad/internal/engine/recycle"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/stopping"
	"github.com/flexquad/flexquad/internal/engine/subproblem"
)

// iterate is the paper's Definition: x ← x − ω·W·a, where a minimises the norm
// of the next gradient over the columns of W. Every method runs this loop.
func (l *loop) iterate() error {
	err := l.measure()
	for err == nil && len(l.group.Active()) > 0 { // until each residual is small, by a fresh product
		if l.job.direct {
			err = l.correct()
		} else {
			err = l.step()
		}
	}
	return err
}

func (l *loop) step() error {
	// Across processes, the last step's residual may arrive only with this step's sums.
	late := l.space.Deferred()

	w, err := l.directions.Gather(l.group.Basis(), l.iteration, l.shown()) // W: the gradient, and the method's other directions
	if err != nil {
		return err
	}
	w = l.history.Deflate(w) // fold the history into W, however long it is
	l.system.Form(w)         // G = WᵀA^(2ℓ+1)W and h = WᵀA^(2ℓ)g, in one pass
	if late {
		if restarted, err := l.review(); restarted || err != nil {
			return err
		}
	}
	if err := l.check(w); err != nil {
		return err
	}
	a := l.system.Minimise() // G·a = h, times ω
	l.advance(w, a)          // x ← x − W·a and g ← g − A·W·a, in one pass
	if !l.space.Deferred() {
		_, err = l.review()
	}
	return err
}

// correct is step where M is A. The best move along M⁻¹g is then all of it, which
// takes no product to find, and no right-hand side needs another's directions.
func (l *loop) correct() error {
	if l.iteration-l.resumedAt == 2 {
		return fault.New(fault.ErrStagnated, "rounding keeps it above the tolerance")
	}
	l.iteration++
	if err := l.group.Correct(); err != nil {
		return err
	}
	return l.measure()
}

// A loop holds the parts, and the little state that is its own.
type loop struct {
	*settings
	space            *space.Space
	ops              *operator.Pair
	diagonal         *diagonal.Diagonal
	width, stepWidth int // the right-hand sides that a group, and a step, have room for

	group      *gradient.Group
	directions *direction.Source
	history    *history.History
	system     *subproblem.System
	detector   *breakdown.Detector
	rule       *stopping.Rule
	recall     *recycle.Span // or nil

	job           job
	iteration     int
	notified      int                // the last iteration that the monitor has seen
	resumedAt     int                // the iteration at which the parts last started afresh
	slope, length float64            // of the last step, for Progress
	readings      []stopping.Reading // the storage of read's result
	state         plan.State         // and of shown's
}

// check returns an error if the solve must not step by the system just formed.
func (l *loop) check(w *powers.Set) error {
	if err := l.space.Halted(); err != nil {
		return err
	}
	falseAlarm, err := l.detector.Check(w, l.system, l.iteration)
	if falseAlarm {
		l.history.MarkDrifted()
	}
	return err
}

func (l *loop) advance(w *powers.Set, a []float64) {
	fate := l.history.Keep(w, l.system, a)
	steps := l.directions.QueueSteps(w, a)
	l.group.Advance(w, a, steps, !l.plan.Custom) // a custom direction is shown the residual
	l.directions.Stepped(fate)
	l.slope, l.length = l.system.Quotients()[0].Slope, a[0]
	l.iteration++
}

// shown returns the state for a custom direction: that of the right-hand side
// furthest from its tolerance.
func (l *loop) shown() *plan.State {
	if !l.plan.Custom {
		return nil
	}
	l.state = l.stateOf(slices.MaxFunc(l.group.Active(), func(a, b *gradient.Member) int {
		return cmp.Compare(a.Residual/l.rule.Tolerance(a.Slot), b.Residual/l.rule.Tolerance(b.Slot))
	}))
	return &l.state
}

func (l *loop) stateOf(m *gradient.Member) plan.State {
	return plan.State{
		Iteration: l.job.earlier + l.iteration, RHS: l.job.indices[m.Slot],
		X: m.X(), Gradient: m.Gradient(), Residual: m.Norm(), Objective: m.Objective,
	}
}
