package simd

// The portable twins. They unroll so that several sums are in flight, and
// reslice so that the compiler drops the bounds checks.

func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for len(x) >= 4 && len(y) >= 4 {
		s0 += x[0] * y[0]
		s1 += x[1] * y[1]
		s2 += x[2] * y[2]
		s3 += x[3] * y[3]
		x, y = x[4:], y[4:]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func axpyGo(y []float64, a float64, x []float64) {
	for len(x) >= 4 && len(y) >= 4 {
		y[0] += a * x[0]
		y[1] += a * x[1]
		y[2] += a * x[2]
		y[3] += a * x[3]
		x, y = x[4:], y[4:]
	}
	for i := range y {
		y[i] += a * x[i]
	}
}

func scaleGo(dst []float64, a float64, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = a * v
	}
}

func mulGo(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

// dotsGo adds u[a]·v[b] to sums[4b+a], for 1 to 4 u and 1 or 2 v. If there are
// fewer than four u, the last one takes the place of the others.
func dotsGo(sums *[8]float64, u, v [][]float64, lo, hi int) {
	last, n := len(u)-1, hi-lo
	u0, u1 := u[0][lo:][:n], u[min(1, last)][lo:][:n]
	u2, u3 := u[min(2, last)][lo:][:n], u[last][lo:][:n]
	for b, vb := range v {
		var s0, s1, s2, s3 float64
		for i, w := range vb[lo:][:n] {
			s0 += u0[i] * w
			s1 += u1[i] * w
			s2 += u2[i] * w
			s3 += u3[i] * w
		}
		sums[4*b] += s0
		sums[4*b+1] += s1
		sums[4*b+2] += s2
		sums[4*b+3] += s3
	}
}

// combineGo sets dst to Σ coef[j]·src[j], plus dst itself if add is set.
func combineGo(dst, coef []float64, src [][]float64, lo, hi int, add bool) {
	coef = coef[:len(src)]
	for ; lo+4 <= hi; lo += 4 {
		d := (*[4]float64)(dst[lo:])
		var s0, s1, s2, s3 float64
		if add {
			s0, s1 = d[0], d[1]
			s2, s3 = d[2], d[3]
		}
		for j, c := range coef {
			x := (*[4]float64)(src[j][lo:])
			s0 += c * x[0]
			s1 += c * x[1]
			s2 += c * x[2]
			s3 += c * x[3]
		}
		d[0], d[1] = s0, s1
		d[2], d[3] = s2, s3
	}
	for ; lo < hi; lo++ {
		var s float64
		if add {
			s = dst[lo]
		}
		for j, c := range coef {
			s += c * src[j][lo]
		}
		dst[lo] = s
	}
}

func panelGo(a []float64, stride int, x, y []float64, xr, yr *[8]float64) {
	n := len(x)
	y = y[:n]
	for r := 0; r < 8; r += 4 {
		a0, a1 := a[r*stride:][:n], a[(r+1)*stride:][:n]
		a2, a3 := a[(r+2)*stride:][:n], a[(r+3)*stride:][:n]
		x0, x1 := xr[r], xr[r+1]
		x2, x3 := xr[r+2], xr[r+3]
		var s0, s1, s2, s3 float64
		for j, w := range x {
			v0, v1 := a0[j], a1[j]
			s0 += v0 * w
			s1 += v1 * w
			t := v0*x0 + v1*x1
			v2, v3 := a2[j], a3[j]
			s2 += v2 * w
			s3 += v3 * w
			y[j] += t + (v2*x2 + v3*x3)
		}
		yr[r] += s0
		yr[r+1] += s1
		yr[r+2] += s2
		yr[r+3] += s3
	}
}

// panelTwice is Panel2 for tiers with too few registers for two vectors. The
// second pass finds the rows in the cache.
func panelTwice(a []float64, stride, cols int, x, y, xr, yr []float64, dx, dy int) {
	panel(a, stride, x[:cols], y[:cols], (*[8]float64)(xr), (*[8]float64)(yr))
	panel(a, stride, x[dx:], y[dy:], (*[8]float64)(xr[dx:]), (*[8]float64)(yr[dy:]))
}

// combineTwice adds a combination of src to each of two vectors in turn.
func combineTwice(d0, d1, c0, c1 []float64, src [][]float64, lo, hi int) {
	combine(d0, c0, src, lo, hi, true)
	combine(d1, c1, src, lo, hi, true)
}
