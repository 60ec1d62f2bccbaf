package cholesky

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// Condition estimates ‖A‖₁·‖A⁻¹‖₁, for about five solves. But for rounding it is a lower bound,
// which is often exact and seldom under a third of the truth. It is +Inf if it overflows.
//
// The estimator is Hager's, with Higham's safeguards (ACM TOMS 14, 1988), as in LAPACK.
// After AddOuter it estimates ‖A‖₁ too, which about triples its cost.
func (f *Factor) Condition() float64 {
	f.checkUsable()
	x := mem.Floats(f.n)
	norm := f.norm
	if norm.unit == 0 {
		norm = f.estimateNorm(x)
	}
	inverse := operator(func(x []float64) { // of A over its largest entry
		simd.Scale(x, norm.unit, x)
		f.root.Apply(x, x)
	})
	inverseNorm := inverse.estimateNorm(x)
	if math.IsNaN(inverseNorm) {
		return math.Inf(1)
	}
	return max(1, norm.units*inverseNorm)
}

// estimateNorm returns a lower bound on that of A, from products with the factor. It overwrites x.
func (f *Factor) estimateNorm(x []float64) norm {
	heaviest := indexOfLargest(f.diag)
	unit := f.diag[heaviest]
	product := operator(func(x []float64) {
		simd.Scale(x, 1/unit, x)
		f.root.MulLT(x)
		f.root.MulL([][]float64{x})
	})
	return norm{unit: unit, units: max(product.estimateNorm(x), product.column(x, heaviest))}
}

// An operator multiplies a vector in place by a symmetric matrix B.
type operator func(x []float64)

// estimateNorm returns a lower bound on ‖B‖₁. Like the other methods, it overwrites x.
func (b operator) estimateNorm(x []float64) float64 { return max(b.ascend(x), b.alternating(x)) }

// normOf returns ‖B·x‖₁.
func (b operator) normOf(x []float64) (sum float64) {
	b(x)
	for _, v := range x {
		sum += math.Abs(v)
	}
	return sum
}

// column returns the 1-norm of column j.
func (b operator) column(x []float64, j int) float64 {
	clear(x)
	x[j] = 1
	return b.normOf(x)
}

// ascend maximises ‖B·x‖₁ over ‖x‖₁ = 1 locally. The function is convex, so
// each step moves to the unit vector at which the gradient B·sign(B·x) is largest.
func (b operator) ascend(x []float64) (best float64) {
	const maxSteps = 4
	mem.Fill(x, 1/float64(len(x)))
	best = b.normOf(x)
	signs := mem.Floats(len(x))
	for step := range maxSteps {
		for i, v := range x {
			x[i] = math.Copysign(1, v)
		}
		if slices.Equal(x, signs) {
			break
		}
		copy(signs, x)
		b(x)
		column := b.column(x, indexOfLargest(x))
		if column <= best && step > 0 {
			break
		}
		best = max(best, column)
	}
	return best
}

// alternating returns ‖B·x‖₁/‖x‖₁ for an x that catches the matrices on which the ascent stops early.
func (b operator) alternating(x []float64) float64 {
	var length float64
	sign := 1.0
	for i := range x {
		size := (1 + float64(i)/float64(len(x))) / 2
		x[i] = sign * size
		length += size
		sign = -sign
	}
	return b.normOf(x) / length
}

func indexOfLargest(x []float64) (at int) {
	for i, v := range x {
		if math.Abs(v) > math.Abs(x[at]) {
			at = i
		}
	}
	return at
}
