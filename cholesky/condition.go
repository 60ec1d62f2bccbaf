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
func (f *Factor) Condition() float64 {
	x := mem.Floats(f.n)
	inverseNorm := max(f.ascend(x), f.alternating(x))
	if math.IsNaN(inverseNorm) {
		return math.Inf(1)
	}
	return max(1, f.norm.units*inverseNorm)
}

// solveInUnits solves with A over its largest entry, and returns the 1-norm of the result.
func (f *Factor) solveInUnits(x []float64) (sum float64) {
	simd.Scale(x, f.norm.unit, x)
	f.root.Apply(x, x)
	for _, v := range x {
		sum += math.Abs(v)
	}
	return sum
}

// ascend maximises ‖A⁻¹x‖₁ over ‖x‖₁ = 1 locally, with x as its workspace. The function is convex,
// so each step moves to the unit vector at which the gradient A⁻¹·sign(A⁻¹x) is largest.
func (f *Factor) ascend(x []float64) (best float64) {
	const maxSteps = 4
	for i := range x {
		x[i] = 1 / float64(f.n)
	}
	best = f.solveInUnits(x)
	signs := mem.Floats(f.n)
	for step := range maxSteps {
		for i, v := range x {
			x[i] = math.Copysign(1, v)
		}
		if slices.Equal(x, signs) {
			break
		}
		copy(signs, x)
		f.solveInUnits(x)
		j := indexOfLargest(x)
		clear(x)
		x[j] = 1
		column := f.solveInUnits(x)
		if column <= best && step > 0 {
			break
		}
		best = max(best, column)
	}
	return best
}

// alternating returns ‖A⁻¹x‖₁/‖x‖₁ for an x that catches the matrices on which the ascent stops early.
func (f *Factor) alternating(x []float64) float64 {
	var length float64
	sign := 1.0
	for i := range x {
		size := (1 + float64(i)/float64(f.n)) / 2
		x[i] = sign * size
		length += size
		sign = -sign
	}
	return f.solveInUnits(x) / length
}

func indexOfLargest(x []float64) (at int) {
	for i, v := range x {
		if math.Abs(v) > math.Abs(x[at]) {
			at = i
		}
	}
	return at
}
