package engine

import (
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/gradient"
	"github.com/flexquad/flexquad/internal/engine/stopping"
)

// review shows the stopping rule the iterate after a step, and does what it says.
// It reports whether that led to a measured gradient, which makes any columns
// gathered since the step useless.
func (l *loop) review() (restarted bool, err error) {
	if err := l.group.UpdateResiduals(); err != nil {
		return false, err
	}
	action := stopping.Measure
	if !l.history.Drifted() {
		action = l.convergence.afterStep(l.iteration)
	}
	if action == stopping.Measure && !l.iteratesThroughDoubt() {
		return true, l.measure()
	}
	l.observer.notify(l.group.Active(), l.iteration)
	if action == stopping.Measure { // It is too late for the supervisor to change the stage.
		return false, l.poll()
	}
	return false, l.carryOut(action)
}

// measure takes the true residuals, retires the right-hand sides that pass, and
// restarts the others.
func (l *loop) measure() error {
	if l.stillMeasured {
		l.stillMeasured = false
	} else if err := l.group.Measure(); err != nil {
		return err
	}
	l.convergence.takeRowErrors()
	l.observer.notify(l.group.Active(), l.iteration)
	if err := l.convergence.checkConsistent(l.oneCall, l.iteration); err != nil {
		return err
	}
	l.convergence.retireFinished(l.iteration, func(j int, m *gradient.Member) {
		m.ErrorBound = l.errorBound(j)
	})
	if len(l.group.Active()) == 0 {
		return nil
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
	first := l.job.earlierIterations == 0 && !l.job.correcting()
	return l.recycled != nil && len(l.job.indices) == 1 && first && !l.stage.Exact
}

// improveStart tries to move a measured start along the earlier solutions, and
// reports whether it has. Such a move counts as an iteration.
func (l *loop) improveStart() bool {
	if l.iteration > 0 || !l.recycles() || l.space.Halted() != nil {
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

// poll returns the error that has halted the solve, such as its context's, or nil.
func (l *loop) poll() error {
	if !l.space.Distributed() { // otherwise each sum polls
		l.space.Poll()
	}
	return l.space.Halted()
}

// carryOut acts on the rule's decision, unless the caller or the supervisor intervenes.
func (l *loop) carryOut(action stopping.Action) error {
	if err := l.poll(); err != nil {
		return err
	}

	switch action {
	case stopping.Limit:
		return l.limitError()
	case stopping.Rounding:
		return l.stagnation(&fault.Stagnation{Rounding: true})
	case stopping.Stalled:
		return l.stagnation(&fault.Stagnation{Idle: l.rule.SinceHalving(l.iteration)})
	}

	if l.job.direct { // corrections have no supervisor, and nothing to restart
		return nil
	}
	if l.supervisor != nil {
		if err := l.consult(nil); err != nil {
			return err
		}
	}
	if action == stopping.Restart {
		l.group.Restart()
		l.directions.Restart()
		l.history.Restart()
	}
	return nil
}

// stagnation returns the error of a solve that has stalled, unless its last step
// or all its steps together show that A is not positive definite.
func (l *loop) stagnation(why *fault.Stagnation) error {
	if l.job.direct || l.job.leftToRefinement(why) {
		return why
	}
	lastStep := l.directions.LastStep()
	allSteps := l.group.Displacement(l.group.Active()[0])
	for _, move := range [][]float64{lastStep, allSteps} {
		if move == nil {
			continue
		}
		if err := l.detector.ProbeStalled(move, l.iteration); err != nil {
			return err
		}
	}
	return why
}
