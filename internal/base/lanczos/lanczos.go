// Package lanczos finds eigenvalues of the tridiagonal matrix that the Lanczos
// method, or CG, builds.
package lanczos

import (
	"math"
	"slices"
)

// A Tridiagonal is a symmetric matrix in which Off[i] joins rows i-1 and i.
type Tridiagonal struct{ Diag, Off []float64 }

// Append adds a row. The first one's off must be zero.
func (t *Tridiagonal) Append(diag, off float64) {
	t.Diag, t.Off = append(t.Diag, diag), append(t.Off, off)
}

// Extremes finds the least and greatest eigenvalues.
func (t Tridiagonal) Extremes() (least, greatest float64) {
	return t.Eigenvalue(0, 0), t.Eigenvalue(len(t.Diag)-1, 0)
}

// Eigenvalue finds the one with k below it by bisection, to a relative tolerance.
func (t Tridiagonal) Eigenvalue(k int, tol float64) float64 {
	var radius float64
	for i, d := range t.Diag {
		radius = max(radius, math.Abs(d)+2*t.Off[i])
	}
	lo, hi := -2*radius, 2*radius
	for step := 0; step < 120 && hi-lo > tol*math.Abs(lo); step++ {
		if mid := lo/2 + hi/2; t.below(mid) > k {
			hi = mid
		} else {
			lo = mid
		}
	}
	return lo
}

// below counts the eigenvalues under x, as the negative pivots of T − x·I.
func (t Tridiagonal) below(x float64) (count int) {
	pivot := 1.0
	for i, d := range t.Diag {
		if pivot = d - x - t.Off[i]*(t.Off[i]/pivot); pivot < 0 {
			count++
		}
	}
	return count
}

// Quadrature returns the eigenvalues, in no order. They are the nodes of Gauss's rule
// (Golub and Welsch, 1969); if weights is not nil it gets theirs, the squared first
// elements of the eigenvectors. It takes implicit QL steps with Wilkinson's shift.
func (t Tridiagonal) Quadrature(weights []float64) (nodes []float64) {
	n := len(t.Diag)
	if n == 0 {
		return nil
	}
	d, e, first := slices.Clone(t.Diag), append(slices.Clone(t.Off[1:]), 0), make([]float64, n)
	first[0] = 1
	for top, steps := 0, 0; top < n && steps < 50*n; steps++ {
		end := top
		for end < n-1 && math.Abs(e[end]) > 0x1p-53*(math.Abs(d[end])+math.Abs(d[end+1])) {
			end++
		}
		if end == top {
			top++
		} else {
			chase(d[top:end+1], e[top:end+1], first[top:end+1])
		}
	}
	for i := range weights {
		weights[i] = first[i] * first[i]
	}
	return d
}

// chase takes one QL step on a block in which e[i] joins rows i and i+1, and rotates z with it.
func chase(d, e, z []float64) {
	last := len(d) - 1
	half := (d[1] - d[0]) / (2 * e[0])
	shift := d[0] - e[0]/(half+math.Copysign(math.Hypot(half, 1), half))
	x, bulge := d[last]-shift, e[last-1]
	for i := last - 1; i >= 0; i-- { // rotate rows i and i+1 so that (bulge, x) becomes (0, r)
		r, c, s := math.Hypot(bulge, x), 1.0, 0.0
		if r != 0 {
			c, s = x/r, bulge/r
		}
		if i < last-1 {
			e[i+1] = r
		}
		p, q, off := d[i], d[i+1], e[i]
		d[i], d[i+1], e[i] = c*c*p-2*c*s*off+s*s*q, s*s*p+2*c*s*off+c*c*q, c*s*(p-q)+(c*c-s*s)*off
		z[i], z[i+1] = c*z[i]-s*z[i+1], s*z[i]+c*z[i+1]
		if x = e[i]; i > 0 {
			bulge, e[i-1] = s*e[i-1], c*e[i-1]
		}
	}
}
