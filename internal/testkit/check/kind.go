package check

import (
	"errors"
	"testing"

	"github.com/flexquad/flexquad/internal/base/fault"
)

// Kind checks that err is of one kind and no other, and has some words in its text.
func Kind(t testing.TB, err, want error, words ...string) {
	t.Helper()
	Error(t, err, words...)
	for _, kind := range []error{fault.ErrInvalid, fault.ErrNonFinite, fault.ErrNotPositiveDefinite, fault.ErrTooLarge} {
		if got := errors.Is(err, kind); got != errors.Is(want, kind) {
			t.Errorf("errors.Is(%q, %q) is %v", err, kind, got)
		}
	}
}

// ErrorOf returns the second of a call's results.
func ErrorOf[T any](_ T, err error) error { return err }
