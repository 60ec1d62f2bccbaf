package engine

import (
	"fmt"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/gradient"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// An observer shows a job's iterates to the user's code: the monitor, and any custom direction.
type observer struct {
	*settings
	space *space.Space

	job      *Job
	observed bool

	lent plan.State // the storage for the result of lend
	sum  []float64  // a solution plus its correction
}

// begin takes a job, which is hidden from the monitor unless it is observed.
func (o *observer) begin(j *Job, observed bool) {
	o.job = j
	o.observed = observed
}

// end lets go of the caller's vectors.
func (o *observer) end() { o.lent = plan.State{} }

// notify shows the monitor each member's iterate, unless it has seen that one. An error from
// the monitor halts the solve.
func (o *observer) notify(members []*gradient.Member, iteration int) {
	if o.monitor == nil || !o.observed {
		return
	}
	for _, m := range members {
		side := o.job.Sides[m.Slot]
		total := side.Iterations + iteration
		haltedAfterStart := o.space.Halted() != nil && total > 0
		if o.space.Raised() || haltedAfterStart {
			return
		}
		if total < side.Shown {
			continue
		}
		side.Shown = total + 1
		if err := o.monitor(o.stateOf(m, iteration)); err != nil {
			o.space.Raise(fmt.Errorf("flex: %w: %w", fault.ErrStopped, err))
		}
	}
}

// lend returns a member's state without allocating. It is valid until the next call.
func (o *observer) lend(m *gradient.Member, iteration int) *plan.State {
	o.lent = o.stateOf(m, iteration)
	return &o.lent
}

func (o *observer) stateOf(m *gradient.Member, iteration int) plan.State {
	side := o.job.Sides[m.Slot]
	state := plan.State{
		Iteration: side.Iterations + iteration,
		RHS:       side.Index,
		X:         m.X(),
		Gradient:  m.Gradient(),
		Residual:  m.Norm(),
		Objective: m.Objective,
	}
	if side.correcting() { // show the corrected solution, whose gradient is the same
		o.sum = append(o.sum[:0], side.Origin.X...)
		simd.Axpy(o.sum, 1, m.X())
		state.X = o.sum
		state.Objective += side.Origin.Objective
	}
	return state
}
