package flex

import "fmt"

// progress is where a group stands, and why it ended.
type progress struct {
	iteration, products int
	earlier             int  // iterations that a lone target took in a group
	due                 bool // this iterate has yet to be reviewed
	measured            bool // the residuals come from a fresh product
	strikes             int  // measurements in a row that showed no real gain
	halvedAt            int  // the iteration at which a residual last halved
	many                bool // errors must say which right-hand side
	err                 error
}

const (
	maxStrikes = 3
	// An updated residual that has moved this far, either way, from the one last
	// measured has lost touch with it.
	driftRange = 0x1p+56
)

func (e *engine) fail(err error) {
	if e.broken { // whatever looks wrong came from the failed sum
		err = e.halt
	}
	if e.err == nil {
		e.err = err
	}
}

// solve runs the enrolled group to its end and fills in the results.
func (e *engine) solve() error {
	e.measure()
	e.due = true
	e.iterate()
	if len(e.active) > 0 && !e.measured {
		if e.measure(); !fatal(e.err) {
			e.retire()
		}
	}
	for _, t := range e.active {
		e.report(t, false)
	}
	for j := range e.targets {
		e.targets[j].result.Products = (e.products + len(e.targets) - 1 - j) / len(e.targets)
	}
	switch {
	case len(e.active) == 0:
		return nil
	case e.many && !fatal(e.err):
		return fmt.Errorf("%w (bs[%d])", e.err, e.active[0].index)
	}
	return e.err
}

// proceed reports whether to take another step. Across processes the residual
// may arrive only with the next small system; then sound does the review.
func (e *engine) proceed() bool {
	if e.due && e.owed == nil {
		e.review()
	}
	return e.err == nil && len(e.active) > 0
}

// review applies the stopping rules to a new iterate. Only a measured residual
// ends a solve well: the updated one merely says when to measure.
func (e *engine) review() {
	e.due = false
	if !e.measured {
		if e.readTally(); e.err == nil && e.worthMeasuring() {
			e.measure()
		}
	}
	if e.err != nil {
		return
	}
	e.notify()
	if e.measured {
		if e.retire(); len(e.active) == 0 {
			return
		}
		e.judge()
	}
	for _, t := range e.active {
		if t.residual <= t.mark/2 {
			t.mark, e.halvedAt = t.residual, e.iteration
		}
	}
	if e.hook == nil {
		e.poll()
	}
	switch idle := e.iteration - e.halvedAt; {
	case e.halt != nil:
		e.fail(e.halt)
	case e.earlier+e.iteration >= e.maxIter:
		if e.errLimit == nil {
			e.errLimit = failure(ErrMaxIter, "%d iterations", e.maxIter)
		}
		e.fail(e.errLimit)
	case e.strikes >= maxStrikes:
		e.stagnate("rounding keeps it above the tolerance")
	case idle > e.patience && idle/2 > e.halvedAt:
		e.stagnate(fmt.Sprintf("it has not halved in %d iterations", idle))
	case e.measured:
		e.restart()
	}
}

func (e *engine) worthMeasuring() bool {
	all := true
	for _, t := range e.active {
		if e.worn || t.residual/driftRange > t.checked {
			return true
		}
		all = all && t.residual <= max(t.goal, t.checked/driftRange)
	}
	return all
}

func (e *engine) notify() {
	if e.opts.Monitor == nil || e.earlier > 0 && e.iteration == 0 {
		return
	}
	for _, t := range e.active {
		if e.raised != nil || e.halt != nil && e.iteration > 0 {
			return
		}
		if err := e.opts.Monitor(e.state(t)); err != nil {
			e.raise(fmt.Errorf("flex: %w: %w", ErrStopped, err))
		}
	}
}

// retire takes out the targets whose measured residual meets the tolerance.
func (e *engine) retire() {
	left := 0
	for j, t := range e.active {
		if t.residual <= t.tol {
			e.report(t, true)
			continue
		}
		e.active[left] = t
		e.leads[left], e.leads[j] = e.leads[j], e.leads[left]
		left++
	}
	e.active, e.leads = e.active[:left], e.leads[:left]
}

// judge weighs a measurement that fell short, and sets the goal for the next.
func (e *engine) judge() {
	e.strikes++
	hopeless := e.kept.n == 0
	for _, t := range e.active {
		if t.residual < t.best/2 {
			e.strikes = 0
		}
		hopeless = hopeless && t.residual > 100*t.tol
		// Ask of the next run what the last one gained: near the floor that
		// rounding sets, a short run shows whether there is more to have.
		if t.goal = t.tol; e.iteration > 0 {
			t.goal = max(t.tol/2, t.residual*min(t.residual/t.checked, 0.01))
		}
		t.best, t.checked = min(t.best, t.residual), t.residual
	}
	if e.strikes > 0 && hopeless { // more tries only help near the tolerance
		e.strikes = maxStrikes
	}
	if e.strikes > 0 || e.worn {
		e.kept.n, e.worn = 0, false // its products may be what has drifted
	}
}

func (e *engine) stagnate(why string) {
	e.inspectStep()
	e.fail(failure(ErrStagnated, "%s", why))
}

func (e *engine) report(t *target, converged bool) {
	r := t.result
	r.Converged, r.Iterations, r.Residual, r.RelResidual = converged, e.earlier+e.iteration, t.residual, 0
	if t.bNorm > 0 {
		r.RelResidual = t.residual / t.bNorm
	}
}
