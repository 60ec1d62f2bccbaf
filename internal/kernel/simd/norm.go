package simd

import (
	"math"
	"slices"
)

// Norm returns the Euclidean norm of x without overflow or underflow on the way.
func Norm(x []float64) float64 {
	sum := Dot(x, x)
	if SafeSquare(sum) || math.IsNaN(sum) {
		return math.Sqrt(sum)
	}
	// A power of two scales exactly, and this one brings every sum that
	// failed the test above into range.
	factor := 0x1p+600
	if sum > 1 {
		factor = 0x1p-600
	}
	var buf [256]float64
	sum = 0
	for lo := 0; lo < len(x); lo += len(buf) {
		part := buf[:min(len(buf), len(x)-lo)]
		Scale(part, factor, x[lo:])
		sum += Dot(part, part)
	}
	return math.Sqrt(sum) / factor
}

// SafeSquare reports whether a sum of squares is finite and large enough that
// terms lost to underflow cannot have changed it.
func SafeSquare(sum float64) bool { return sum >= 0x1p-900 && sum <= math.MaxFloat64 }

// FirstNonFinite returns the index of the first NaN or infinity in x, or -1.
func FirstNonFinite(x []float64) int {
	if Norm(x) <= math.MaxFloat64 {
		return -1
	}
	return slices.IndexFunc(x, func(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) })
}
