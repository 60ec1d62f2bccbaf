// Package simd holds the kernels: assembly for each CPU tier, and a portable
// twin of each that is both the fallback and the test oracle.
//
// Callers check lengths. Most assembly takes whole groups of 8 elements, and
// the functions here give what is left over to the twin. Assembly cannot be
// preempted, so callers keep one call to some tens of microseconds.
//
// The comment above an assembly routine lists its registers, each followed by what it holds.
package simd

// body returns how many of n elements are in whole groups of 8, and so go to the assembly.
func body(n int) int { return n &^ 7 }

// Span is the most elements to give a one-vector kernel in a single call.
const Span = 1 << 15

// For short vectors each layer of calls shows, so Dot and Axpy are in the
// dispatch files. They take any length, and come here for one beyond Span.

func dotLong(x, y []float64) (sum float64) {
	for lo := 0; lo < len(x); lo += Span {
		sum += Dot(x[lo:min(lo+Span, len(x))], y[lo:])
	}
	return sum
}

func axpyLong(y []float64, a float64, x []float64) {
	for lo := 0; lo < len(y); lo += Span {
		Axpy(y[lo:min(lo+Span, len(y))], a, x[lo:])
	}
}

// Scale sets dst[i] = a·x[i]. dst may be x.
func Scale(dst []float64, a float64, x []float64) {
	n := body(len(dst))
	scale(dst[:n], a, x[:n])
	scaleGo(dst[n:], a, x[n:])
}

// Mul sets dst[i] = x[i]·y[i]. dst may be x or y.
func Mul(dst, x, y []float64) {
	n := body(len(dst))
	mul(dst[:n], x[:n], y[:n])
	mulGo(dst[n:], x[n:], y[n:])
}

// AddDots adds u[i]·v[j], over the elements lo to hi, to out[i*len(v)+j].
// Each vector comes from memory once if the shorter list fits in the cache.
func AddDots(out []float64, u, v [][]float64, lo, hi int) {
	if len(u) == 1 && len(v) == 1 {
		out[0] += Dot(u[0][lo:hi], v[0][lo:hi])
		return
	}
	// The kernel takes four of u and two of v, so u is made the longer list.
	strideU, strideV := len(v), 1 // in out
	if len(u) < len(v) {
		u, v = v, u
		strideU, strideV = strideV, strideU
	}
	mid := lo + body(hi-lo)
	for i := 0; i < len(u); i += 4 {
		us := u[i:min(i+4, len(u))]
		for j := 0; j < len(v); j += 2 {
			vs := v[j:min(j+2, len(v))]
			var sums [8]float64
			dots(&sums, us, vs, lo, mid)
			if mid < hi {
				dotsGo(&sums, us, vs, mid, hi)
			}
			for a := range us {
				for b := range vs {
					out[(i+a)*strideU+(j+b)*strideV] += sums[4*b+a]
				}
			}
		}
	}
}

// Combine sets dst = Σ coef[j]·src[j] over the elements lo to hi. dst may be
// one of src. It suits a few sources; AddCombinations suits many.
func Combine(dst, coef []float64, src [][]float64, lo, hi int) {
	if len(src) == 0 {
		clear(dst[lo:hi])
		return
	}
	mid := lo + body(hi-lo)
	combine(dst, coef, src, lo, mid, false)
	if mid < hi {
		combineGo(dst, coef, src, mid, hi, false)
	}
}

// streams is how many sources AddCombinations reads side by side: as many as
// the hardware prefetcher follows well.
const streams = 8

// AddCombinations adds Σ coef[i*len(src)+j]·src[j] to each dst[i], over the
// elements lo to hi. No dst may be one of src.
func AddCombinations(dst [][]float64, coef []float64, src [][]float64, lo, hi int) {
	m, mid := len(src), lo+body(hi-lo)
	for j := 0; j < m; j += streams {
		group := src[j:min(j+streams, m)]
		i := 0
		for ; i+1 < len(dst); i += 2 {
			combine2(dst[i], dst[i+1], coef[i*m+j:], coef[(i+1)*m+j:], group, lo, mid)
		}
		if i < len(dst) {
			combine(dst[i], coef[i*m+j:], group, lo, mid, true)
		}
	}
	if mid < hi {
		for i, d := range dst {
			combineGo(d, coef[i*m:], src, mid, hi, true)
		}
	}
}
