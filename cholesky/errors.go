package cholesky

import (
	"errors"
	"fmt"
	"strings"

	"github.com/flexquad/flexquad/internal/base/fault"
)

var errNilContext = invalid("the context is nil")

func invalid(format string, args ...any) error {
	return fmt.Errorf("cholesky: %w: %s", fault.ErrInvalid, fmt.Sprintf(format, args...))
}

// nonFinite is the error for a value that is NaN or infinite. The format names it.
func nonFinite(value float64, format string, args ...any) error {
	return fmt.Errorf("cholesky: %w", fault.NonFinite(value, format, args...))
}

// A rewordedError is an error with another text.
type rewordedError struct {
	text  string
	cause error
}

func (e *rewordedError) Error() string { return e.text }
func (e *rewordedError) Unwrap() error { return e.cause }

// ownError rewords an error from the factorisations, which speak for package precond. It drops
// their advice on smaller preconditioners, since none of those can stand in for the factor.
func ownError(err error) error {
	if err == nil {
		return nil
	}
	text, found := strings.CutPrefix(err.Error(), "precond: ")
	if !found {
		return err
	}
	if errors.Is(err, fault.ErrTooLarge) {
		text, _, _ = strings.Cut(text, "; ")
	}
	return &rewordedError{text: "cholesky: " + text, cause: err}
}
