// Package lanczos has the Lanczos method, and finds eigenvalues of the tridiagonal
// matrix that it builds.
//
// One eigenvalue is found by bisection, counting the negative pivots of a shifted matrix
// (Sylvester's law of inertia). All of them are found by the implicit QL method. Both are
// in Parlett, The Symmetric Eigenvalue Problem.
package lanczos

import (
	"math"
)

const (
	maxBisections    = 120 // enough to find an eigenvalue far smaller than the largest
	maxQLStepsPerRow = 50  // a guard; two or three are usual
	unitRoundoff     = 0x1p-53
)

// A Tridiagonal is a symmetric matrix in which Off[i] joins rows i-1 and i.
type Tridiagonal struct{ Diag, Off []float64 }

// Append adds a row. The first one's off must be zero.
func (t *Tridiagonal) Append(diag, off float64) {
	t.Diag = append(t.Diag, diag)
	t.Off = append(t.Off, off)
}

// Extremes finds the least and greatest eigenvalues.
func (t Tridiagonal) Extremes() (least, greatest float64) {
	return t.Eigenvalue(0, 0), t.Eigenvalue(len(t.Diag)-1, 0)
}

// Eigenvalue finds the eigenvalue that has k others below it, to a relative tolerance.
// No element of Off may be negative.
func (t Tridiagonal) Eigenvalue(k int, tol float64) float64 {
	// By Gershgorin's theorem, twice this radius encloses every eigenvalue.
	var radius float64
	for i, d := range t.Diag {
		radius = max(radius, math.Abs(d)+2*t.Off[i])
	}
	lo, hi := -2*radius, 2*radius
	for step := 0; step < maxBisections && hi-lo > tol*math.Abs(lo); step++ {
		if mid := lo/2 + hi/2; t.countBelow(mid) > k {
			hi = mid
		} else {
			lo = mid
		}
	}
	return lo
}

// countBelow counts the eigenvalues under x, as the negative pivots of T − x·I.
func (t Tridiagonal) countBelow(x float64) (count int) {
	pivot := 1.0
	for i, d := range t.Diag {
		pivot = d - x - t.Off[i]*(t.Off[i]/pivot)
		if pivot < 0 {
			count++
		}
	}
	return count
}

// Quadrature returns the eigenvalues, in no order. They are the nodes of Gauss's rule
// (Golub and Welsch, 1969); if weights is not nil it gets theirs, the squared first
// elements of the eigenvectors. It takes implicit QL steps with Wilkinson's shift.
// It works in place: the nodes overwrite Diag, and Off is spoiled.
func (t Tridiagonal) Quadrature(weights []float64) (nodes []float64) {
	n := len(t.Diag)
	if n == 0 {
		return nil
	}
	d := t.Diag
	e := append(t.Off[:0], t.Off[1:]...) // e[i] joins rows i and i+1
	e = append(e, 0)
	first := weights // the first row of the matrix of eigenvectors
	if len(first) < n {
		first = make([]float64, n)
	}
	clear(first)
	first[0] = 1
	top := 0 // the rows before it have converged
	for step := 0; top < n && step < maxQLStepsPerRow*n; step++ {
		end := blockEnd(d, e, top)
		if end == top+1 {
			top++
		} else {
			qlStep(d[top:end], e[top:end], first[top:end])
		}
	}
	for i := range weights {
		weights[i] = first[i] * first[i]
	}
	return d
}

// blockEnd returns the end of the unreduced block that starts at row top: the
// first later row that only a negligible element joins to the one before it.
func blockEnd(d, e []float64, top int) int {
	for i := top; i < len(d)-1; i++ {
		joined := math.Abs(e[i]) > unitRoundoff*(math.Abs(d[i])+math.Abs(d[i+1]))
		if !joined {
			return i + 1
		}
	}
	return len(d)
}

// qlStep takes one implicit QL step on a block in which e[i] joins rows i and i+1,
// by chasing a bulge from its last row to its first. It applies the same rotations to z.
func qlStep(d, e, z []float64) {
	last := len(d) - 1
	half := (d[1] - d[0]) / (2 * e[0])
	shift := d[0] - e[0]/(half+math.Copysign(math.Hypot(half, 1), half))
	x := d[last] - shift
	bulge := e[last-1]
	for i := last - 1; i >= 0; i-- {
		// Rotate rows i and i+1 so that (bulge, x) becomes (0, r).
		r := math.Hypot(bulge, x)
		c, s := 1.0, 0.0
		if r != 0 {
			c, s = x/r, bulge/r
		}
		if i < last-1 {
			e[i+1] = r
		}
		p, q := d[i], d[i+1]
		off := e[i]
		d[i] = c*c*p - 2*c*s*off + s*s*q
		d[i+1] = s*s*p + 2*c*s*off + c*c*q
		e[i] = c*s*(p-q) + (c*c-s*s)*off
		z[i], z[i+1] = c*z[i]-s*z[i+1], s*z[i]+c*z[i+1]
		x = e[i]
		if i > 0 {
			bulge = s * e[i-1]
			e[i-1] = c * e[i-1]
		}
	}
}
