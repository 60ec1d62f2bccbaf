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
	if action == stopping.CheckRows {
		l.checkRows()
		action = l.rule.RowsChecked(l.iteration, l.read())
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
	l.checkRows()
	l.notify()
	if err := l.checkRange(); err != nil {
		return err
	}
	if l.retire(); len(l.group.Active()) == 0 {
		return nil
	}
	if m := l.group.Active()[0]; l.iteration == 0 && l.recalls() && l.space.Halted() == nil {
		if g, _ := l.group.Gradient(0); l.recall.Improve(m.X(), g, m.Residual) {
			m.Moved()
			l.iteration++
			l.resume()
			return l.measure()
		}
	}
	action := l.rule.Measured(l.iteration, l.read(), l.history.Len() > 0)
	if l.rule.Setback() || l.history.Drifted() {
		l.history.Distrust() // its products may be what has drifted
	}
	return l.obey(action)
}

// recalls reports whether earlier solutions serve this job.
func (l *loop) recalls() bool {
	return l.recall != nil && len(l.job.indices) == 1 && l.job.earlier == 0
}

// checkRows takes the row errors that the rule wants.
func (l *loop) checkRows() {
	for j, m := range l.group.Active() {
		if l.rule.WantsRows(m.Reading, l.group.Measured()) {
			g, scale := l.group.Gradient(j)
			m.Row = l.diagonal.RowError(g, scale, m.X())
		}
	}
}

// read returns the residual of each active member.
func (l *loop) read() []stopping.Reading {
	active := l.group.Active()
	readings := l.readings[:len(active)]
	for j, m := range active {
		readings[j] = m.Reading
	}
	return readings
}

// retire takes out the measured members that are finished, and lets the others
// save their iterates.
func (l *loop) retire() {
	for j, m := range slices.Backward(l.group.Active()) {
		if l.rule.Finished(m.Reading) {
			m.Iterations = l.iteration
			l.group.Retire(j)
		} else {
			m.Save(l.rule.Tolerance(m.Slot))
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
	if l.supervisor != nil && !l.job.direct && (action == stopping.Continue || action == stopping.Restart) {
		if err := l.consult(nil); err != nil {
			return err
		}
	}
	switch action {
	case stopping.Restart:
		if l.job.direct {
			break
		}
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

// stagnation returns the error of a solve that has stalled, unless its last step
// or all its steps together show that A is not positive definite.
func (l *loop) stagnation(why string) error {
	for _, move := range [][]float64{l.directions.LastStep(), l.group.Travel(l.group.Active()[0])} {
		if move == nil {
			continue
		}
		if err := l.detector.ProbeStalled(move, l.iteration); err != nil {
			return err
		}
	}
	return fault.New(fault.ErrStagnated, "%s", why)
}

// notify calls the monitor, once for each iteration.
func (l *loop) notify() {
	if l.monitor == nil || l.iteration == l.notified {
		return
	}
	l.notified = l.iteration
	for _, m := range l.group.Active() {
		if l.space.Raised() || l.space.Halted() != nil && l.iteration > 0 {
			return
		}
		if err := l.monitor(l.stateOf(m)); err != nil {
			l.space.Raise(fmt.Errorf("flex: %w: %w", fault.ErrStopped, err))
		}
	}
}
