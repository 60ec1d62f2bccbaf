// Package bounded minimises ½xᵀAx − bᵀx within bounds on the unknowns, and on a few linear equalities.
// It lies above package strategy, which solves each of its linear systems and knows nothing of bounds.
//
// A face is a choice of the unknowns that are held on their bounds. The answer always comes from the active-set
// method, which solves for the minimiser on a face and corrects that choice. Two other methods find it a face to start from:
//
//   - An interior-point method takes about the same number of steps on any problem.
//   - Working sets serve a dense problem with few free unknowns, by minimising over a few at a time.
//
// Read [run.minimise] first. Each method has a file of its own, and newton.go has the system that they solve.
package bounded

import (
	"context"
	"slices"

	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/strategy"
)

// A Result is a flexquad.Result.
type Result struct {
	driver.Result
	AtBounds    int
	Multipliers []float64
}

// A Minimizer keeps its set-up from one call to the next. Its zero value is ready for use with one Solver.
type Minimizer struct {
	version  int // of the Solver's matrix that the set-up is for
	system   *system
	contacts []contact // of the last answer
}

// Minimize starts from x, and overwrites it. The matrix and the options are the solver's.
func (m *Minimizer) Minimize(ctx context.Context, solver *strategy.Solver, x, b []float64, c Constraints) (Result, error) {
	var result Result
	constrained := true
	err := solver.Lend(ctx, m.release, func(loan strategy.Loan) error {
		if err := c.check(loan.A.Dim(), x, b); err != nil {
			return err
		}
		constrained = c.constrains()
		if !constrained {
			return nil
		}
		if err := m.follow(ctx, loan); err != nil {
			return err
		}
		r, err := newRun(ctx, m.system, b, c, loan.Options)
		if err != nil {
			return err
		}
		err = r.solveFrom(x, m.contacts)
		m.contacts = r.appendContacts(m.contacts[:0])
		result = r.result(err)
		return err
	})
	switch {
	case !constrained:
		err = solver.SolveOne(ctx, x, b, func(r driver.Result) {
			result.Result = r
			result.Stages = slices.Clone(r.Stages)
		})
	case result.Stages == nil:
		result.Result = driver.Refusal(err)
	}
	return result, err
}

// follow brings the set-up to the Solver's present matrix.
func (m *Minimizer) follow(ctx context.Context, loan strategy.Loan) error {
	if m.system != nil && m.version == loan.Version {
		return nil
	}
	s, err := newSystem(ctx, loan.A, loan.Options)
	if err != nil {
		return err
	}
	if m.system != nil {
		s.solver = m.system.solver
	}
	m.system, m.version = s, loan.Version
	return nil
}

func (m *Minimizer) release() { m.system = nil }
