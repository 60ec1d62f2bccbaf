package strategy

import (
	"context"
	"errors"
	"fmt"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine"
)

// These costs are in the model's nanoseconds.
const (
	nearlyFree = 1e6 // a factor that costs less is always used
	trifling   = 1e9 // to spend on a solve that would otherwise fail
)

// hasFactor reports whether the preconditioner is the float64 factor of the present matrix.
func (s *supervisor) hasFactor() bool { return s.current.Exact() && !s.stale }

// rescueAllowance is what may be spent to save a solve from failing. The failure may well
// be the system's own, so that is in proportion to what has been spent.
func (s *supervisor) rescueAllowance() float64 { return trifling + 10*s.spent }

// doubtAllowance is what a factor may cost in order to settle a doubt, which iterating could settle too.
func (s *supervisor) doubtAllowance() float64 { return 20*nearlyFree + 3*s.spent }

// moveToFactor builds the float64 factor if that costs less than allowance, and returns its
// stage, which begins at the given iteration. The error is the context's, or proof that
// the matrix is not positive definite.
func (s *supervisor) moveToFactor(ctx context.Context, allowance float64, iteration int, reason string) (*engine.Stage, error) {
	budget := s.budget(ctx)
	if s.noFactor || s.shop.exactCost(budget, allowance) >= allowance {
		return nil, budget.Stopped()
	}
	built, err := s.shop.exact(budget)
	switch {
	case fault.Interrupted(err):
		return nil, err
	case errors.Is(err, fault.ErrNotPositiveDefinite), errors.Is(err, fault.ErrNonFinite):
		return nil, err
	case err == nil:
		s.adopt(built)
		return s.announce(ctx, iteration, reason), nil
	}
	s.noFactor = true // it does not fit, and the solve goes on without it
	return nil, budget.Stopped()
}

// addGroups adds the weakly tied groups to the preconditioner, and returns its stage.
// It returns nil if there are none, or they are there already.
func (s *supervisor) addGroups(ctx context.Context, iteration int) *engine.Stage {
	tree := s.shop.weakTies.tree
	if tree == nil || tree.Len() == 0 {
		tree = s.shop.weakTies.whole
	}
	if tree == nil || s.groups != nil || s.given {
		return nil
	}
	s.groups = tree
	reason := "a group of unknowns is only weakly tied to the rest"
	if tree.Len() > 1 {
		reason = fmt.Sprintf("%d groups of unknowns are only weakly tied to the rest", tree.Len())
	}
	return s.announce(ctx, iteration, reason)
}
