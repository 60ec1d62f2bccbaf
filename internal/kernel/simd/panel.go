package simd

import "github.com/flexquad/flexquad/internal/kernel/tier"

// Panel multiplies by 8 rows of a symmetric matrix, and by their mirror image,
// reading each entry once. Row r is a[r*stride:][:len(x)], and
//
//	yr[r] += Σⱼ a[r][j]·x[j]     y[j] += Σᵣ a[r][j]·xr[r]
//
// len(x) is a positive multiple of 8. yr may lie inside y.
func Panel(a []float64, stride int, x, y []float64, xr, yr *[8]float64) {
	panel(a[:7*stride+len(x)], stride, x, y[:len(x)], xr, yr)
}

// Panel2 is Panel for two vectors at once. The second vector's x and xr lie
// dx elements after the first's, and its y and yr dy elements after. Each row
// has cols entries.
func Panel2(a []float64, stride, cols int, x, y, xr, yr []float64, dx, dy int) {
	panel2(a[:7*stride+cols], stride, cols, x[:dx+cols], y[:dy+cols], xr[:dx+8], yr[:dy+8], dx, dy)
}

// Panel8 is Panel for eight vectors at once. Element j of vector k is x[8j+k], and
// likewise in y, xr and yr. yr may lie inside y.
func Panel8(a []float64, stride int, x, y []float64, xr, yr *[64]float64) {
	panel8(a[:7*stride+len(x)/8], stride, x, y[:len(x)], xr, yr)
}

// HasPanel8 reports whether Panel8 is quicker than Panel2 on this CPU.
func HasPanel8() bool { return tier.Active == tier.AVX512 || tier.Active == tier.AVX2 }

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
