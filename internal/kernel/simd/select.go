package simd

import "math"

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
