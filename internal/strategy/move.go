package strategy

import (
	"context"
	"errors"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/choice"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// situation describes the solve under way to package choice.
func (s *supervisor) situation(ctx context.Context, p engine.Progress) choice.Situation {
	return choice.Situation{
		Model:    s.model,
		Features: &s.matrix.Features,
		Budget:   s.budget(ctx),
		Rivals:   cost.All &^ s.ruledOutOnLeaving(),

		Active:  float64(p.Active),
		Waiting: float64(p.Waiting),
		Later:   s.seen.earlierSolves, // A Solver is expected to be used as often again as it has been.
		Digits:  math.Log10(max(p.Excess, 1)),

		Current:          s.current.Candidate,
		Stale:            s.current.stale,
		Pace:             s.watch.Pace(),
		SolveIterations:  s.current.iterations,
		JacobiIterations: s.seen.jacobiIterations,
	}
}

// ruledOutOnLeaving returns the candidates that cannot follow the one in use.
// That one can follow itself if it comes from an earlier matrix, wholly or in part.
func (s *supervisor) ruledOutOnLeaving() cost.Set {
	if s.current.stale || s.current.Refreshed {
		return s.seen.ruledOut
	}
	return s.seen.ruledOut.With(s.current.Candidate)
}

// reconsider moves to a better preconditioner if that is expected to pay.
func (s *supervisor) reconsider(ctx context.Context, p engine.Progress) (*engine.Stage, error) {
	situation := s.situation(ctx, p)
	if s.current.stale {
		s.reviewStale(&situation)
	}
	built, ok, err := pursue(s.matrix.Builder, &situation, &s.seen.ruledOut)
	if !ok {
		firstSolve := p.Iteration == 0 && s.seen.solves == 0
		if err == nil && firstSolve && !s.current.NeedsSetup() {
			s.explain(choice.ReasonForJacobi(&situation))
		}
		return nil, err
	}
	reason := "the old preconditioner no longer suited the matrix"
	if !s.current.stale {
		reason = choice.Reason(&situation, built.Candidate)
	}
	s.moveTo(built, &situation)
	return s.announce(ctx, p.Iteration, reason), nil
}

// moveTo leaves the preconditioner in use for one that has been built in a situation.
func (s *supervisor) moveTo(built setup.Built, situation *choice.Situation) {
	s.seen.ruledOut = s.ruledOutOnLeaving()
	s.seen.jacobiIterations = situation.Jacobi()
	if s.current.stale && situation.Pace.Iterations > 0 && s.current.lifetime.matrices <= 1 { // It has failed its first new matrix.
		s.rebuildsLeft = rebuildsAfterFailure
	}
	s.adopt(built)
}

// pursue makes the moves that package choice asks for, until it has built a preconditioner
// or is told to stay. A candidate that fails is added to ruledOut. The error is the budget's,
// or proof that the matrix is not positive definite.
func pursue(b *setup.Builder, situation *choice.Situation, ruledOut *cost.Set) (built setup.Built, ok bool, err error) {
	budget := situation.Budget
	for {
		move := choice.Choose(situation)
		switch move.Action {
		case choice.Stay:
			b.Tidy(budget)
			return built, false, nil
		case choice.Survey:
			b.Survey(budget)
			continue
		case choice.Probe:
			err = probe(b, situation.Model, budget, move)
		case choice.Build:
			built, err = b.Build(budget, move.Candidate)
			if err == nil {
				return built, true, nil
			}
		}

		if stopped := budget.Stopped(); stopped != nil {
			return built, false, stopped
		}
		if move.Candidate == cost.Double && provesIndefinite(err) {
			return built, false, err
		}
		if err != nil && !errors.Is(err, setup.ErrOtherPattern) {
			*ruledOut = ruledOut.With(move.Candidate)
			situation.Rivals = situation.Rivals.Without(move.Candidate)
		}
	}
}

// provesIndefinite reports whether the error of a float64 factorisation rules out any solve.
func provesIndefinite(err error) bool {
	return errors.Is(err, fault.ErrNotPositiveDefinite) || errors.Is(err, fault.ErrNonFinite)
}

// probe finds the size of a candidate's set-up. It gives up once that is plainly dearer than the runner-up.
func probe(b *setup.Builder, model *cost.Model, budget resource.Budget, move choice.Move) error {
	if move.Candidate != cost.LowRank {
		return analyse(b, model, budget, move.RunnerUp)
	}
	const setupShare = 0.7 // of the runner-up, which leaves the rest for the iterations
	trialRank := model.RankWithin(&b.Features, choice.MaxProbeShare*move.RunnerUp)
	maxRank := model.RankWithin(&b.Features, setupShare*move.RunnerUp)
	return b.TryLowRank(budget, trialRank, max(maxRank, lowrank.MinStep))
}

// analyse orders a sparse matrix, unless its factor turns out to take longer than maxTime.
// Each analysis that is abandoned lets the next go much further, so that few are.
func analyse(b *setup.Builder, model *cost.Model, budget resource.Budget, maxTime float64) error {
	const growth = 10
	return b.Analyse(budget, max(model.FlopsWithin(&b.Features, maxTime), growth*b.Features.MinFlops))
}
