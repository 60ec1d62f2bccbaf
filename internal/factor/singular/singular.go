// Package singular tells a singular matrix from one that is only ill-conditioned.
//
// A Cholesky factor in float64 cannot: either may give a pivot that is all rounding error.
// But inverse iteration with that factor finds a direction in which the matrix hardly curves,
// and double-double arithmetic then gives the curvature there to far more digits.
package singular

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/residual"
)

// WorkingPrecision is the eigenvalue of a matrix, scaled to a unit diagonal,
// that rounding its entries to float64 can make of zero.
const WorkingPrecision = 0x1p-53

// Suspect reports whether a float64 factor may be that of a singular matrix. Rounding most often leaves such a
// matrix a tiny pivot, but not if its null vector is small in the last row that it reaches. Then zᵀA⁻¹z is
// still about 1e15 for the z of [factor.FillRandom], with A scaled to a unit diagonal. randomForm returns that number.
func Suspect(leastPivot float64, randomForm func() float64) bool {
	const suspectForm = 1e9
	return leastPivot < SuspectPivot || !(math.Abs(randomForm()) < suspectForm)
}

// SuspectPivot is a share of its diagonal entry under which a pivot may be that of a singular matrix.
const SuspectPivot = 1e-7

// RandomForm returns the number that Suspect needs, by one solve with the factor of a matrix that has the given diagonal.
func RandomForm(diag []float64, chol factor.Factor) float64 {
	vectors := mem.Vectors(2, len(diag))
	b, x := vectors[0], vectors[1]
	factor.FillRandom(b)
	for i, d := range diag {
		b[i] *= math.Sqrt(d)
	}
	chol.Apply(x, b)
	return simd.Dot(b, x)
}

// LeastEigenvalue returns an upper bound on the least eigenvalue of a matrix scaled to a unit
// diagonal. It is close if that eigenvalue is far below the others. The matrix has the given
// residual and diagonal, and chol is its float64 factor, perhaps with a small shift.
func LeastEigenvalue(a residual.Func, diag []float64, chol factor.Factor) float64 {
	const steps = 3
	scale := factor.InverseRoots(diag)
	vectors := mem.Vectors(2, len(diag))
	u, next := vectors[0], vectors[1]
	stream := random.NewStream(0, 7)
	for i := range u {
		u[i] = (stream.Uniform(i) - 0.5) * scale[i]
	}
	for range steps {
		simd.Mul(u, u, diag)
		chol.Apply(next, u)
		for i, v := range next { // in the scaled unknowns, to keep the numbers in range
			u[i] = v / scale[i]
		}
		simd.Scale(u, 1/simd.Norm(u), next)
	}
	return a.Curvature(u, diag)
}
