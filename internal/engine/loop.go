// Package engine is the one loop that every solve runs. Package flex is its
// public vocabulary. The loop's parts are the packages below this one: each owns
// its state, and none knows the loop.
package engine

import (
	"github.com/flexquad/flexquad/internal/engine/breakdown"
	"github.com/flexquad/flexquad/internal/engine/direction"
	"github.com/flexquad/flexquad/internal/engine/gradient"
	"github.com/flexquad/flexquad/internal/engine/history"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/stopping"
	"github.com/flexquad/flexquad/internal/engine/subproblem"
	"github.com/flexquad/flexquad/internal/engine/tower"
)

// iterate is the paper's Definition: x ← x − ω·W·a, where a minimises the norm
// of the next gradient over the columns of W. Every method runs this loop.
func (l *loop) iterate() error {
	err := l.measure()
	for err == nil && len(l.group.Active()) > 0 { // until each residual is small, by a fresh product
		err = l.step()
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

// A loop is the parts, sized for a group of up to width right-hand sides.
type loop struct {
	*settings
	space *space.Space
	ops   *operator.Pair
	width int

	group      *gradient.Group
	directions *direction.Source
	history    *history.History
	system     *subproblem.System
	detector   *breakdown.Detector
	rule       *stopping.Rule

	job       job
	iteration int
	readings  []stopping.Reading // the storage of read's result
	state     plan.State         // and of shown's
}

func newLoop(c *settings, s *space.Space, ops *operator.Pair, h *history.History, width int) *loop {
	p := &c.plan
	h.Reserve(width)
	return &loop{
		settings: c, space: s, ops: ops, width: width, history: h,
		group: gradient.NewGroup(s, ops, width), directions: direction.NewSource(s, ops, p, width),
		system: subproblem.New(s, ops, p, width), detector: breakdown.NewDetector(s, ops, p, width),
		rule: stopping.NewRule(width), readings: make([]stopping.Reading, width),
	}
}

// check returns an error if the solve must not step by the system just formed.
func (l *loop) check(w *tower.Set) error {
	if err := l.space.Halted(); err != nil {
		return err
	}
	falseAlarm, err := l.detector.Check(w, l.system, l.iteration)
	if falseAlarm {
		l.history.MarkDrifted()
	}
	return err
}

func (l *loop) advance(w *tower.Set, a []float64) {
	fate := l.history.Keep(w, l.system, a)
	steps := l.directions.QueueSteps(w, a)
	l.group.Advance(w, a, steps, !l.plan.Custom) // a custom direction is shown the residual
	l.directions.Stepped(fate)
	l.iteration++
}

// shown returns the state for a custom direction: that of the right-hand side
// furthest from its tolerance.
func (l *loop) shown() *plan.State {
	if !l.plan.Custom {
		return nil
	}
	worst, readings := 0, l.read()
	for j, v := range readings {
		if l.rule.Excess(v) > l.rule.Excess(readings[worst]) {
			worst = j
		}
	}
	l.state = l.stateOf(l.group.Active()[worst])
	return &l.state
}

func (l *loop) stateOf(m *gradient.Member) plan.State {
	return plan.State{
		Iteration: l.job.earlier + l.iteration, RHS: l.job.first + m.Slot,
		X: m.X(), Gradient: m.Gradient(), Residual: m.Residual, Objective: m.Objective,
	}
}
