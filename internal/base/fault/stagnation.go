package fault

import (
	"fmt"
	"math"
	"strings"
)

// A Stagnation is the ErrStagnated of a solve whose residual stays above the tolerance.
type Stagnation struct {
	Rounding       bool // rounding is the cause
	IllConditioned bool // and x cannot be made accurate either
	Idle           int  // otherwise, the iterations in which the residual has not halved

	Reached       float64 // the relative residual
	RowError      float64 // the relative tolerance that the test of rows needs, or zero
	ErrorEstimate float64 // of max|x − x*|/max|x|, or zero if that is not known
}

// Unwrap gives the error its kind.
func (s *Stagnation) Unwrap() error { return ErrStagnated }

func (s *Stagnation) Error() string {
	return "flex: the solve has stagnated: " + s.Describe("a relative tolerance of")
}

// Describe gives the cause, the residual, a tolerance that would pass and x's error.
// The tolerance follows the given words, which name it as the reader knows it.
func (s *Stagnation) Describe(tolerance string) string {
	var text strings.Builder
	switch {
	case s.IllConditioned:
		text.WriteString("A is too ill-conditioned for float64")
	case s.Rounding:
		text.WriteString("rounding keeps the residual above the tolerance")
	default:
		fmt.Fprintf(&text, "the residual has not halved in %d iterations", s.Idle)
	}
	fmt.Fprintf(&text, "; it reached a relative residual of %.2g", s.Reached)
	if passes := Passing(max(s.Reached, s.RowError)); passes < 1 {
		fmt.Fprintf(&text, ", and %s %.0e would pass", tolerance, passes)
	} else {
		text.WriteString(", and no tolerance below 1 would pass")
	}
	if s.ErrorEstimate > 0 {
		fmt.Fprintf(&text, "; x's estimated error is %.1g of its largest element", s.ErrorEstimate)
	}
	return text.String()
}

// Passing returns a tolerance of one significant digit that is safely above a residual.
func Passing(residual float64) float64 {
	const margin = 1.05
	v := max(margin*residual, 1e-17)
	unit := math.Pow(10, math.Floor(math.Log10(v)))
	return math.Ceil(v/unit) * unit
}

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

// An Inconsistent is the ErrNotPositiveDefinite of a singular system that is far from having a solution.
type Inconsistent struct {
	Outside float64 // the share of b's length that lies outside the range of A
}

func (e *Inconsistent) Error() string {
	return fmt.Sprintf("flex: %v: it is singular or indefinite, at least to rounding, and %.2g of b's length lies outside its range; "+
		"in a pure Neumann problem or on a graph, b must add up to zero over each connected part", ErrNotPositiveDefinite, e.Outside)
}

// Unwrap gives the error its kind.
func (e *Inconsistent) Unwrap() error { return ErrNotPositiveDefinite }
