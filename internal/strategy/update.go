package strategy

import (
	"math"

	"github.com/flexquad/flexquad/internal/strategy/choice"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// A reuse follows a preconditioner that is kept from one matrix to the next, and says when it is worn out.
type reuse struct {
	// These are the times of its iterations: on all the earlier matrices that it has served, and on the last of them.
	total, last float64
	matrices    float64

	// For so many more matrices, a preconditioner from an earlier one is not expected to serve.
	rebuildsLeft int
}

// nextMatrix takes the time that was spent on the last one, if that was solved with.
func (r *reuse) nextMatrix(spent float64, solved bool) {
	r.rebuildsLeft = max(r.rebuildsLeft-1, 0)
	if solved {
		r.total += spent
		r.last = spent
		r.matrices++
	}
}

// discardNext makes the next matrix get a new preconditioner straight away.
func (r *reuse) discardNext() { r.rebuildsLeft = 2 } // nextMatrix counts one off.

// rebuilt is for a new preconditioner.
func (r *reuse) rebuilt() { *r = reuse{rebuildsLeft: r.rebuildsLeft} }

// noteFailure is for a kept preconditioner that is left in the middle of a solve.
// If that is on the very next matrix, the following few get a new one straight away.
func (r *reuse) noteFailure() {
	const rebuildsAfterFailure = 6
	if r.matrices <= 1 {
		r.rebuildsLeft = rebuildsAfterFailure
	}
}

// review adds to a situation what the earlier matrices have shown of a kept preconditioner, whose set-up takes the given time.
func (r *reuse) review(situation *choice.Situation, builder *setup.Builder, setupTime float64) {
	const maxSlowing = 3 // beyond which the values have changed too much for the old aggregates
	mustRebuild := r.rebuildsLeft > 0
	slowed := situation.SolveIterations > 0 && situation.Remaining() > maxSlowing*situation.SolveIterations
	if mustRebuild || slowed {
		builder.ForgetAggregates()
	}

	// Once a matrix costs more than the mean of all with the set-up, keeping the preconditioner can only raise that mean.
	worn := r.matrices > 1 && r.last*r.matrices > r.total+setupTime
	if situation.Pace.Iterations == 0 && (mustRebuild || worn) {
		situation.MaxCost = math.Inf(1)
	}
}
