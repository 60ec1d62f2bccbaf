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
	Inaccurate     bool // the residual passes, but x could not be shown to be accurate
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
	if s.Inaccurate {
		return fmt.Sprintf("the relative residual of %.2g meets the tolerance, but A is so ill-conditioned that x may be far off",
			s.Reached)
	}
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
