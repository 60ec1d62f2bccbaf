package engine

import (
	"cmp"

	"github.com/flexquad/flexquad/internal/engine/breakdown"
	"github.com/flexquad/flexquad/internal/engine/direction"
	"github.com/flexquad/flexquad/internal/engine/gradient"
	"github.com/flexquad/flexquad/internal/engine/history"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/outcome"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/powers"
	"github.com/flexquad/flexquad/internal/engine/recycle"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/stopping"
	"github.com/flexquad/flexquad/internal/engine/subproblem"
)

// step is the paper's Definition: x ← x − ω·W·a, where a minimises the norm of
// the next gradient over the columns of W. Every method runs it.
func (l *loop) step() outcome.Outcome {
	// Across processes, the last step's residual may arrive only with this step's sums.
	reviewPending := l.space.Deferred()

	// W is the gradient and the method's other directions, with the history folded in.
	w, err := l.directions.Gather(l.group.Basis(), l.iteration, l.stateForCustom())
	if err != nil {
		return outcome.Outcome{Kind: outcome.Refused, Err: err}
	}
	w = l.history.Deflate(w)

	// G = WᵀA^(2ℓ+1)W and h = WᵀA^(2ℓ)g, in one pass.
	l.system.Form(w)
	if reviewPending {
		if restarted, o := l.review(); restarted || o.Ended() {
			return o
		}
	}
	if o := l.checkSystem(w); o.Ended() {
		return o
	}

	// a = ω·G⁻¹h. Then x ← x − W·a and g ← g − A·W·a, in one pass.
	a := l.system.Minimise()
	l.advance(w, a)

	if l.space.Deferred() {
		return outcome.Outcome{}
	}
	_, o := l.review()
	return o
}

// next measures the start, or takes one iteration.
func (l *loop) next() (o outcome.Outcome) {
	switch {
	case l.mustMeasure:
		o = l.measure()
	case l.direct:
		o = l.correct()
	default:
		o = l.step()
	}
	lacksCurvature := o.Kind == outcome.Flat || o.Kind == outcome.Indefinite
	if lacksCurvature && l.learnNullVector() {
		l.resume()
		return l.measure()
	}
	return o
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
	gauge    gauge

	job               Job
	direct            bool // an exact factor corrects the iterates, in place of steps
	earlierIterations int  // that the job's sides have taken in other jobs
	productsBefore    int

	iteration   int
	resumedAt   int  // the iteration at which the parts last started afresh
	mustMeasure bool // they have yet to see the true residuals

	// Progress reports these two numbers of the last step.
	slope, length float64
}

// begin readies the parts for a job.
func (l *loop) begin(j Job) {
	l.job = j
	l.earlierIterations = j.earlierIterations()
	l.productsBefore = l.ops.Products()
	l.iteration = 0

	// On a stiff system, a line search along a complete factor's M⁻¹g would add only rounding error.
	l.direct = j.Mode == Direct || (l.stage.Kind == Complete && len(j.Sides) == 1 && !j.TakeSteps)

	observed := l.observed && !j.Test.IsProbe()
	l.observer.begin(&l.job, observed)
	l.group.Reset(observed)
	l.gauge.corrected = false
	l.convergence.byEnergy = l.byX
	l.rule.Reset(l.limitsFor(&j))

	if l.history.Len() == 0 { // otherwise the history's products fix the operators' scales
		l.ops.Recalibrate()
	}
	for _, side := range j.Sides {
		l.group.Add(side.X, side.B, side.AtZero, side.BNorm)
		l.rule.Add(side.Tolerance, l.gauge.testFor(side))
	}
	l.resume()
}

// limitsFor returns the limits of a job.
func (l *loop) limitsFor(j *Job) stopping.Limits {
	limits := l.limits
	if j.Test.IsProbe() {
		limits = defaultLimits(l.unknowns, 0)
	}
	limits.MaxIter -= l.earlierIterations
	limits.Patience = cmp.Or(l.stage.Patience, limits.Patience)
	limits.StopAtRounding = j.StopAtRounding
	return limits
}

// resume readies the parts for a fresh start from the present iterates.
func (l *loop) resume() {
	l.rule.Resume(l.iteration)
	l.directions.Restart()
	l.detector.Reset()
	l.resumedAt = l.iteration
	l.mustMeasure = true
}

// release drops every reference to the caller's vectors.
func (l *loop) release() {
	l.job = Job{}
	l.observer.end()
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

// checkSystem returns an ending if the solve must not step by the system just formed.
func (l *loop) checkSystem(w *powers.Set) outcome.Outcome {
	if o := l.halted(); o.Ended() {
		return o
	}
	falseAlarm, o := l.detector.Check(w, l.system, l.iteration)
	if falseAlarm {
		l.history.MarkDrifted()
	}
	return o
}

// advance takes the step W·a, and keeps it for later iterations.
func (l *loop) advance(w *powers.Set, a []float64) {
	conjugate := !l.group.Measured()
	kept := l.history.Keep(w, l.system, a)
	steps := l.directions.QueueSteps(w, a)
	deferSums := !l.plan.Custom // a custom direction needs the residual before the next sum
	l.group.Advance(w, a, steps, deferSums)
	l.directions.Stepped(kept)

	l.slope = l.system.Quotients()[0].Slope
	l.length = a[0]
	if l.byX && len(w.Gradients) == 1 {
		l.gauge.noteStep(l.slope, l.length, conjugate && len(l.job.Sides) == 1)
	}
	l.iteration++
}

// maxCorrections is how often an exact factor is applied on its own. If that is
// not enough, its right-hand sides go on with full steps.
const maxCorrections = 2

// correct takes the place of step where M is A. The best step along M⁻¹g then has
// length 1, which takes no product to find, and no right-hand side gains from
// another's directions.
func (l *loop) correct() outcome.Outcome {
	if l.iteration-l.resumedAt == maxCorrections {
		if len(l.job.Sides) > 1 { // there may be too many to share a step, so the job ends
			return outcome.Outcome{Kind: outcome.Stalled}
		}
		l.direct = false
		l.resume()
		return l.measure()
	}
	l.iteration++
	l.gauge.corrected = true
	if !l.group.Correct() {
		return overflowed
	}
	return l.measure()
}
