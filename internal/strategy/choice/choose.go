// Package choice decides how the one call preconditions. It works on numbers alone: it
// sees no matrix and reads no clock.
//
// [Choose] takes the candidate with the least expected cost, of which staying with the
// preconditioner in use is one. It is asked before a solve, and again now and then during it.
// The only difference is how the cost of staying is found: before the solve from the cost
// model, and during it from the pace, in pace.go.
//
// Some facts are found only when they matter. So a [Move] may ask for a survey, an
// analysis or a trial, after which Choose is asked again.
package choice

import (
	"cmp"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// An Action is what a move does.
type Action uint8

// The actions.
const (
	Stay   Action = iota
	Survey        // find the dearer features
	Probe         // find the size of the candidate's set-up, by a sparse analysis or a trial of a low rank
	Build
)

// A Move is what to do next.
type Move struct {
	Action    Action
	Candidate setup.Candidate
	Cost      float64 // the candidate's expected time
	RunnerUp  float64 // that of the best course without it, which limits a probe
}

const (
	// factorPreference is how many times dearer a float64 factor may be and still win, since its x is more accurate.
	// A sparse one has that favour only once it is analysed. Until then its cost is a guess, and a wrong one loses the analysis.
	factorPreference = 1.25

	// MaxProbeShare is the share of the best known course that a survey
	// or a trial of a low rank may cost. Either may well be wasted.
	MaxProbeShare = 1.0 / 8

	// Jacobi's iterations are the hardest to predict. So it gets a first
	// try whenever that costs less than this share of the best candidate.
	maxFirstTryShare = 1.0 / 20

	// It gets none if it is expected to cost so many times as much, since the model is seldom that far out.
	maxDoubt = 20
)

// Choose returns the move with the least expected cost.
func Choose(s *Situation) Move {
	best := Foresee(s)
	if beginsSetup := best.Action == Probe || best.Action == Build; beginsSetup && s.worthTryingJacobi(best.Cost) {
		return Move{Action: Stay, Candidate: s.Current, Cost: s.stayCost()}
	}
	return best
}

// Foresee is Choose without Jacobi's first try. It returns the move that follows if that goes as expected.
func Foresee(s *Situation) Move {
	stay := s.stayCost()
	best := s.cheapestRival(stay)
	if s.worthSurveying(min(stay, best.Cost)) {
		return Move{Action: Survey}
	}
	return best
}

// cheapestRival returns the move to the best rival, or Stay if none beats the cost of staying.
func (s *Situation) cheapestRival(stay float64) Move {
	best := Move{Action: Stay, Candidate: s.Current, Cost: stay, RunnerUp: math.Inf(1)}
	leastScore := stay
	jacobi := s.Jacobi()
	demand := s.demandOnRival()
	for _, c := range comparisonOrder {
		if !s.canBuild(c) || s.isMoreOfTheSame(c) {
			continue
		}
		e := s.Model.Estimate(s.Features, c, jacobi)
		if c == setup.LowRank && e.Probe > MaxProbeShare*best.Cost {
			continue
		}
		e.Iterations *= s.riskOf(c)
		if isRenewal := c == s.Current || (c.IsMultigrid() && s.Current.IsMultigrid()); isRenewal && s.Stale {
			e.Iterations = max(e.Iterations, s.FreshIterations)
		}
		total := e.Total(demand)
		score := total
		if c == setup.Double && e.Probe == 0 {
			score /= factorPreference
		}

		sharesAnalysis := c.IsFactor() && best.Candidate.IsFactor() && best.Action == Probe
		if score < leastScore {
			leastScore = score
			best = Move{Action: actionFor(e), Candidate: c, Cost: total, RunnerUp: best.Cost}
		} else if !sharesAnalysis {
			best.RunnerUp = min(best.RunnerUp, total)
		}
	}
	return best
}

// comparisonOrder has the float64 factor before the others, so that they are weighed against it.
// The low rank is last, since its trial is weighed against the best of the rest.
var comparisonOrder = func() (order []setup.Candidate) {
	last := []setup.Candidate{setup.Double, setup.Single, setup.Shifted, setup.LowRank}
	for c := setup.Jacobi; c < setup.Candidates; c++ {
		if !slices.Contains(last, c) {
			order = append(order, c)
		}
	}
	return append(order, last...)
}()

// riskOf returns the factor by which a candidate's expected iterations are raised.
func (s *Situation) riskOf(c setup.Candidate) float64 {
	description := c.Description()
	if s.Features.Storage == features.Sparse {
		return cmp.Or(description.SparseRisk, description.Risk)
	}
	return description.Risk
}

func actionFor(e cost.Estimate) Action {
	if e.Probe > 0 {
		return Probe
	}
	return Build
}

func (s *Situation) canBuild(c setup.Candidate) bool {
	if !s.Rivals.Has(c) || !c.Applies(s.Features) {
		return false
	}
	return !c.NeedsSetup() || s.Budget.Fits(c.SetupBytes(s.Features))
}

// worthSurveying reports whether a survey is cheap beside the best course that is known without it.
func (s *Situation) worthSurveying(least float64) bool {
	f := s.Features
	return f.CanSurvey() && s.Model.Survey(f) < MaxProbeShare*least && s.Budget.Fits(f.SurveyBytes())
}

// worthTryingJacobi reports whether to see some of Jacobi's iterations before a set-up that is expected to be better.
func (s *Situation) worthTryingJacobi(best float64) bool {
	untried := s.Current == setup.Jacobi && s.Pace.Iterations == 0 && s.SolveIterations == 0 && !s.mustLeave()
	if !untried || s.stayCost() > maxDoubt*best {
		return false
	}
	firstTry := s.current().Solving(cost.Demand{Together: s.Active}, FirstLook)
	return firstTry < maxFirstTryShare*best
}
