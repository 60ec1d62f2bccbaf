package flex

import (
	"context"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/direction"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/lanczos"
)

const (
	// ritzInterval is the least number of Lanczos steps between two computations of
	// the Ritz values. The interval grows by a quarter of the steps taken so far.
	ritzInterval = 8

	// A Ritz value has settled when it moves by less than settledChange of itself
	// in one interval. The least one may also move by roundingLevel of the greatest.
	settledChange = 1e-5
	roundingLevel = 1e-15

	// The search gives up after stepsPerRow·max(n, leastRows) steps.
	stepsPerRow = 20
	leastRows   = 100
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
	var process lanczos.Process
	if err := process.Start(a.Dim(), m, func(r []float64) { direction.FillRandom(r, Random(0).d, 0, 0) }); err != nil {
		return 0, 0, err
	}
	nextRitz := ritzInterval
	for steps := 0; ; steps++ {
		if err := par.Cancelled(ctx); err != nil {
			return least, greatest, err
		}
		if exhausted := isExhausted(&process); exhausted || steps >= nextRitz {
			lo, hi := process.T.Extremes()
			noise := roundingLevel * math.Abs(hi)
			leastSettled := least-lo <= settledChange*lo+noise
			greatestSettled := hi-greatest <= settledChange*hi
			settled := leastSettled && greatestSettled && steps > ritzInterval
			least, greatest = lo, hi
			nextRitz = steps + steps/4 + ritzInterval
			switch {
			case lo <= 0:
				return least, greatest, fault.New(ErrNotPositiveDefinite, "it has an eigenvalue of at most %.3g", lo)
			case exhausted || settled:
				return least, greatest, nil
			case steps/stepsPerRow >= max(a.Dim(), leastRows):
				return least, greatest, fault.New(ErrMaxIter, "the estimates have not settled in %d products", steps)
			}
		}
		a.MulVec(process.Product, process.Z)
		if err := process.Extend(); err != nil {
			return least, greatest, err
		}
	}
}

// isExhausted reports whether the next vector is only rounding error. The Krylov
// space is then invariant, and the Ritz values are eigenvalues.
func isExhausted(p *lanczos.Process) bool {
	steps := len(p.T.Diag)
	return steps > 0 && p.Beta <= space.Negligible*math.Abs(p.T.Diag[steps-1])
}
