package choice

import (
	"cmp"
	"fmt"

	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// Reason says why a candidate was chosen in a situation: what was expected of the preconditioner
// in use, and the fact about the matrix that speaks for the candidate.
func Reason(s *Situation, c setup.Candidate) string {
	return need(s) + ", and " + cmp.Or(c.Description().Merit(s.Features), kindOf(s.Features))
}

// ReasonForJacobi says why a solve begins with no set-up.
func ReasonForJacobi(s *Situation) string {
	unlimited := *s
	unlimited.Budget = resource.Unlimited
	stay := s.stayCost()
	if best := unlimited.cheapestRival(stay); best.Action != Stay && !s.canBuild(best.Candidate) {
		return best.Candidate.String() + " did not fit in the memory limit"
	}
	return kindOf(s.Features) + ", and iterating was worth a try before any set-up"
}

// need says why the preconditioner in use would not do.
func need(s *Situation) string {
	switch {
	case s.Pace.Iterations > 0:
		return fmt.Sprintf("%s seemed to need about %s more iterations", s.Current, units.Roughly(s.Remaining()))
	case s.Active+s.Waiting > 1:
		return fmt.Sprintf("there are %.0f right-hand sides", s.Active+s.Waiting)
	case s.Later > 0:
		return fmt.Sprintf("%.0f solves so far make a set-up worth while", s.Later)
	}
	return fmt.Sprintf("%s was expected to need about %s iterations", s.Current, units.Roughly(s.Remaining()))
}

// kindOf says what kind of matrix the features suggest. Its thresholds choose only the words.
func kindOf(f *features.Features) string {
	if f.Storage == features.Dense {
		return fmt.Sprintf("the matrix is dense with %.0f unknowns", f.N)
	}
	const most, few = 0.9, 0.1
	switch rows := &f.Rows; {
	case rows.Strength < most && rows.Slack > few:
		return "the diagonal outweighs the rest of a row"
	case rows.Full > most:
		return "the matrix is a band"
	case rows.Positive > most:
		return "the entries are positive as in a mass matrix"
	case rows.Positive > few:
		return "the entries have both signs as in a structure"
	}
	return "the entries are like those of diffusion"
}
