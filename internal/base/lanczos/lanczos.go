// Package lanczos finds eigenvalues of the tridiagonal matrix that the Lanczos
// method, or CG, builds.
package lanczos

import "math"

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
