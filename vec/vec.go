// Package vec holds the vector kernels, for use in your own operators,
// preconditioners and directions.
//
// The kernels use AVX-512, AVX2 or NEON where the CPU has them, and plain Go
// elsewhere or under the build tag purego. They run on the calling goroutine,
// do not allocate, and panic on a length mismatch before they touch memory.
package vec

import (
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tier"
)

// Kernel names the kernels in use: "avx512", "avx2", "neon" or "portable".
func Kernel() string { return tier.Active.String() }

// Dot returns Σ x[i]·y[i].
func Dot(x, y []float64) float64 {
	if len(x) != len(y) {
		panic(errMismatch)
	}
	return simd.Dot(x, y)
}

// Axpy sets y += a·x.
func Axpy(y []float64, a float64, x []float64) {
	if len(x) != len(y) {
		panic(errMismatch)
	}
	simd.Axpy(y, a, x)
}

// Scale sets x *= a.
func Scale(x []float64, a float64) {
	for part := range slices.Chunk(x, simd.Span) {
		simd.Scale(part, a, part)
	}
}

// Norm returns √Σ x[i]². The squares neither overflow nor underflow.
func Norm(x []float64) float64 { return simd.Norm(x) }

// block is how many elements of each vector the many-vector forms take at a time.
const block = 1024

// Dots sets dst[j] = Dot(x, ys[j]) for each j, in one pass over x. dst must not
// overlap the vectors.
func Dots(dst, x []float64, ys [][]float64) {
	checkMany(len(dst), len(x), ys)
	clear(dst)
	for lo := 0; lo < len(x); lo += block {
		simd.AddDots(dst, [][]float64{x}, ys, lo, min(lo+block, len(x)))
	}
}

// Combine sets dst = Σ a[j]·xs[j] in one pass. dst may be one of xs.
func Combine(dst, a []float64, xs [][]float64) {
	checkMany(len(a), len(dst), xs)
	for lo := 0; lo < len(dst); lo += block {
		simd.Combine(dst, a, xs, lo, min(lo+block, len(dst)))
	}
}

func checkMany(count, n int, vs [][]float64) {
	if count != len(vs) || slices.ContainsFunc(vs, func(v []float64) bool { return len(v) != n }) {
		panic(errMismatch)
	}
}

// errMismatch gives no lengths, so that Dot and Axpy stay small enough to inline.
const errMismatch = "vec: length mismatch"
