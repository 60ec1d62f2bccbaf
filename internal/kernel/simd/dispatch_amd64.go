//go:build !purego

package simd

import "github.com/flexquad/flexquad/internal/kernel/tier"

// Dot returns Σ x[i]·y[i].
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	switch {
	case len(x) > Span:
		return dotLong(x, y)
	case tier.Active == tier.AVX512:
		return dotAVX512(x, y)
	case tier.Active == tier.AVX2:
		return dotAVX2(x, y)
	default:
		return dotGo(x, y)
	}
}

// Axpy sets y[i] += a·x[i].
func Axpy(y []float64, a float64, x []float64) {
	x = x[:len(y)]
	switch {
	case len(y) > Span:
		axpyLong(y, a, x)
	case tier.Active == tier.AVX512:
		axpyAVX512(y, a, x)
	case tier.Active == tier.AVX2:
		axpyAVX2(y, a, x)
	default:
		axpyGo(y, a, x)
	}
}

func scale(dst []float64, a float64, x []float64) {
	switch tier.Active {
	case tier.AVX512:
		scaleAVX512(dst, a, x)
	case tier.AVX2:
		scaleAVX2(dst, a, x)
	default:
		scaleGo(dst, a, x)
	}
}

func mul(dst, x, y []float64) {
	switch tier.Active {
	case tier.AVX512:
		mulAVX512(dst, x, y)
	case tier.AVX2:
		mulAVX2(dst, x, y)
	default:
		mulGo(dst, x, y)
	}
}

func dots(sums *[8]float64, u, v [][]float64, lo, hi int) {
	switch tier.Active {
	case tier.AVX512:
		dotsAVX512(sums, u, v, lo, hi)
	case tier.AVX2:
		dotsAVX2(sums, u, v, lo, hi)
	default:
		dotsGo(sums, u, v, lo, hi)
	}
}

func combine(dst, coef []float64, src [][]float64, lo, hi int, add bool) {
	switch tier.Active {
	case tier.AVX512:
		combineAVX512(dst, coef, src, lo, hi, add)
	case tier.AVX2:
		combineAVX2(dst, coef, src, lo, hi, add)
	default:
		combineGo(dst, coef, src, lo, hi, add)
	}
}

func combine2(d0, d1, c0, c1 []float64, src [][]float64, lo, hi int) {
	switch tier.Active {
	case tier.AVX512:
		combine2AVX512(d0, d1, c0, c1, src, lo, hi)
	case tier.AVX2:
		combine2AVX2(d0, d1, c0, c1, src, lo, hi)
	default:
		combineTwice(d0, d1, c0, c1, src, lo, hi)
	}
}

func step(s *Step, lo, hi int) (square float64, end int) {
	switch tier.Active {
	case tier.AVX512:
		return stepAVX512(s, lo, hi)
	case tier.AVX2:
		return stepAVX2(s, lo, hi)
	default:
		return stepInParts(s, lo, hi)
	}
}

func panel(a []float64, stride int, x, y []float64, xr, yr *[8]float64) {
	switch tier.Active {
	case tier.AVX512:
		panelAVX512(a, stride, x, y, xr, yr)
	case tier.AVX2:
		panelAVX2(a, stride, x, y, xr, yr)
	default:
		panelGo(a, stride, x, y, xr, yr)
	}
}

func panel2(a []float64, stride, cols int, x, y, xr, yr []float64, dx, dy int) {
	if tier.Active == tier.AVX512 {
		panel2AVX512(a, stride, cols, x, y, xr, yr, dx, dy)
	} else {
		panelTwice(a, stride, cols, x, y, xr, yr, dx, dy)
	}
}

func panel8(a []float64, stride int, x, y []float64, xr, yr *[64]float64) {
	switch tier.Active {
	case tier.AVX512:
		panel8AVX512(a, stride, x, y, xr, yr)
	case tier.AVX2:
		panel8AVX2(a, stride, x, y, xr, yr)
	default:
		panel8Go(a, stride, x, y, xr, yr)
	}
}

func exceeding(x []float64, c float64, bound []float64) uint64 {
	if tier.Active == tier.Portable {
		return exceedingGo(x, c, bound)
	}
	return exceedingAVX2(x, c, bound)
}

func forward(t *Triangle, y, r []float64, lo, hi int, last float64) {
	if tier.Active == tier.Portable {
		forwardGo(t, y, r, lo, hi, last)
		return
	}
	forwardFMA(t, y, r, lo, hi, last)
}

func forwardRows(t *Triangle, y []float64, rows []int32) {
	if tier.Active == tier.Portable {
		forwardRowsGo(t, y, rows)
		return
	}
	forwardRowsFMA(t, y, rows)
}

func backward(t *Triangle, y []float64, lo, hi int) float64 {
	if tier.Active == tier.Portable {
		return backwardGo(t, y, lo, hi)
	}
	return backwardFMA(t, y, lo, hi)
}

//go:noescape
func forwardFMA(t *Triangle, y, r []float64, lo, hi int, last float64)

//go:noescape
func forwardRowsFMA(t *Triangle, y []float64, rows []int32)

//go:noescape
func backwardFMA(t *Triangle, y []float64, lo, hi int) (nearTerm float64)

//go:noescape
func dotAVX512(x, y []float64) float64

//go:noescape
func dotAVX2(x, y []float64) float64

//go:noescape
func axpyAVX512(y []float64, a float64, x []float64)

//go:noescape
func axpyAVX2(y []float64, a float64, x []float64)

//go:noescape
func scaleAVX512(dst []float64, a float64, x []float64)

//go:noescape
func scaleAVX2(dst []float64, a float64, x []float64)

//go:noescape
func mulAVX512(dst, x, y []float64)

//go:noescape
func mulAVX2(dst, x, y []float64)

//go:noescape
func dotsAVX512(sums *[8]float64, u, v [][]float64, lo, hi int)

//go:noescape
func dotsAVX2(sums *[8]float64, u, v [][]float64, lo, hi int)

//go:noescape
func combineAVX512(dst, coef []float64, src [][]float64, lo, hi int, add bool)

//go:noescape
func combineAVX2(dst, coef []float64, src [][]float64, lo, hi int, add bool)

//go:noescape
func combine2AVX512(d0, d1, c0, c1 []float64, src [][]float64, lo, hi int)

//go:noescape
func combine2AVX2(d0, d1, c0, c1 []float64, src [][]float64, lo, hi int)

//go:noescape
func stepAVX512(s *Step, lo, hi int) (square float64, end int)

//go:noescape
func stepAVX2(s *Step, lo, hi int) (square float64, end int)

//go:noescape
func panelAVX512(a []float64, stride int, x, y []float64, xr, yr *[8]float64)

//go:noescape
func panelAVX2(a []float64, stride int, x, y []float64, xr, yr *[8]float64)

//go:noescape
func panel2AVX512(a []float64, stride, cols int, x, y, xr, yr []float64, dx, dy int)

//go:noescape
func panel8AVX512(a []float64, stride int, x, y []float64, xr, yr *[64]float64)

//go:noescape
func exceedingAVX2(x []float64, c float64, bound []float64) uint64

//go:noescape
func prefetch(x []float64)

//go:noescape
func panel8AVX2(a []float64, stride int, x, y []float64, xr, yr *[64]float64)
