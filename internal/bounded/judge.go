package bounded

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/driver"
)

// This file says when the active-set method has reached the answer.

// A progress is how close a checked step has come.
type progress struct{ residual, estimate, miss float64 }

var noProgress = progress{math.Inf(1), math.Inf(1), math.Inf(1)}

// checkedTolerance returns a relative one with which the next step should reach both goals.
func (s *activeSet) checkedTolerance() float64 {
	const loosest, tightest, margin = 1e-3, 1e-10, 0.3
	const errorPerResidual = 100 // that a solve aims for
	tolerance, aim := s.goals()
	needed := aim / (errorPerResidual * s.lastSize)
	if s.residual > tolerance {
		needed = min(needed, tolerance/s.residual)
	} else if s.iterations == 0 { // The start may well be the answer.
		needed = loosest
	}
	return min(max(margin*needed, tightest), loosest)
}

// needsNoStep reports whether a checked step shows x to be the answer as it is.
func (s *activeSet) needsNoStep(m move) bool {
	_, aim := s.goals()
	isClose := m.size <= aim && (s.iterations == 0 || s.lengthToBound() < 1)
	return s.isAnswer(isClose || m.size == 0)
}

// isAnswer reports whether x is one, given whether the steps show it to be close. On a singular
// face they show nothing, since the shift shortens them and rounding error lengthens them.
func (s *activeSet) isAnswer(isClose bool) bool {
	_, aim := s.goals()
	return (isClose || s.newton.shift > 0) && s.passes() && s.rowsPass(aim)
}

var errDependent = fmt.Errorf("flexquad: %w: the equalities are too nearly dependent to be met in float64", fault.ErrStagnated)

// judge estimates x's error after a checked step, and reports whether x is the answer. The error is for an x that cannot be improved.
func (s *activeSet) judge(m move) (done bool, err error) {
	const maxStalls, rounding = 2, 1e-12
	_, aim := s.goals()
	switch {
	case m.changes == 0 && s.accurate && s.newton.shift == 0 && s.largest > 0:
		s.errorEstimate = s.step.error / s.largest
	case m.changes == 0 || (m.complete && m.size <= max(aim, rounding)):
		s.errorEstimate = m.size
	default:
		s.best = noProgress
		s.stalls = 0
		return false, nil
	}
	if s.isAnswer(s.errorEstimate <= aim) {
		return true, nil
	}

	s.stalls++
	if 2*s.residual < s.best.residual || 2*s.errorEstimate < s.best.estimate || 2*s.missShare < s.best.miss {
		s.stalls = 0
	}
	s.best = progress{min(s.best.residual, s.residual), min(s.best.estimate, s.errorEstimate), min(s.best.miss, s.missShare)}
	isAtFloor := s.feasible() && s.newton.shift == 0 && s.rowsPass(0)
	isAccurate := isAtFloor && !s.tolerance().Literal() && max(s.errorEstimate, m.size) <= driver.Acceptable
	switch {
	case isAccurate && (s.stalls > 0 || m.size <= driver.LastDigits), s.isAnswer(s.stalls >= maxStalls):
		return true, nil
	case s.stalls <= maxStalls:
		return false, nil
	case !s.feasible() && s.missShare <= 4*equalityTolerance:
		s.missAllowed = 8 * equalityTolerance
		s.stalls = 0
		return false, nil
	case !s.feasible():
		return false, errDependent
	}
	return false, &fault.Stagnation{Rounding: true, Reached: s.residual / s.scale(), ErrorEstimate: min(s.errorEstimate, 1)}
}
