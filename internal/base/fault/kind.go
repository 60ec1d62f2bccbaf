package fault

import "fmt"

// Errorf is [fmt.Errorf] for an error that also matches a kind, which its text need not name.
func Errorf(kind error, format string, args ...any) error {
	return &classified{kind: kind, cause: fmt.Errorf(format, args...)}
}

// Invalid is Errorf for a bad argument.
func Invalid(format string, args ...any) error { return Errorf(ErrInvalid, format, args...) }

// NonFinite is the error for a value that is NaN or infinite. The format names it.
func NonFinite(value float64, format string, args ...any) error {
	return fmt.Errorf("%s is %v, %w", fmt.Sprintf(format, args...), value, ErrNonFinite)
}

type classified struct{ kind, cause error }

func (e *classified) Error() string   { return e.cause.Error() }
func (e *classified) Unwrap() []error { return []error{e.kind, e.cause} }
