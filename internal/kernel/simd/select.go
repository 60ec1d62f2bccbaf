package simd

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/tier"
)

// Panel8 is Panel for eight vectors at once. Element j of vector k is x[8j+k], and
// likewise in y, xr and yr. yr may lie inside y.
func Panel8(a []float64, stride int, x, y []float64, xr, yr *[64]float64) {
	panel8(a[:7*stride+len(x)/8], stride, x, y[:len(x)], xr, yr)
}

// HasPanel8 reports whether Panel8 is quicker than Panel2 here. It needs 16 wide registers for its sums.
func HasPanel8() bool { return tier.Active == tier.AVX512 }

func panel8Go(a []float64, stride int, x, y []float64, xr, yr *[64]float64) {
	var sums [64]float64
	for at := range x {
		for r := range 8 {
			v := a[r*stride+at/8]
			sums[8*r+at%8] += v * x[at]
			y[at] += v * xr[8*r+at%8]
		}
	}
	for at, v := range sums {
		yr[at] += v
	}
}

// Exceeding returns a bit for each j with |x[j]| > c·bound[j], for up to 64 elements.
func Exceeding(x []float64, c float64, bound []float64) uint64 {
	n := body(len(x))
	return exceeding(x[:n], c, bound[:n]) | exceedingGo(x[n:], c, bound[n:])<<n
}

// Prefetch asks for x to be brought into the cache, where the CPU has a way.
func Prefetch(x []float64) { prefetch(x) }

func exceedingGo(x []float64, c float64, bound []float64) (bits uint64) {
	for j, v := range x {
		if math.Abs(v) > c*bound[j] {
			bits |= 1 << j
		}
	}
	return bits
}
