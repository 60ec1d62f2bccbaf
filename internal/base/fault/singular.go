package fault

import "fmt"

// A Singular is the ErrStagnated of a singular system that has been solved in the
// least-squares sense. Its numbers are relative to ‖b‖.
type Singular struct {
	Outside float64 // the length of b's part outside the range of A
	Passes  float64 // a relative tolerance that can be met
}

func (s *Singular) Error() string {
	return fmt.Sprintf("flex: %v: A is singular, and %.2g of b's length lies outside its range; "+
		"x is the least-squares answer, and a relative tolerance of %.0e would pass", ErrStagnated, s.Outside, s.Passes)
}

// Unwrap gives the error its kind.
func (s *Singular) Unwrap() error { return ErrStagnated }

// A Numbered error names an unknown, which it counts from 0.
type Numbered interface {
	error

	// Renumbered returns the same error for a reader who counts from first.
	Renumbered(first int) error
}

// remedies is the advice for an unknown that is free to move.
const remedies = "hold it fixed or add a small number to the diagonal"

// An Inconsistent is the ErrNotPositiveDefinite of a singular system that is far from having a solution.
type Inconsistent struct {
	Outside    float64 // the share of b's length that lies outside the range of A
	Unknown    int     // one where that part of b is large, counted from 0
	Unbalanced bool    // A's rows add up to zero on the connected part that holds it
}

func (e *Inconsistent) Error() string {
	advice := fmt.Sprintf("unknown %d is free to move, so %s", e.Unknown, remedies)
	if e.Unbalanced {
		advice = fmt.Sprintf("the rows add up to zero, so b must add up to zero over each connected part, "+
			"and it does not over the part with unknown %d; otherwise %s", e.Unknown, remedies)
	}
	return fmt.Sprintf("flex: %v: it is singular or indefinite, at least to rounding, and %.2g of b's length lies outside its range; %s",
		ErrNotPositiveDefinite, e.Outside, advice)
}

// Unwrap gives the error its kind.
func (e *Inconsistent) Unwrap() error { return ErrNotPositiveDefinite }

// Renumbered implements Numbered.
func (e Inconsistent) Renumbered(first int) error {
	e.Unknown += first
	return &e
}

// A FreeUnknown is the error of a solve whose residual has not passed, on a matrix that is singular to rounding.
type FreeUnknown struct {
	Unknown int     // one that is free to move, counted from 0
	Proved  bool    // the matrix is singular as it is stored, or b is far from its range
	Reached float64 // the relative residual
}

// Unwrap gives the error its kinds. Without proof, the matrix may be only too ill-conditioned.
func (e *FreeUnknown) Unwrap() []error {
	if e.Proved {
		return []error{ErrNotPositiveDefinite}
	}
	return []error{ErrNotPositiveDefinite, ErrStagnated}
}

// Renumbered implements Numbered.
func (e FreeUnknown) Renumbered(first int) error {
	e.Unknown += first
	return &e
}

func (e *FreeUnknown) Error() string { return "flex: " + e.Describe("a relative tolerance of") }

// Describe gives the cause, the residual and the remedies. A tolerance that
// would pass follows the given words, which name it as the reader knows it.
func (e *FreeUnknown) Describe(tolerance string) string {
	cause := "A is singular, at least to rounding, or too ill-conditioned for float64"
	if e.Proved {
		cause = ErrNotPositiveDefinite.Error() + ": it is singular, at least to rounding"
	}
	text := fmt.Sprintf("%s; unknown %d is free to move, so %s; the best x has a relative residual of %.2g",
		cause, e.Unknown, remedies, e.Reached)
	if passes := Passing(e.Reached); passes < 1 {
		text += fmt.Sprintf(", and %s %.0e would pass", tolerance, passes)
	}
	return text
}
