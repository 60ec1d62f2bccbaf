package flexquad

import (
	"context"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/bounded"
	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/strategy"
)

// A Solver solves many related systems, and keeps its set-up between them. Each solve
// starts with the preconditioner that the last one ended with. After many solves it may
// build a stronger one, since the set-up is then shared among them. If the solutions
// resemble each other, as in time-stepping, each solve starts from the best combination
// of the last few.
//
// It runs one call at a time; goroutines that share a matrix each make their own.
type Solver struct {
	inner   *strategy.Solver
	bounded bounded.Minimizer
}

// New checks its arguments and returns a solver for a. All set-up waits for the
// calls that take a context.
func New(a flex.Operator, opts Options) (*Solver, error) {
	o := strategy.Options{
		RelTol:   opts.RelTol,
		AbsTol:   opts.AbsTol,
		MaxIter:  opts.MaxIter,
		MaxBytes: opts.MaxBytes,
		Modes:    opts.Modes,
		Refine:   opts.Refine,
	}
	if monitor := opts.Monitor; monitor != nil {
		o.Monitor = func(s plan.State) error { return monitor(flex.State(s)) }
	}
	inner, err := strategy.New(a, o)
	if err != nil {
		return nil, err
	}
	return &Solver{inner: inner}, nil
}

// Solve solves A·x = b. On entry x is the start, usually zeros; on return it is the
// answer, or after an error the iterate that package flex describes.
func (s *Solver) Solve(ctx context.Context, x, b []float64) (Result, error) {
	var result Result
	err := s.inner.SolveOne(ctx, x, b, func(r driver.Result) { result = resultOf(r) })
	return result, err
}

// SolveMany solves A·xs[j] = bs[j] for each j, for much less than their separate
// cost. There is a Result for each, whose Err says how it has ended. One that fails
// does not stop the others. A nil error means that all have converged.
func (s *Solver) SolveMany(ctx context.Context, xs, bs [][]float64) ([]Result, error) {
	inner, err := s.inner.Solve(ctx, xs, bs)
	results := make([]Result, len(inner))
	for j, r := range inner {
		results[j] = resultOf(r)
	}
	return results, err
}

// Update replaces A with a matrix of the same dimension, against which every later
// answer is checked. The Solver keeps its preconditioner while that costs less than a
// new one. If the pattern is the same, a new one reuses the ordering or the aggregates.
//
// Call it too after changing a wrapped matrix, or what a function computes. If it
// returns an error, nothing has changed.
func (s *Solver) Update(a flex.Operator) error { return s.inner.Update(a) }

// SetTolerance replaces Options.RelTol and Options.AbsTol, and loses no set-up.
func (s *Solver) SetTolerance(rel, abs float64) error { return s.inner.SetTolerance(rel, abs) }

// LogDetOptions configures [Solver.LogDet].
type LogDetOptions struct {
	// StdErr is the standard error to reach. Zero asks for the exact value.
	StdErr float64
	// Seed fixes the random probes of an estimate, so that it can be repeated. Estimates
	// for two matrices, however close, can still differ by about their standard errors.
	Seed uint64
}

// LogDet returns the natural logarithm of A's determinant, and its standard error.
//
// The exact value comes from a Cholesky factor, which later solves use too; if that
// would pass MaxBytes, the error is [flex.ErrTooLarge]. Given a StdErr, it takes the
// cheapest way there: the exact one, with a stdErr of zero, or a preconditioner's
// log-determinant plus a Lanczos quadrature of the rest (arXiv:2107.00243).
//
// A matrix that is found singular or indefinite gets [flex.ErrNotPositiveDefinite].
// An estimate may not find that out.
func (s *Solver) LogDet(ctx context.Context, opts LogDetOptions) (logDet, stdErr float64, err error) {
	return s.inner.LogDet(ctx, opts.StdErr, opts.Seed)
}
