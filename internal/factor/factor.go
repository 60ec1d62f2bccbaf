// Package factor holds what the preconditioners below it share: their interface,
// the treatment of small pivots, and the layout of many right-hand sides.
package factor

import (
	"math"
	"unsafe"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

// A Factor solves with a matrix M. Its methods are safe to call from many
// goroutines at once, and allocate nothing once each has a workspace.
type Factor interface {
	Apply(dst, r []float64)
}

// A Sampled factor is one from which the log-determinant of A can be estimated.
type Sampled interface {
	Factor
	// LogDet returns log det M.
	LogDet() float64
	// Sample sets z = F·w, where M = F·Fᵀ and w is the stream's signs.
	Sample(z []float64, signs random.Stream)
}

// InverseRoots returns the scaling that gives a matrix a unit diagonal.
func InverseRoots(diag []float64) []float64 {
	scale := mem.Uncleared[float64](len(diag))
	SetInverseRoots(scale, diag)
	return scale
}

// SetInverseRoots is InverseRoots into a given vector.
func SetInverseRoots(scale, diag []float64) {
	const rowsPerPiece = 8 << 10
	par.Ranges(len(diag), rowsPerPiece, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			scale[i] = 1 / math.Sqrt(diag[i])
		}
	})
}

// SizeOf returns the bytes in one number of a factor.
func SizeOf[T float32 | float64]() float64 { return float64(unsafe.Sizeof(T(0))) }

// SumOfLogs returns the logarithm of the product of some positive numbers.
func SumOfLogs(v []float64) (sum float64) {
	for _, x := range v {
		sum += math.Log(x)
	}
	return sum
}

// DivideAndNegate sets x[i] to −x[i]/scale[i] in each vector. It leaves no −0.
func DivideAndNegate(xs [][]float64, scale []float64) {
	for _, x := range xs {
		for i, s := range scale {
			x[i] = 0 - x[i]/s
		}
	}
}

// FillRandom gives z random elements of up to ½, which are always the same.
func FillRandom(z []float64) {
	stream := random.NewStream(0, 8)
	for i := range z {
		z[i] = stream.Uniform(i) - 0.5
	}
}
