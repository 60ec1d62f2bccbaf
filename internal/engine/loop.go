package engine

import (
	"cmp"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/breakdown"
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

// step is the paper's Definition: x ← x − ω·W·a, where a minimises the norm of
// the next gradient over the columns of W. Every method runs it.
func (l *loop) step() error {
	// Across processes, the last step's residual may arrive only with this step's sums.
	reviewPending := l.space.Deferred()

	// W is the gradient and the method's other directions, with the history folded in.
	w, err := l.directions.Gather(l.group.Basis(), l.iteration, l.stateForCustom())
	if err != nil {
		return err
	}
	w = l.history.Deflate(w)

	// G = WᵀA^(2ℓ+1)W and h = WᵀA^(2ℓ)g, in one pass.
	l.system.Form(w)
	if reviewPending {
		if restarted, err := l.review(); restarted || err != nil {
			return err
		}
	}
	if err := l.checkSystem(w); err != nil {
		return err
	}

	// a = ω·G⁻¹h. Then x ← x − W·a and g ← g − A·W·a, in one pass.
	a := l.system.Minimise()
	l.advance(w, a)

	if l.space.Deferred() {
		return nil
	}
	_, err = l.review()
	return err
}

// iterate runs until each residual has been measured and found small enough, or
// until there is a reason to stop.
func (l *loop) iterate() error {
	err := l.measure()
	for err == nil && len(l.group.Active()) > 0 {
		if l.job.direct {
			err = l.correct()
		} else {
			err = l.step()
		}
	}
	return err
}

// A loop runs one job at a time. It holds the parts, and the little state that is its own.
type loop struct {
	*settings
	space *space.Space
	ops   *operator.Pair

	// These parts have room for a group of groupWidth right-hand sides.
	groupWidth  int
	group       *gradient.Group
	rule        *stopping.Rule
	convergence convergenceTest

	// These have room for a step that stepWidth right-hand sides share.
	stepWidth  int
	directions *direction.Source
	history    *history.History
	system     *subproblem.System
	detector   *breakdown.Detector

	recycled *recycle.Span // nil unless earlier solutions are kept
	observer observer

	job       job
	iteration int
	resumedAt int // the iteration at which the parts last started afresh
	overtime  overtime

	// Progress reports these two numbers of the last step.
	slope, length float64

	inverse inverseNorm

	stillMeasured bool // a stage has changed just after a measurement, which serves the next too
}

// begin readies the parts for a job.
func (l *loop) begin(j job) {
	l.job = j
	l.stillMeasured = false
	l.convergence.byEnergy = l.oneCall
	l.preferCorrections()
	l.iteration = 0
	l.observer = newObserver(l.space, l.monitor, &l.job)
	l.group.Reset(l.observed)

	limits := l.limits
	limits.MaxIter -= j.earlierIterations
	limits.StopAtRounding = j.stopAtRounding
	l.rule.Reset(limits)

	if l.history.Len() == 0 { // otherwise the history's products fix the operators' scales
		l.ops.Recalibrate()
	}
	for _, k := range j.indices {
		l.group.Add(j.xs[k], j.bs[k], j.xNorms[k], j.bNorms[k])
		l.rule.Add(j.tolerance(k), j.bNorms[k])
	}
	l.resume()
}

// resume readies the parts for a fresh start from the present iterates.
func (l *loop) resume() {
	l.rule.Resume(l.iteration)
	l.directions.Restart()
	l.detector.Reset()
	l.rule.SetPatience(cmp.Or(l.stage.Patience, l.limits.Patience))
	l.inverse = inverseNorm{}
	l.resumedAt = l.iteration
	l.overtime = overtime{}
}

// release drops every reference to the caller's vectors.
func (l *loop) release() {
	l.job = job{}
	l.observer = observer{}
	l.group.Reset(false)
}

// stateForCustom returns what a custom direction is shown, which is the state of
// the right-hand side furthest from its tolerance. It is nil for other methods.
func (l *loop) stateForCustom() *plan.State {
	if !l.plan.Custom {
		return nil
	}
	return l.observer.lend(l.convergence.furthest(), l.iteration)
}

// checkSystem returns an error if the solve must not step by the system just formed.
func (l *loop) checkSystem(w *powers.Set) error {
	if err := l.space.Halted(); err != nil {
		return err
	}
	falseAlarm, err := l.detector.Check(w, l.system, l.iteration)
	if falseAlarm {
		l.history.MarkDrifted()
	}
	return err
}

// advance takes the step W·a, and keeps it for later iterations.
func (l *loop) advance(w *powers.Set, a []float64) {
	conjugate := !l.group.Measured() && len(w.Gradients) == 1
	outcome := l.history.Keep(w, l.system, a)
	steps := l.directions.QueueSteps(w, a)
	deferSums := !l.plan.Custom // a custom direction needs the residual before the next sum
	l.group.Advance(w, a, steps, deferSums)
	l.directions.Stepped(outcome)

	l.slope = l.system.Quotients()[0].Slope
	l.length = a[0]
	l.inverse.add(l.slope, l.length, conjugate)
	l.iteration++
}

// preferCorrections makes the one call apply an exact factor on its own, as a direct
// method does. On a stiff system a line search along M⁻¹g would add only rounding error.
func (l *loop) preferCorrections() {
	if l.oneCall && l.stage.Exact && len(l.job.indices) == 1 {
		l.job.direct = true
	}
}

// maxCorrections is how often an exact factor is applied on its own. If that is
// not enough, its right-hand sides go on with full steps.
const maxCorrections = 2

// correct takes the place of step where M is A. The best step along M⁻¹g then has
// length 1, which takes no product to find, and no right-hand side gains from
// another's directions.
func (l *loop) correct() error {
	if l.iteration-l.resumedAt == maxCorrections {
		if len(l.job.indices) > 1 { // there may be too many to share a step, so the job ends
			return &fault.Stagnation{}
		}
		l.job.direct = false
		l.resume()
		return l.measure()
	}
	l.iteration++
	if err := l.group.Correct(); err != nil {
		return err
	}
	return l.measure()
}
