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
	process := newLanczosProcess(a, m)
	nextRitz := ritzInterval
	for steps := 0; ; steps++ {
		if err := par.Cancelled(ctx); err != nil {
			return least, greatest, err
		}
		beta, err := process.normalise()
		if err != nil {
			return least, greatest, err
		}
		if exhausted := process.exhausted(beta); exhausted || steps >= nextRitz {
			lo, hi := process.t.Extremes()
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
		if err := process.extend(beta); err != nil {
			return least, greatest, err
		}
	}
}

// A lanczosProcess is the three-term recurrence for M⁻¹A. Its vectors r are
// orthonormal in the inner product of M⁻¹.
type lanczosProcess struct {
	a Operator
	m Preconditioner
	t lanczos.Tridiagonal

	previous, r, next []float64
	z                 []float64 // M⁻¹r
}

func newLanczosProcess(a Operator, m Preconditioner) *lanczosProcess {
	vs := mem.Vectors(4, a.Dim())
	p := &lanczosProcess{a: a, m: m, r: vs[0], previous: vs[1], z: vs[2], next: vs[3]}
	direction.FillRandom(p.r, Random(0).d, 0, 0)
	return p
}

// normalise scales r so that rᵀM⁻¹r = 1, sets z, and returns the length β that r had.
// It first divides by the Euclidean norm, so that nothing overflows.
func (p *lanczosProcess) normalise() (beta float64, err error) {
	beta = vec.Norm(p.r)
	if !(beta > 0) {
		return beta, nil
	}
	vec.Scale(p.r, 1/beta)
	p.m.Apply(p.z, p.r)
	square := vec.Dot(p.r, p.z)
	if !space.Finite(square) {
		return 0, fault.New(ErrNonFinite, "the preconditioner returned a NaN or an infinity")
	}
	if square <= 0 {
		return 0, fault.New(ErrPreconditioner, "rᵀM⁻¹r is not positive")
	}
	length := math.Sqrt(square)
	vec.Scale(p.r, 1/length)
	vec.Scale(p.z, 1/length)
	return beta * length, nil
}

// exhausted reports whether a vector of length beta is only rounding error. The Krylov
// space is then invariant, and the Ritz values are eigenvalues.
func (p *lanczosProcess) exhausted(beta float64) bool {
	steps := len(p.t.Diag)
	return steps > 0 && beta <= space.Negligible*math.Abs(p.t.Diag[steps-1])
}

// extend adds a row to the tridiagonal matrix, and moves on to the next vector.
func (p *lanczosProcess) extend(beta float64) error {
	p.a.MulVec(p.next, p.z)
	vec.Axpy(p.next, -beta, p.previous)
	alpha := vec.Dot(p.next, p.z)
	if !space.Finite(alpha) {
		return fault.New(ErrNonFinite, "the operator returned a NaN or an infinity")
	}
	vec.Axpy(p.next, -alpha, p.r)
	if len(p.t.Diag) == 0 {
		beta = 0 // the length of the start is no entry of the matrix
	}
	p.t.Append(alpha, beta)

	spare := p.previous
	p.previous = p.r
	p.r = p.next
	p.next = spare
	return nil
}
