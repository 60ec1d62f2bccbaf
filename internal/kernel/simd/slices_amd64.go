//go:build !purego

package simd

import "github.com/flexquad/flexquad/internal/kernel/tier"

func applySlices(s *Slices, t *Terms, first int) {
	switch tier.Active {
	case tier.AVX512:
		applySlicesAVX512(s, t, first)
	case tier.AVX2:
		applySlicesAVX2(s, t, first)
	default:
		applySlicesGo(s, t, first)
	}
}

func scatter8(sums []float64, cols []int32, vals []float64, v *[8]float64) {
	if tier.Active == tier.Portable {
		scatter8Go(sums, cols, vals, v)
	} else {
		scatter8AVX2(sums, cols, vals, v)
	}
}

//go:noescape
func applySlicesAVX512(s *Slices, t *Terms, first int)

//go:noescape
func applySlicesAVX2(s *Slices, t *Terms, first int)

//go:noescape
func scatter8AVX2(sums []float64, cols []int32, vals []float64, v *[8]float64)
