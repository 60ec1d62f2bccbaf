// Package fault holds the kinds of error that package flex documents, for the
// packages below it that return them.
package fault

import (
	"context"
	"errors"
	"fmt"
)

// The kinds. Package flex exports each under the same name.
var (
	ErrMaxIter             = errors.New("iteration limit reached")
	ErrStagnated           = errors.New("the residual has stopped falling")
	ErrNotPositiveDefinite = errors.New("the matrix is not positive definite")
	ErrPreconditioner      = errors.New("the preconditioner is not positive definite")
	ErrNonFinite           = errors.New("not a finite number")
	ErrStopped             = errors.New("stopped by the monitor")
	ErrTooLarge            = errors.New("too large for the memory limit")
	ErrInfeasible          = errors.New("no x meets the constraints")
	ErrInvalid             = errors.New("invalid argument")
)

// New returns a solver's error of the given kind, with details.
func New(kind error, format string, args ...any) error {
	return fmt.Errorf("flex: %w: "+format, append([]any{kind}, args...)...)
}

// Interrupted reports whether err is a limit or the caller ending a solve that
// could have gone on.
func Interrupted(err error) bool {
	cancelled := errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
	return cancelled || errors.Is(err, ErrMaxIter) || errors.Is(err, ErrStopped)
}

// Negated is the advice for a matrix whose every diagonal entry is negative.
const Negated = "every diagonal entry is negative, as in a Laplacian with the other sign: solve −A·x = −b"
