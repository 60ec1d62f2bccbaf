package evidence

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

// roundingEigenvalue is where an eigenvalue of the scaled matrix cannot be told from zero.
// Columns that are exactly dependent leave x free along their combination, and so not wrong.
const roundingEigenvalue = 0x1p-50

// hiddenEigenvalue bounds from above the least eigenvalue of a dense matrix scaled to a unit diagonal. It looks for one
// that nearly collinear columns cause, and that a solve with Jacobi of so many iterations may have missed.
func (m *Matrix) hiddenEigenvalue(budget resource.Budget, iterations int) float64 {
	const maxProbeIterations = 100 // After a longer solve, a probe would be dear, and would prove little.
	switch {
	case m.leastHidden > 0:
	case iterations > 0 && iterations <= maxProbeIterations:
		m.leastHidden = m.probeSpectrum(budget, maxProbeIterations)
	default:
		m.leastHidden = m.leastPairEigenvalue()
	}
	return m.leastHidden
}

// probeSpectrum runs CG on the scaled matrix, and returns the least Rayleigh quotient of its directions.
//
// Its right-hand side is random, and so has a part of about 1 along every eigenvector, as b need not. CG cannot
// remove that part without finding the eigenvalue. So it stops as soon as the whole residual is far smaller than 1.
func (m *Matrix) probeSpectrum(budget resource.Budget, maxIterations int) (least float64) {
	const smallResidual = 0.01 // It is also about the chance of missing an eigenvalue.
	scale := factor.InverseRoots(m.Diag)
	residual := mem.Floats(len(scale))
	direction := mem.Floats(len(scale))
	scaled := mem.Floats(len(scale))
	product := mem.Floats(len(scale))
	stream := random.NewStream(0, 9)
	for i := range residual {
		residual[i] = 4*stream.Uniform(i) - 2
	}
	copy(direction, residual)
	square := simd.Dot(residual, residual)

	least = 1
	for range maxIterations {
		if square < smallResidual*smallResidual || budget.Stopped() != nil {
			break
		}
		simd.Mul(scaled, direction, scale)
		m.A.(operator.Matrix).MulVec(product, scaled)
		simd.Mul(product, product, scale)
		curvature := simd.Dot(direction, product)
		quotient := curvature / simd.Dot(direction, direction)
		if !(quotient > roundingEigenvalue) {
			return 1
		}
		least = min(least, quotient)

		simd.Axpy(residual, -square/curvature, product)
		previous := square
		square = simd.Dot(residual, residual)
		simd.Scale(direction, square/previous, direction)
		simd.Axpy(direction, 1, residual)
	}
	return least
}

// leastPairEigenvalue returns about the least eigenvalue of the 2×2 submatrices of a dense
// matrix scaled to a unit diagonal, if that is small. Two nearly collinear columns make it so.
func (m *Matrix) leastPairEigenvalue() float64 {
	const rowsPerPiece = 128
	dense := entries.Dense(m.Matrix())
	roots := make([]float64, len(m.Diag))
	for i, d := range m.Diag {
		roots[i] = math.Sqrt(d)
	}
	gaps := mem.Filled(len(roots), 1.0)
	par.Ranges(len(roots), rowsPerPiece, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			gaps[i] = leastGap(dense.Above(i), roots[i], roots[i+1:])
		}
	})
	return slices.Min(gaps)
}

// leastGap returns the least 1 − |aᵢⱼ|/√(aᵢᵢ·aⱼⱼ) in a part of row i, if that is small, and
// otherwise 1. root is √aᵢᵢ, and others has √aⱼⱼ for each entry.
func leastGap(row []float64, root float64, others []float64) float64 {
	const nearlyCollinear, maskLength = 0.999, 64
	least := 1.0
	for lo := 0; lo < len(row); lo += maskLength {
		hi := min(lo+maskLength, len(row))
		if simd.Exceeding(row[lo:hi], nearlyCollinear*root, others[lo:hi]) == 0 {
			continue
		}
		for j := lo; j < hi; j++ {
			if gap := 1 - math.Abs(row[j])/root/others[j]; gap > roundingEigenvalue {
				least = min(least, gap)
			}
		}
	}
	return least
}
