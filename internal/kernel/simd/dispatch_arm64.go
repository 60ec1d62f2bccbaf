//go:build !purego

package simd

import "github.com/flexquad/flexquad/internal/kernel/tier"

// Dot returns Σ x[i]·y[i].
func Dot(x, y []float64) float64 {
	switch n := body(len(x)); {
	case len(x) > Span:
		return dotLong(x, y)
	case tier.Active == tier.NEON:
		return dotNEON(x[:n], y[:n]) + dotGo(x[n:], y[n:])
	default:
		return dotGo(x, y)
	}
}

// Axpy sets y[i] += a·x[i].
func Axpy(y []float64, a float64, x []float64) {
	switch n := body(len(y)); {
	case len(y) > Span:
		axpyLong(y, a, x)
	case tier.Active == tier.NEON:
		axpyNEON(y[:n], a, x[:n])
		axpyGo(y[n:], a, x[n:])
	default:
		axpyGo(y, a, x)
	}
}

func scale(dst []float64, a float64, x []float64) {
	if tier.Active == tier.NEON {
		scaleNEON(dst, a, x)
	} else {
		scaleGo(dst, a, x)
	}
}

func mul(dst, x, y []float64) {
	if tier.Active == tier.NEON {
		mulNEON(dst, x, y)
	} else {
		mulGo(dst, x, y)
	}
}

func dots(sums *[8]float64, u, v [][]float64, lo, hi int) {
	if tier.Active == tier.NEON {
		dotsNEON(sums, u, v, lo, hi)
	} else {
		dotsGo(sums, u, v, lo, hi)
	}
}

func combine(dst, coef []float64, src [][]float64, lo, hi int, add bool) {
	if tier.Active == tier.NEON {
		combineNEON(dst, coef, src, lo, hi, add)
	} else {
		combineGo(dst, coef, src, lo, hi, add)
	}
}

func combine2(d0, d1, c0, c1 []float64, src [][]float64, lo, hi int) {
	combineTwice(d0, d1, c0, c1, src, lo, hi)
}

func step(s *Step, lo, hi int) (square float64, end int) {
	return stepInParts(s, lo, hi)
}

func panel(a []float64, stride int, x, y []float64, xr, yr *[8]float64) {
	if tier.Active == tier.NEON {
		panelNEON(a, stride, x, y, xr, yr)
	} else {
		panelGo(a, stride, x, y, xr, yr)
	}
}

func panel2(a []float64, stride, cols int, x, y, xr, yr []float64, dx, dy int) {
	panelTwice(a, stride, cols, x, y, xr, yr, dx, dy)
}

//go:noescape
func dotNEON(x, y []float64) float64

//go:noescape
func axpyNEON(y []float64, a float64, x []float64)

//go:noescape
func scaleNEON(dst []float64, a float64, x []float64)

//go:noescape
func mulNEON(dst, x, y []float64)

//go:noescape
func dotsNEON(sums *[8]float64, u, v [][]float64, lo, hi int)

//go:noescape
func combineNEON(dst, coef []float64, src [][]float64, lo, hi int, add bool)

//go:noescape
func panelNEON(a []float64, stride int, x, y []float64, xr, yr *[8]float64)

func forward(t *Triangle, y, r []float64, lo, hi int, last float64) { forwardGo(t, y, r, lo, hi, last) }

func forwardRows(t *Triangle, y []float64, rows []int32) { forwardRowsGo(t, y, rows) }

func backward(t *Triangle, y []float64, lo, hi int) float64 { return backwardGo(t, y, lo, hi) }

func panel8(a []float64, stride int, x, y []float64, xr, yr *[64]float64) {
	panel8Go(a, stride, x, y, xr, yr)
}

func exceeding(x []float64, c float64, bound []float64) uint64 { return exceedingGo(x, c, bound) }

func prefetch([]float64) {}

func applySlices(s *Slices, t *Terms, first int) { applySlicesGo(s, t, first) }

func scatter8(sums []float64, cols []int32, vals []float64, v *[8]float64) {
	scatter8Go(sums, cols, vals, v)
}

func shiftedRows(dst, x []float64, col []int32, val []float64) {
	if tier.Active == tier.NEON {
		shiftedRowsNEON(dst, x, col, val)
	} else {
		shiftedRowsGo(dst, x, col, val)
	}
}

//go:noescape
func shiftedRowsNEON(dst, x []float64, col []int32, val []float64)
