package strategy

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/cost"
)

// These times are in the model's nanoseconds, which include a first solve's page faults.
const (
	nearlyFree = 1.5e6 // a factor that costs less is always used
	trifling   = 1e9   // to spend on a solve that would otherwise fail
)

// rescueShare is how many times what a solve has cost may be spent to save it from failing.
// The failure may well be the system's own, so there has to be a limit.
const rescueShare = 10

// rescueAllowance is what may be spent to save a solve from failing.
func (s *supervisor) rescueAllowance() float64 { return trifling + rescueShare*s.current.spent }

// doubtAllowance is what a factor may cost in order to settle a doubt, which iterating could settle too.
func (s *supervisor) doubtAllowance() float64 {
	const leastAllowance = 2 * nearlyFree
	const solvesPerRefinement = 2 // Each of its rounds has to come across the small eigenvalues again.
	return leastAllowance + solvesPerRefinement*s.current.spent
}

// canRead reports whether a pass over the entries costs less than allowance.
func (s *supervisor) canRead(allowance float64) bool {
	return cost.Reading(&s.matrix.Features) < allowance
}

// recover looks for a way on after a stage has failed.
func (s *supervisor) recover(ctx context.Context, p engine.Progress) (*engine.Stage, error) {
	brokeDown := errors.Is(p.Failure, fault.ErrPreconditioner) || errors.Is(p.Failure, fault.ErrNonFinite)
	switch {
	case s.hasFactor(), brokeDown && !s.current.NeedsSetup():
		return nil, nil
	case s.matrix.IsFunction():
		return s.recoverFunction(ctx, p)
	}

	situation := s.situation(ctx, p)
	reason := s.current.String() + " had stalled"
	situation.MaxCost = s.rescueAllowance() + rescueShare*s.timeOf(situation.Active, situation.Pace.Iterations)
	if brokeDown { // The fault is the preconditioner's own, so any other will do, even Jacobi.
		reason = s.current.String() + " had broken down"
		situation.MaxCost = math.Inf(1)
		situation.Rivals = situation.Rivals.With(cost.Jacobi)
	} else if !s.current.stale { // Only an exact factor can do better against rounding.
		return s.moveToFactor(ctx, situation.MaxCost, p.Iteration, reason)
	}
	built, ok, err := pursue(s.matrix.Builder, &situation, &s.seen.ruledOut)
	if !ok {
		return nil, err
	}
	s.moveTo(built, &situation)
	return s.announce(ctx, p.Iteration, reason), nil
}

// moveToFactor builds the float64 factor if that costs less than allowance, and returns its
// stage, which begins at the given iteration. The error is the context's, or proof that
// the matrix is not positive definite.
func (s *supervisor) moveToFactor(ctx context.Context, allowance float64, iteration int, reason string) (*engine.Stage, error) {
	budget := s.budget(ctx)
	if s.seen.noFactor || s.factorTime(budget, allowance) >= allowance {
		return nil, budget.Stopped()
	}
	built, err := s.matrix.Exact(budget)
	switch {
	case fault.Interrupted(err), provesIndefinite(err):
		return nil, err
	case err == nil:
		s.adopt(built)
		return s.announce(ctx, iteration, reason), nil
	}
	s.seen.noFactor = true // It does not fit, and the solve goes on without it.
	return nil, budget.Stopped()
}

// factorTime returns the time to build the float64 factor, or +Inf if it does not fit or has not been
// analysed. It analyses a sparse matrix only if there is a fair chance that the time is under limit.
func (s *supervisor) factorTime(budget resource.Budget, limit float64) float64 {
	const predictionError = 3 // by which a sparse factor's time may be overstated before its analysis
	f := &s.matrix.Features
	e := s.estimate(cost.Double)
	if e.Probe > 0 && e.Probe < limit { // Only a sparse factor has a probe.
		s.matrix.Survey(budget)
		e = s.estimate(cost.Double)
	}
	leastSetup := e.Setup / predictionError
	if f.MinFlops > 0 { // An abandoned analysis has given a bound, which is not overstated.
		leastSetup = e.Setup
	}
	if e.Probe > 0 && e.Probe+leastSetup < limit {
		if analyse(s.matrix.Builder, s.model, budget, limit) != nil {
			return math.Inf(1)
		}
		e = s.estimate(cost.Double)
	}
	if e.Probe > 0 || !budget.Fits(cost.Bytes(f, cost.Double)) {
		return math.Inf(1)
	}
	return e.Setup
}

// addGroups adds the weakly tied groups to the preconditioner, and returns its stage.
// It returns nil if there are none, or they are there already.
func (s *supervisor) addGroups(ctx context.Context, iteration int) *engine.Stage {
	tree := s.matrix.Groups()
	if tree == nil || s.seen.groups != nil || s.given {
		return nil
	}
	s.seen.groups = tree
	reason := "a group of unknowns is only weakly tied to the rest"
	if tree.Len() > 1 {
		reason = fmt.Sprintf("%d groups of unknowns are only weakly tied to the rest", tree.Len())
	}
	return s.announce(ctx, iteration, reason)
}
