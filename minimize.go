package flexquad

import (
	"context"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/bounded"
)

// Constraints are bounds on the unknowns, and linear equalities among them. The zero value has none.
type Constraints struct {
	// Lower and Upper are nil, or have a bound for each unknown. An unknown
	// with no bound has −Inf or +Inf there, and one whose bounds are equal is fixed.
	Lower, Upper []float64

	// Equality k is Equal[k]·x = EqualTo[k]. There may be up to 1000, and each adds a solve to every step.
	Equal   [][]float64
	EqualTo []float64
}

// Minimize returns the x that minimises ½xᵀAx − bᵀx under some constraints. A may be singular, if there is a minimum all the same.
//
// x lies within its bounds exactly, and the equalities hold to rounding. Success means what it means for [Solve], with
// the projected gradient as the residual. If nothing meets the constraints, the error wraps [flex.ErrInfeasible].
// After an error, x is the last iterate, or nil if the solve could not begin.
func Minimize(ctx context.Context, a flex.Operator, b []float64, c Constraints) (x []float64, err error) {
	s, err := New(a, Options{})
	if err != nil {
		return nil, err
	}
	x = make([]float64, a.Dim())
	result, err := s.Minimize(ctx, x, b, c)
	if len(result.Stages) == 0 {
		return nil, err
	}
	return x, err
}

// Minimize is [Minimize] from the start x, which need not meet the constraints. It overwrites x with the answer. From
// the last answer, a small change to b, the constraints or A costs far less than the first call.
//
// An iteration is one step of a method for bounds, and takes a few linear solves. The monitor's Residual is that
// of the projected gradient, and its X lies within the bounds. With no constraints, this is [Solver.Solve].
func (s *Solver) Minimize(ctx context.Context, x, b []float64, c Constraints) (Result, error) {
	inner, err := s.bounded.Minimize(ctx, s.inner, x, b, bounded.Constraints(c))
	result := resultOf(inner.Result)
	result.AtBounds = inner.AtBounds
	result.Multipliers = inner.Multipliers
	return result, err
}
