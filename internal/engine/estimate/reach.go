package estimate

import "math"

// MildSpread is the ratio of two diagonal entries up to which the least eigenvalue tells enough.
const MildSpread = 1e3

// A Reach says how far a residual in one row can move another unknown, on a matrix whose diagonal is widely spread.
//
// The eigenvalues are those of the scaled system, where the residual is rᵢ/√aᵢᵢ and the unknown is √aᵢᵢ·xᵢ. An
// error that is small there can be large for an unknown whose aᵢᵢ is tiny. A random probe shows how
// large, since its solution is the response to a scaled residual of 1 in every row.
type Reach struct {
	Response float64 // the largest element of that solution; zero if the spread is mild, or there has been no probe
	Source   float64 // the largest √aᵢᵢ, of the rows that are tied to others
}

// ReachOf reads the solution y of the random probe w.
func ReachOf(diag, w, y []float64) (r Reach) {
	for i, d := range diag {
		root := math.Sqrt(d)
		byOthers := math.Abs(y[i]*d - w[i]) // It is next to nothing for a row that a huge penalty has cut off.
		if source := min(root, byOthers); source > r.Source {
			r.Source = source
		}
		if response := max(math.Abs(y[i]), 1/root); response > r.Response {
			r.Response = response
		}
	}
	return r
}

// Scaled returns the largest |rᵢ|/√aᵢᵢ, and the largest √aᵢᵢ·|xᵢ|.
func Scaled(diag, r, x []float64) (residual, size float64) {
	r, x = r[:len(diag)], x[:len(diag)]
	for i, d := range diag {
		root := math.Sqrt(d)
		if v := math.Abs(r[i]); v > residual*root {
			residual = v / root
		}
		if v := math.Abs(x[i]) * root; v > size {
			size = v
		}
	}
	return residual, size
}

// errorOf returns the error that comes of a residual, given its largest row error and its largest scaled element.
func (r Reach) errorOf(rowError, scaled float64) float64 {
	if r.Response == 0 {
		return 0
	}
	return r.Response * min(r.Source*rowError, scaled)
}
