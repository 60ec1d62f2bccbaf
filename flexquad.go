// Package flexquad solves A·x = b for a symmetric positive definite A, with one call:
//
//	x, err := flexquad.Solve(ctx, a, b)
//
// A is a matrix from package dense or sparse, or any [flex.Operator]. A nil error means
// that ‖b − Ax‖₂ ≤ 1e-8·‖b‖₂, checked with a fresh product, and that the estimated error in x is
// at most 1e-6. Where rounding rules out the first, the estimate is under 1e-8. Where it rules out
// the second, x is as accurate as float64 allows. The errors are those of package flex.
//
// It predicts from a few facts about A what each preconditioner would cost, up to a
// complete Cholesky factor, and takes the cheapest. If the iterations show that to be
// a bad choice, it moves on. It never reads a clock, so the same input gives the same
// bits on any number of threads.
//
// [Minimize] takes bounds on x and a few linear equalities too.
//
// An operator's methods Diagonal(dst []float64) and At(i, j int) float64 are used if
// it has them. Without At, there is little to choose from. To choose a method or a
// preconditioner yourself, use package flex. For the factor itself, use package cholesky,
// and to solve across processes, the module mpi.
package flexquad

import (
	"context"
	"fmt"
	"strings"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/bounded"
	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/strategy"
)

// Solve returns the solution of A·x = b. After an error, x is the iterate that the
// solve ended with, or nil if it could not begin.
func Solve(ctx context.Context, a flex.Operator, b []float64) (x []float64, err error) {
	return strategy.SolveOnce(ctx, a, b)
}

// Options configures a [Solver]. The zero value suits most uses.
type Options struct {
	// The solve goes on until ‖b − Ax‖₂ ≤ max(RelTol·‖b‖₂, AbsTol), and the estimated
	// error in x is at most 100 times that relative residual. A tolerance that
	// is named here is taken literally for the residual.
	// If both are zero, RelTol is 1e-8, and a solve that rounding keeps above that
	// succeeds too if x's estimated error is under 1e-8.
	RelTol, AbsTol float64

	// MaxIter limits the iterations of all stages together. Zero means max(100n, 100000).
	// The search for A's least eigenvalue is not among them.
	MaxIter int

	// Monitor, if set, is called at iteration 0 and after each iteration. An error
	// from it ends the solve, which returns it wrapped together with [flex.ErrStopped].
	Monitor func(flex.State) error

	// MaxBytes limits what the Solver holds; A does not count. Short of memory it
	// takes a leaner method, down to about a dozen vectors. Zero means half of the memory
	// that the process can have, by the machine, its control group and its resource limits.
	MaxBytes int64

	// Modes are vectors that a sparse A nearly annihilates, such as the rigid-body
	// motions in elasticity. They make multigrid several times quicker. New copies them.
	Modes [][]float64

	// Refine goes on until x stops improving, by iterative refinement with residuals in
	// double-double arithmetic. That is to x's last digits if A's condition number is under
	// about 1e15. It adds little to a solve by a factor, and about triples an iterative one.
	// An operator with only a product is tabulated; if that would pass MaxBytes, New
	// returns [flex.ErrTooLarge].
	Refine bool
}

// A Result describes the x that a solve leaves, however it ended.
type Result struct {
	Converged   bool    // whether the solve has succeeded
	Iterations  int     // steps taken, in all stages
	Products    int     // vectors multiplied by A, also in the search for its least eigenvalue
	Residual    float64 // ‖b − Ax‖₂; +Inf if bad input left it unknown
	RelResidual float64 // Residual/‖b‖₂, or 0 if b is zero
	Method      string  // the last stage's
	Stages      []Stage // what ran, in order

	// ErrorEstimate estimates max|x − x*|/max|x|, where x* is the exact solution.
	// It is at most 1, which means that no digit of x is sure, and it is zero only if b is.
	// If A is singular, x* is the solution that is nearest to x.
	ErrorEstimate float64

	// These are set by Minimize. AtBounds counts the unknowns that have ended on a bound. Multipliers has
	// a y[k] for each equality, such that Ax − b + Σ y[k]·Equal[k] is zero on the other unknowns.
	AtBounds    int
	Multipliers []float64

	// Err is how this right-hand side has ended: nil if it has converged.
	Err error
}

// A Stage is a part of a solve with one method and preconditioner.
type Stage struct {
	Method     string // as [flex.Method.String] writes it
	Precond    string // as package precond names it, or "none"
	Iterations int
	Reason     string // why it began, for a person to read
}

// String says in a line how the solve ended, what ran, and why it moved on.
func (r Result) String() string {
	ending := "converged to"
	if !r.Converged {
		ending = "stopped at"
	}
	stages := make([]driver.StageReport, len(r.Stages))
	for k, s := range r.Stages {
		stages[k] = driver.StageReport{Method: s.Method, Precond: s.Precond, Iterations: s.Iterations, Reason: s.Reason}
	}
	reached := fmt.Sprintf("a relative residual of %.1e", r.RelResidual)
	switch {
	case r.ErrorEstimate == 0:
	case r.Converged && driver.SucceededByError(r.RelResidual, r.ErrorEstimate):
		reached = fmt.Sprintf("an estimated error of %.1e, with %s from rounding, which refinement cannot remove", r.ErrorEstimate, reached)
	default:
		reached += fmt.Sprintf(" and an estimated error of %.1e", r.ErrorEstimate)
	}
	line := fmt.Sprintf("%s %s: %s", ending, reached, bounded.Describe(stages))
	return strings.TrimSuffix(line, ": ")
}

// resultOf copies the public part of the strategy's result.
func resultOf(r driver.Result) Result {
	stages := make([]Stage, len(r.Stages))
	for k, s := range r.Stages {
		stages[k] = Stage{Method: s.Method, Precond: s.Precond, Iterations: s.Iterations, Reason: s.Reason}
	}
	return Result{
		Converged:     r.Converged,
		Iterations:    r.Iterations,
		Products:      r.Products,
		Residual:      r.Residual,
		RelResidual:   r.RelResidual,
		Method:        r.Method,
		Stages:        stages,
		ErrorEstimate: r.ErrorEstimate,
		Err:           r.Err,
	}
}
