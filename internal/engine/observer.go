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
	space   *space.Space
	monitor func(plan.State) error // or nil
	job     *job

	notified int        // the last iteration that the monitor has seen, or -1
	lent     plan.State // the storage for the result of lend
}

func newObserver(s *space.Space, monitor func(plan.State) error, j *job) observer {
	o := observer{space: s, monitor: monitor, job: j, notified: -1}
	if j.earlierIterations > 0 || j.correcting() { // an earlier job has shown the iterate that this one starts from
		o.notified = 0
	}
	return o
}

// notify calls the monitor for each member, once in each iteration. An error from
// the monitor halts the solve.
func (o *observer) notify(members []*gradient.Member, iteration int) {
	if o.monitor == nil || iteration == o.notified {
		return
	}
	o.notified = iteration
	for _, m := range members {
		haltedAfterStart := o.space.Halted() != nil && iteration > 0
		if o.space.Raised() || haltedAfterStart {
			return
		}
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
	state := plan.State{
		Iteration: o.job.earlierIterations + iteration,
		RHS:       o.job.indices[m.Slot],
		X:         m.X(),
		Gradient:  m.Gradient(),
		Residual:  m.Norm(),
		Objective: m.Objective,
	}
	if c := o.job.call; c.correcting() { // show the corrected solution, whose gradient is the same
		origin := c.origins[state.RHS]
		c.sum = append(c.sum[:0], origin.x...)
		simd.Axpy(c.sum, 1, m.X())
		state.X = c.sum
		state.Objective += origin.objective
	}
	return state
}
