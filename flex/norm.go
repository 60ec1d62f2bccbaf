package flex

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/powers"
	"github.com/flexquad/flexquad/internal/engine/space"
)

// A Norm is ‖g‖² = gᵀ·P(A)·g, the measure of the gradient that a step
// minimises. Under a preconditioner it applies to the preconditioned problem.
// The zero value is Ell(0).
type Norm struct {
	terms []powers.Term // by rising power; none for ℓ = 0
	err   error
}

// maxPower is far beyond what float64 can resolve; it only bounds the workspace.
const maxPower = 200

// Ell is the norm with P(A) = A^(2l−1), for l = 0, ½, 1, …. With l = 0 a step
// minimises f, and with l = ½ it minimises ‖g‖₂.
func Ell(l float64) Norm {
	power := 2 * l
	inRange := power >= 0 && power <= maxPower
	if !inRange || power != math.Trunc(power) {
		return badNorm("ell (ℓ) is %v, want a multiple of 1/2 from 0 to %d", l, maxPower/2)
	}
	return Laurent(int(power)-1, 1)
}

// Laurent is the norm with P(A) = Σₖ coeffs[k]·A^(lowest+k), which must be
// positive on A's spectrum. Powers below −1 are refused: they need the solution.
func Laurent(lowest int, coeffs ...float64) Norm {
	switch {
	case lowest < -1:
		return badNorm("the Laurent norm starts at power %d; powers below -1 need the solution", lowest)
	case lowest > maxPower-len(coeffs):
		return badNorm("the Laurent norm goes past power %d", maxPower-1)
	case slices.ContainsFunc(coeffs, func(c float64) bool { return !space.Finite(c) }):
		return badNorm("a coefficient of the Laurent norm is not finite")
	case !slices.ContainsFunc(coeffs, func(c float64) bool { return c > 0 }):
		return badNorm("the Laurent norm has no positive coefficient")
	}
	var n Norm
	for k, c := range coeffs {
		if c != 0 {
			n.terms = append(n.terms, powers.Term{Power: lowest + k + 1, Weight: c})
		}
	}
	// A multiple of Ell(0) gives the same steps as Ell(0), which is the zero value.
	if len(n.terms) == 1 && n.terms[0].Power == 0 {
		return Norm{}
	}
	return n
}

// badNorm returns a Norm that carries an error, for [Method.Validate] to report.
func badNorm(format string, args ...any) Norm {
	return Norm{err: fault.New(ErrInvalid, format, args...)}
}
