package strategy

import (
	"context"
	"math"

	"github.com/flexquad/flexquad/internal/engine/recycle"
	"github.com/flexquad/flexquad/internal/strategy/choice"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/evidence"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// take moves the supervisor to a new matrix. A preconditioner that needed a set-up
// stays, until the solves show that a new one would cost less.
func (s *supervisor) take(ctx context.Context, builder *setup.Builder, refusal error) {
	old, earlier := s.matrix, s.seen
	s.matrix = &evidence.Matrix{Builder: builder}
	s.seen = experience{}
	s.rebuildsLeft = max(s.rebuildsLeft-1, 0)
	s.open = nil

	sameStorage := old != nil && old.Features.Storage == builder.Features.Storage && !builder.IsFunction()
	if sameStorage && refusal == nil && s.current.NeedsSetup() {
		builder.Inherit(old.Builder)
		s.keep(earlier)
		return
	}
	first := setup.Built{Candidate: cost.None}
	if builder.Features.HasDiagonal && refusal == nil {
		first, _ = builder.Build(s.budget(ctx), cost.Jacobi) // It cannot fail.
	}
	s.adopt(first)
	s.begin(first, 0, "it costs least to start with")
}

// keep carries the preconditioner over from an earlier matrix. The weaker ones that were ruled out there stay so.
func (s *supervisor) keep(earlier experience) {
	s.seen.jacobiIterations = earlier.jacobiIterations
	s.seen.ruledOut = earlier.ruledOut.With(cost.Jacobi) & cost.WeakerThan(s.current.Candidate)
	if earlier.solves > 0 {
		s.current.lifetime.add(s.current.spent)
	}
	s.current.stale = true
	s.current.spent = 0
	s.begin(s.current.Built, 0, "it was kept from an earlier matrix")
}

// Once a kept preconditioner has failed on the very next matrix, so many matrices get a new one straight away.
const rebuildsAfterFailure = 6

// reviewStale adds to a situation what the earlier matrices have shown of a preconditioner that is kept from them.
func (s *supervisor) reviewStale(situation *choice.Situation) {
	const maxSlowing = 3 // beyond which the values have changed too much for the old aggregates
	mustRebuild := s.rebuildsLeft > 0
	if mustRebuild || situation.Remaining() > maxSlowing*s.current.iterations {
		s.matrix.ForgetAggregates()
	}
	worn := s.current.lifetime.worn(s.estimate(s.current.Candidate).Setup)
	if situation.Pace.Iterations == 0 && (mustRebuild || worn) {
		situation.MaxCost = math.Inf(1)
	}
}

// A lifetime is the time of a preconditioner's iterations, over the matrices that it has served.
type lifetime struct{ total, matrices, last float64 }

func (l *lifetime) add(time float64) {
	l.total += time
	l.matrices++
	l.last = time
}

// worn reports whether the last matrix cost more than the mean of all, with the
// set-up. From there on, keeping the preconditioner can only raise that mean.
func (l *lifetime) worn(setup float64) bool {
	return l.matrices > 1 && l.last*l.matrices > l.total+setup
}

// canRecycle reports whether there is ample room to keep some solutions, for better starts.
func (s *supervisor) canRecycle(ctx context.Context) bool {
	const margin = 4
	return s.budget(ctx).Fits(margin * 8 * recycle.Vectors * s.matrix.Features.N)
}

// accept makes the user's preconditioner the only one.
func (s *supervisor) accept(given Given) {
	built := setup.Built{Candidate: cost.Jacobi, Factor: given.Precond, Shift: given.Shift, Rank: given.Rank}
	if given.Name == cost.Double.String() {
		built.Candidate = cost.Double
	}
	s.adopt(built)
	s.given = true
	s.seen.noFactor = true
	s.begin(built, 0, given.Reason)
	s.open[0].Precond = given.Name
}
