package flex

import (
	"context"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/lanczos"
	"github.com/flexquad/flexquad/internal/engine/direction"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/vec"
)

// Spectrum estimates the least and greatest eigenvalues of M⁻¹A, or of A if m is
// nil, by the Lanczos method from a fixed random start. Their ratio is the kappa
// of [Rate]. Both estimates lie within the true range, and it stops when four
// digits of each have settled, which takes about as many products as a CG solve.
// If they have not settled in max(20n, 2000) products, it returns them with
// [ErrMaxIter]. It runs on one process only.
func Spectrum(ctx context.Context, a Operator, m Preconditioner) (least, greatest float64, err error) {
	if err := (&Options{Precond: m}).validate(a); err != nil {
		return 0, 0, err
	}
	if m == nil {
		m = PreconditionerFunc(func(dst, r []float64) { copy(dst, r) })
	}
	vs := mem.Vectors(4, a.Dim())
	r, before, z, next := vs[0], vs[1], vs[2], vs[3]
	direction.FillRandom(r, Random(0).d, 0, 0)

	var t lanczos.Tridiagonal
	for look := 8; ; r, before, next = next, r, before {
		if err := par.Cancelled(ctx); err != nil {
			return least, greatest, err
		}
		// Make rᵀM⁻¹r = 1, in two stages so that nothing overflows.
		beta := vec.Norm(r)
		steps := len(t.Diag)
		if beta > 0 {
			vec.Scale(r, 1/beta)
			m.Apply(z, r)
			square := vec.Dot(r, z)
			if !space.Finite(square) {
				return least, greatest, fault.New(ErrNonFinite, "the preconditioner returned a NaN or an infinity")
			} else if square <= 0 {
				return least, greatest, fault.New(ErrPreconditioner, "rᵀM⁻¹r is not positive")
			}
			vec.Scale(r, 1/math.Sqrt(square))
			vec.Scale(z, 1/math.Sqrt(square))
			beta *= math.Sqrt(square)
		}
		if exhausted := steps > 0 && beta <= space.Negligible*math.Abs(t.Diag[steps-1]); exhausted || steps >= look {
			lo, hi := t.Extremes()
			noise := 1e-15 * math.Abs(hi)
			settled := exhausted || least-lo <= 1e-5*lo+noise && hi-greatest <= 1e-5*hi && steps > 8
			least, greatest, look = lo, hi, steps+steps/4+8
			switch {
			case lo <= 0:
				return least, greatest, fault.New(ErrNotPositiveDefinite, "it has an eigenvalue of at most %.3g", lo)
			case settled:
				return least, greatest, nil
			case steps/20 >= max(a.Dim(), 100):
				return least, greatest, fault.New(ErrMaxIter, "the estimates have not settled in %d products", steps)
			}
		}
		a.MulVec(next, z)
		vec.Axpy(next, -beta, before)
		alpha := vec.Dot(next, z)
		if !space.Finite(alpha) {
			return least, greatest, fault.New(ErrNonFinite, "the operator returned a NaN or an infinity")
		}
		vec.Axpy(next, -alpha, r)
		if steps == 0 {
			beta = 0
		}
		t.Append(alpha, beta)
	}
}
