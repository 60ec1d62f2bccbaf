package engine

import (
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/outcome"
	"github.com/flexquad/flexquad/internal/engine/stopping"
)

var (
	overflowed = outcome.Outcome{
		Kind: outcome.Overflowed,
		Err:  fault.New(fault.ErrNonFinite, "the iterate overflowed: the solution is too large, or the matrix is singular"),
	}
	badProduct = outcome.Outcome{
		Kind: outcome.BrokeDown,
		Err:  fault.New(fault.ErrNonFinite, "the operator returned a NaN or an infinity for A·x"),
	}
)

// review shows the stopping rule the iterate after a step, and does what it says.
// It reports whether that led to a measured gradient, which makes any columns
// gathered since the step useless.
func (l *loop) review() (restarted bool, o outcome.Outcome) {
	if !l.group.UpdateResiduals() {
		return false, overflowed
	}
	action := stopping.Measure
	if !l.history.Drifted() {
		action = l.convergence.afterStep(l.iteration)
	}
	if action == stopping.Measure {
		return true, l.measure()
	}
	l.observer.notify(l.group.Active(), l.iteration)
	return false, l.carryOut(action)
}

// measure takes the true residuals, retires the right-hand sides that pass, and
// restarts the others.
func (l *loop) measure() outcome.Outcome {
	l.mustMeasure = false
	if !l.group.Measure() {
		return badProduct
	}
	l.gauge.takeErrors()
	l.observer.notify(l.group.Active(), l.iteration)
	if o := l.convergence.checkConsistent(l.byX, l.iteration); o.Ended() {
		return o
	}
	l.convergence.retireFinished(l.iteration)
	if len(l.group.Active()) == 0 {
		return outcome.Outcome{Kind: outcome.Converged}
	}
	if l.improveStart() {
		return l.measure()
	}

	withHistory := l.history.Len() > 0
	action := l.rule.Measured(l.iteration, l.convergence.readings(), withHistory)
	if l.rule.Setback() || l.history.Drifted() {
		l.history.DropUnreliable() // its products may be what has drifted
	}
	return l.carryOut(action)
}

// recycles reports whether this job uses earlier solutions, and adds to them.
func (l *loop) recycles() bool {
	isUsers := l.job.Test == Error && !l.job.Sides[0].correcting()
	return l.recycled != nil && len(l.job.Sides) == 1 && isUsers && !l.stage.Exact
}

// improveStart tries to move a measured start along the earlier solutions, and
// reports whether it has. Such a move counts as an iteration.
func (l *loop) improveStart() bool {
	if l.earlierIterations+l.iteration > 0 || !l.recycles() || l.space.Halted() != nil {
		return false
	}
	member := l.group.Active()[0]
	g, _ := l.group.Gradient(0) // a measured gradient has a scale of 1
	if !l.recycled.Improve(member.X(), g, member.Residual) {
		return false
	}
	member.Moved()
	l.iteration++
	l.resume()
	return true
}

// rememberSolution keeps that of a job that is over, for the starts of later solves.
func (l *loop) rememberSolution() {
	side := l.job.Sides[0]
	if side.Converged && !side.remembered && l.iteration > 0 && l.recycles() {
		l.recycled.Remember(side.X)
		side.remembered = true
	}
}

// halted returns the outcome of a call that must stop, by its context or for any other reason.
func (l *loop) halted() outcome.Outcome { return Halting(l.space.Halted()) }

// Halting returns the outcome for an error that comes from outside the loop, and ends the whole call.
func Halting(err error) outcome.Outcome {
	switch {
	case err == nil:
		return outcome.Outcome{}
	case fault.Interrupted(err):
		return outcome.Outcome{Kind: outcome.Stopped, Err: err}
	}
	return outcome.Outcome{Kind: outcome.Refused, Err: err}
}

// carryOut acts on the rule's decision, unless the call has been halted.
func (l *loop) carryOut(action stopping.Action) outcome.Outcome {
	if !l.space.Distributed() { // otherwise each sum polls
		l.space.Poll()
	}
	if o := l.halted(); o.Ended() {
		return o
	}

	// With a complete factor, many steps mean that the matrix is singular to rounding.
	const maxStepsWithFactor = 60
	crawling := l.stage.Kind == Complete && l.iteration-l.resumedAt >= maxStepsWithFactor
	switch {
	case action == stopping.Limit:
		return outcome.Outcome{Kind: outcome.Stopped, Err: l.limitError()}
	case crawling:
		return outcome.Outcome{Kind: outcome.Rounding}
	case action == stopping.Rounding:
		return l.stagnation(outcome.Rounding)
	case action == stopping.Stalled:
		return l.stagnation(outcome.Stalled)
	case action == stopping.Restart && !l.direct:
		l.group.Restart()
		l.directions.Restart()
		l.history.Restart()
	}
	return outcome.Outcome{}
}

// stagnation returns an outcome of the given kind, unless the solve's last step or
// all its steps together show that A is not positive definite.
func (l *loop) stagnation(kind outcome.Kind) outcome.Outcome {
	leftToRefinement := kind == outcome.Rounding && l.job.StopAtRounding
	if l.direct || leftToRefinement {
		return outcome.Outcome{Kind: kind}
	}
	lastStep := l.directions.LastStep()
	allSteps := l.group.Displacement(l.group.Active()[0])
	for _, move := range [][]float64{lastStep, allSteps} {
		if move == nil {
			continue
		}
		if o := l.detector.ProbeStalled(move, l.iteration); o.Ended() {
			return o
		}
	}
	return outcome.Outcome{Kind: kind}
}
