package engine

import (
	"fmt"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/stopping"
)

// review shows the stopping rule the iterate after a step. It reports whether
// that led to a fresh gradient, which makes any columns gathered since useless.
func (l *loop) review() (restarted bool, err error) {
	if err := l.group.UpdateResiduals(); err != nil {
		return false, err
	}
	action := stopping.Measure
	if !l.history.Drifted() {
		action = l.rule.Updated(l.iteration, l.read())
	}
	if action == stopping.Measure {
		return true, l.measure()
	}
	l.notify()
	return false, l.obey(action)
}

// measure takes the true residuals, retires the right-hand sides that pass, and
// restarts the others.
func (l *loop) measure() error {
	if err := l.group.Measure(); err != nil {
		return err
	}
	l.notify()
	if l.retire(); len(l.group.Active()) == 0 {
		return nil
	}
	action := l.rule.Measured(l.iteration, l.read(), l.history.Len() > 0)
	if l.rule.Setback() || l.history.Drifted() {
		l.history.Clear() // its products may be what has drifted
	}
	return l.obey(action)
}

// read returns the residual of each active member.
func (l *loop) read() []stopping.Reading {
	active := l.group.Active()
	readings := l.readings[:len(active)]
	for j, m := range active {
		readings[j] = stopping.Reading{Slot: m.Slot, Residual: m.Residual}
	}
	return readings
}

// retire takes out the members whose measured residual meets the tolerance.
func (l *loop) retire() {
	for j, v := range slices.Backward(l.read()) {
		if l.rule.Met(v) {
			l.report(l.group.Active()[j], true)
			l.group.Retire(j)
		}
	}
}

// obey carries out the rule's decision, unless the caller has ended the solve.
func (l *loop) obey(action stopping.Action) error {
	if !l.space.Distributed() { // otherwise each sum polls
		l.space.Poll()
	}
	if err := l.space.Halted(); err != nil {
		return err
	}
	switch action {
	case stopping.Restart:
		l.group.Restart()
		l.directions.Restart()
		l.history.Restart()
	case stopping.Limit:
		return l.limitError()
	case stopping.Rounding:
		return l.stagnation("rounding keeps it above the tolerance")
	case stopping.Stalled:
		return l.stagnation(fmt.Sprintf("it has not halved in %d iterations", l.rule.Idle(l.iteration)))
	}
	return nil
}

// stagnation returns the error of a solve that has stalled. If the system has no
// solution, the steps have come to run along A's null space, so it probes the last.
func (l *loop) stagnation(why string) error {
	if step := l.directions.LastStep(); step != nil && !l.group.Measured() {
		if err := l.detector.Probe(step, l.group.Basis()[0], l.iteration); err != nil {
			return err
		}
	}
	return fault.New(fault.ErrStagnated, "%s", why)
}

// notify calls the monitor.
func (l *loop) notify() {
	if l.monitor == nil || l.job.earlier > 0 && l.iteration == 0 {
		return
	}
	for _, m := range l.group.Active() {
		if l.space.Raised() || l.space.Halted() != nil && l.iteration > 0 {
			return
		}
		if err := l.monitor(l.stateOf(m)); err != nil {
			l.space.Raise(fmt.Errorf("flex: %w: %w", fault.ErrStopped, err))
		}
	}
}
