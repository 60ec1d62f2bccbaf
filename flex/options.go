package flex

import (
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/space"
)

// Options configures a solver. The zero value is a good default.
type Options struct {
	// Method is the algorithm. If it has no directions, the solver chooses. That
	// default method is CG with a [History] if the operator's Entries method reports
	// at least 128 entries a row, and plain CG otherwise. The history holds at most
	// 1024 steps, and for each right-hand side of a group no more numbers than the
	// matrix has. On a dense matrix of up to 1024 rows it holds every step, and if even
	// that fails, the solve ends with a Cholesky factor as its preconditioner.
	//
	// A huge diagonal entry can hide a wrong x behind a small residual. So where A's
	// diagonal is known, the default method also tests each row: it requires
	// |rᵢ|/aᵢᵢ ≤ 10τ·max|x|, with τ = max(RelTol, AbsTol/‖b‖₂). If it has no
	// preconditioner, it may scale by the diagonal. A named method with a preconditioner
	// applies the row test only after some row has been off by max(1e-3, 10τ)·max|x|.
	// A named method without a preconditioner never applies it.
	Method Method

	// Precond is the preconditioner, or nil for none.
	Precond Preconditioner

	// The solve succeeds when ‖b − Ax‖₂ ≤ max(RelTol·‖b‖₂, AbsTol). If both are
	// zero, RelTol is 1e-8.
	RelTol, AbsTol float64

	// MaxIter limits the iterations; zero means max(100n, 100000). A larger
	// limit also makes the solver more patient with a slow method: see [ErrStagnated].
	MaxIter int

	// Monitor, if set, is called at iteration 0 and after each iteration, at no
	// extra product. An error from it ends the solve, which returns it wrapped
	// together with [ErrStopped].
	Monitor func(State) error

	// Reuse keeps the [History] from one solve to the next on a [Solver], so
	// that later right-hand sides take fewer iterations. Each call spends a
	// product to see whether the operator has changed, and if so drops the history.
	Reuse bool

	// Sum, if set, makes the solve distributed. It must replace v with its
	// elementwise sum over all processes, with the same bits on each. Vectors and
	// the operator's Dim are then each process's own slice, which may be empty.
	// All processes call New and Solve together, with the same options apart
	// from Monitor, and all reach the same ending.
	Sum func(v []float64) error
}

// State is what a monitor or a [Custom] direction sees. Its slices are valid
// during the call, and must not be changed.
type State struct {
	Iteration int
	RHS       int       // which right-hand side, in SolveMany
	X         []float64 // the iterate
	Gradient  []float64 // A·x − b, as the iteration has updated it
	Residual  float64   // the gradient's Euclidean norm
	Objective float64   // ½xᵀAx − bᵀx
}

// A Result describes the x that a solve leaves, however it ended.
type Result struct {
	Converged   bool    // whether x meets the tolerance
	Iterations  int     // steps taken
	Products    int     // vectors multiplied by A
	Residual    float64 // ‖b − Ax‖₂; +Inf if bad input left it unknown
	RelResidual float64 // Residual/‖b‖₂, or 0 if b is zero
	Method      string  // the method that ran, as [Method.String] writes it
}

// A solve that does not converge returns an error that wraps one of these, the
// context's error, or that of Options.Sum. After a limit or a stop by the caller, x
// holds the last iterate. After any other ending it holds the best, by the true
// residual, of the start, the last iterate and those checked on the way.
var (
	// ErrMaxIter means that the iteration limit came first.
	ErrMaxIter = fault.ErrMaxIter

	// ErrStagnated means that going on would not help. Either rounding keeps the
	// true residual above the tolerance, or the residual has not halved for
	// many iterations. "Many" is the largest of 1000, 10n, twice the iterations
	// that came before, and a quarter of an explicit MaxIter.
	//
	// It can also mean that A is singular and a small part of b lies outside its range.
	// Then x is the least-squares answer, and the message gives a tolerance that
	// would pass.
	ErrStagnated = fault.ErrStagnated

	// ErrNotPositiveDefinite means that a fresh product showed a direction v in
	// which vᵀAv is negative, or zero to working precision.
	ErrNotPositiveDefinite = fault.ErrNotPositiveDefinite

	// ErrPreconditioner means that gᵀM⁻¹g was not positive.
	ErrPreconditioner = fault.ErrPreconditioner

	// ErrNonFinite means that a NaN or an infinity turned up. The message says where.
	ErrNonFinite = fault.ErrNonFinite

	// ErrStopped means that the monitor ended the solve.
	ErrStopped = fault.ErrStopped

	// ErrTooLarge means that a set-up would pass its memory limit. The message says
	// what it needs.
	ErrTooLarge = fault.ErrTooLarge

	// ErrInvalid means a bad option or argument. The message names it.
	ErrInvalid = fault.ErrInvalid

	// ErrInfeasible means that no x meets the constraints of flexquad.Minimize. The message names the unknown or the equalities.
	ErrInfeasible = fault.ErrInfeasible
)

// validateOperator checks that a suits Sum and the preconditioner.
func (o *Options) validateOperator(a Operator) error {
	if a == nil {
		return fault.New(ErrInvalid, "the operator is nil")
	}
	distributed := o.Sum != nil
	if _, isPart := a.(operator.Part); isPart && !distributed {
		return fault.New(ErrInvalid,
			"the operator is one process's part (it has an Offset method), but Options.Sum is nil")
	}
	leastDim := 1
	if distributed {
		leastDim = 0 // a process may own no rows
	}
	if a.Dim() < leastDim {
		return fault.New(ErrInvalid, "the operator's dimension is %d", a.Dim())
	}
	if sized, ok := o.Precond.(interface{ Dim() int }); ok && sized.Dim() != a.Dim() {
		return fault.New(ErrInvalid, "the preconditioner has dimension %d and the operator %d", sized.Dim(), a.Dim())
	}
	return nil
}

// validateLimits checks the options that say when to stop.
func (o *Options) validateLimits() error {
	const badTolerance = "the tolerance %s is %v, want a finite number that is not negative"
	switch {
	case !space.Finite(o.RelTol) || o.RelTol < 0:
		return fault.New(ErrInvalid, badTolerance, "RelTol", o.RelTol)
	case !space.Finite(o.AbsTol) || o.AbsTol < 0:
		return fault.New(ErrInvalid, badTolerance, "AbsTol", o.AbsTol)
	case o.MaxIter < 0:
		return fault.New(ErrInvalid, "MaxIter is %d, which is negative", o.MaxIter)
	}
	return nil
}

// validate returns the first fault in the operator or the options, or nil.
func (o *Options) validate(a Operator) error {
	if err := o.validateOperator(a); err != nil {
		return err
	}
	if err := o.validateLimits(); err != nil {
		return err
	}
	namedMethod := len(o.Method.Directions) > 0
	if o.Reuse && namedMethod && !o.Method.has(plan.History) {
		return fault.New(ErrInvalid, "Reuse needs a method with a History")
	}
	for _, d := range o.Method.Directions {
		for _, column := range d.d.Columns {
			if len(column) != a.Dim() {
				return fault.New(ErrInvalid, "a Fixed column has length %d, want %d", len(column), a.Dim())
			}
		}
	}
	return o.Method.Validate()
}
