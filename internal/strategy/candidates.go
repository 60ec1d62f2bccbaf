package strategy

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/choice"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// candidates prices and builds the preconditioners of one matrix.
type candidates struct {
	*setup.Builder
	model *cost.Model

	ruledOut         setup.Set // those that have been left, or could not be built
	noFactor         bool      // the float64 factor does not fit
	jacobiIterations float64   // of a whole solve; zero if not known
}

// estimate returns the model's costs for a candidate.
func (c *candidates) estimate(candidate setup.Candidate) cost.Estimate {
	return c.model.Estimate(&c.Features, candidate, c.jacobiIterations)
}

// situation returns one in which any of the rivals may be built, with no solve in it yet.
func (c *candidates) situation(budget resource.Budget, rivals setup.Set) choice.Situation {
	return choice.Situation{
		Model:            c.model,
		Features:         &c.Features,
		Budget:           budget,
		Rivals:           rivals,
		JacobiIterations: c.jacobiIterations,
	}
}

// pursue makes the moves that package choice asks for, until it has built a preconditioner
// or is told to stay. The error is the budget's, or proof that the matrix is not positive definite.
func (c *candidates) pursue(situation *choice.Situation) (built setup.Built, ok bool, err error) {
	budget := situation.Budget
	for {
		move := choice.Choose(situation)
		var failure setup.Failure
		switch move.Action {
		case choice.Stay:
			if situation.Pace.Iterations > 0 { // Jacobi has done better than was expected.
				c.DropAnalysis()
			}
			c.Tidy(budget)
			return built, false, nil
		case choice.Survey:
			c.Survey(budget)
		case choice.Probe:
			failure.Err = c.probe(budget, move)
		case choice.Build:
			built, failure = c.Build(budget, move.Candidate)
			if failure == (setup.Failure{}) {
				return built, true, nil
			}
		}

		switch {
		case budget.Stopped() != nil:
			return built, false, budget.Stopped()
		case failure.RulesOutMatrix:
			return built, false, failure.Err
		case failure.Err != nil:
			c.ruledOut = c.ruledOut.With(move.Candidate)
			situation.Rivals = situation.Rivals.Without(move.Candidate)
		}
	}
}

// probe finds the size of a candidate's set-up. It gives up once that is plainly dearer than the runner-up.
func (c *candidates) probe(budget resource.Budget, move choice.Move) error {
	if move.Candidate != setup.LowRank {
		return c.analyse(budget, move.RunnerUp)
	}
	const setupShare = 0.7 // of the runner-up, which leaves the rest for the iterations
	trialRank := c.model.RankWithin(&c.Features, choice.MaxProbeShare*move.RunnerUp)
	maxRank := c.model.RankWithin(&c.Features, setupShare*move.RunnerUp)
	return c.TryLowRank(budget, trialRank, max(maxRank, lowrank.MinStep))
}

// analyse orders a sparse matrix, unless its factor turns out to take longer than maxTime.
func (c *candidates) analyse(budget resource.Budget, maxTime float64) error {
	return c.Analyse(budget, c.flopsWithin(maxTime))
}

// flopsWithin returns the limit for an analysis. Each one that is abandoned lets the next go much further, so that few are.
func (c *candidates) flopsWithin(time float64) float64 {
	const growth = 10
	return max(c.model.FlopsWithin(&c.Features, time), growth*c.Features.MinFlops)
}

// anticipate begins the ordering on another thread if a sparse factor is the likely choice. Meanwhile the solve looks
// for a null space and tries Jacobi, for a counted amount of work. So no result depends on which is done first.
func (c *candidates) anticipate(situation *choice.Situation) {
	move := choice.Foresee(situation)
	if move.Action == choice.Survey {
		c.Survey(situation.Budget)
		move = choice.Foresee(situation)
	}
	if move.Action == choice.Probe && move.Candidate.IsFactor() {
		c.BeginAnalysis(situation.Budget, c.flopsWithin(move.RunnerUp))
	}
}

// factorWithin builds the float64 factor if that takes less than a given time. The error is as for pursue.
func (c *candidates) factorWithin(budget resource.Budget, time float64) (built setup.Built, ok bool, err error) {
	if c.noFactor || c.factorTime(budget, time) >= time {
		return built, false, budget.Stopped()
	}
	built, failure := c.Exact(budget)
	switch {
	case failure.Err == nil:
		return built, true, nil
	case failure.RulesOutMatrix:
		return built, false, failure.Err
	}
	c.noFactor = budget.Stopped() == nil // It does not fit, and the solve goes on without it.
	return built, false, budget.Stopped()
}

// factorTime returns the time to build the float64 factor, or +Inf if it does not fit or has not been
// analysed. It analyses a sparse matrix only if there is a fair chance that the time is under limit.
func (c *candidates) factorTime(budget resource.Budget, limit float64) float64 {
	const predictionError = 3 // by which a sparse factor's time may be overstated before its analysis
	f := &c.Features
	e := c.estimate(setup.Double)
	if e.Probe > 0 && e.Probe < limit { // Only a sparse factor has a probe.
		c.Survey(budget)
		e = c.estimate(setup.Double)
	}
	leastSetup := e.Setup / predictionError
	if f.MinFlops > 0 { // An abandoned analysis has given a bound, which is not overstated.
		leastSetup = e.Setup
	}
	if e.Probe > 0 && e.Probe+leastSetup < limit {
		if c.analyse(budget, limit) != nil {
			return math.Inf(1)
		}
		e = c.estimate(setup.Double)
	}
	if e.Probe > 0 || !budget.Fits(setup.Double.SetupBytes(f)) {
		return math.Inf(1)
	}
	return e.Setup
}
