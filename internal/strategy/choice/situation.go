package choice

import (
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// A Situation is a solve at a point where it could change its preconditioner.
type Situation struct {
	Model    *cost.Model
	Features *features.Features
	Budget   resource.Budget
	Rivals   setup.Set // the candidates that may be built

	// These count right-hand sides.
	Active  float64 // under way
	Waiting float64 // still to come in this call
	Later   float64 // expected in later calls

	Unverified bool // a probe of the least eigenvalue is still to come

	Digits float64 // that the residuals under way have still to lose

	Current setup.Candidate // the preconditioner in use
	Stale   bool            // it was built for an earlier matrix
	Pace    Pace            // of the solve under way; zero before its first iteration

	// These are the iterations of a whole solve, where one has been seen, and otherwise zero.
	SolveIterations  float64 // with Current
	FreshIterations  float64 // with Current, on the matrix that it was built for
	JacobiIterations float64

	// If MaxCost is positive, Current cannot go on, and any rival that costs less is better.
	MaxCost float64
}

// UsualDigits is what the cost model means by a whole solve.
const UsualDigits = 8

func (s *Situation) mustLeave() bool { return s.MaxCost > 0 }

// isMoreOfTheSame reports whether a slow solve would only trade one multigrid for another, which is slow for the same reason.
func (s *Situation) isMoreOfTheSame(c setup.Candidate) bool {
	return c.IsMultigrid() && s.Current.IsMultigrid() && !s.Stale && c != s.Current && s.Pace.Iterations > 0
}

// current returns the model's estimate for the preconditioner in use.
func (s *Situation) current() cost.Estimate {
	return s.Model.Estimate(s.Features, s.Current, s.JacobiIterations)
}

// Remaining returns the iterations that the solve under way is expected to need yet.
func (s *Situation) Remaining() float64 {
	expected := s.SolveIterations
	if expected == 0 {
		expected = s.current().Iterations
	}
	if s.Pace.Iterations > 0 {
		return s.Pace.Remaining(s.Digits, expected)
	}
	if s.SolveIterations > 0 {
		return expected
	}
	// A loose tolerance or a good start saves more than its share, since the first digits come quickest.
	share := min(s.Digits/UsualDigits, 1)
	return expected * share * share
}

// later returns the solves that are expected one by one, with any probe as a part of one.
func (s *Situation) later() float64 {
	const probeShare = 0.4
	if s.Unverified {
		return s.Later + probeShare
	}
	return s.Later
}

// stayCost returns the time to meet the demand with the preconditioner in use.
func (s *Situation) stayCost() float64 {
	if s.mustLeave() {
		return s.MaxCost
	}
	e := s.current()
	all := cost.Demand{Together: s.Active + s.Waiting, Later: s.later()}
	done := e.Solving(cost.Demand{Together: s.Active}, s.Pace.Iterations)
	return e.Solving(all, s.Pace.Iterations+s.Remaining()+cost.ExtraProducts) - done
}

// demandOnRival counts the solves under way by the digits that they still need, since a rival keeps their iterates.
func (s *Situation) demandOnRival() cost.Demand {
	const leastShare = 0.3 // CG is slow to gather pace after a restart.
	share := min(max(s.Digits/UsualDigits, leastShare), 1)
	if s.Stale && s.Pace.Iterations > 0 { // A new preconditioner of its kind would have the same slow spells.
		remaining := s.Remaining()
		share = max(share, remaining/(s.Pace.Iterations+remaining))
	}
	return cost.Demand{Together: share*s.Active + s.Waiting, Later: s.later()}
}

// Jacobi returns the iterations of a whole solve with Jacobi as far as solves have shown them, or zero.
func (s *Situation) Jacobi() float64 {
	seen := s.SolveIterations
	if s.Pace.Iterations > 0 {
		seen = s.Pace.Iterations + s.Remaining()
	}
	if seen == 0 || s.Stale {
		return s.JacobiIterations
	}
	if !s.Current.NeedsSetup() {
		return seen
	}
	// A preconditioner that disappoints shows that the system is harder than it looked.
	jacobi := s.Model.Estimate(s.Features, setup.Jacobi, s.JacobiIterations).Iterations
	return jacobi * max(seen/s.current().Iterations, 1)
}
