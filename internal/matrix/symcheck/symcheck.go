// Package symcheck decides whether a matrix is symmetric enough, and words the
// refusal when it is not.
package symcheck

import (
	"fmt"
	"math"
)

// The accepted |aᵢⱼ − aⱼᵢ|/√|aᵢᵢaⱼⱼ|, by the precision the matrix was stored in.
const (
	Float64 = 1e-10
	Float32 = 1e-5
)

// A Check gathers evidence from the pairs of mirror entries.
type Check struct {
	worst        float64
	i, j         int
	aij, aji     float64
	upper, lower bool // whether that triangle has a nonzero
}

// Pair takes aᵢⱼ and aⱼᵢ, with i < j, and returns the value to store for both:
// their mean, which leaves xᵀAx as it was.
func (c *Check) Pair(i, j int, aij, aji float64, diag []float64) float64 {
	c.upper, c.lower = c.upper || aij != 0, c.lower || aji != 0
	if aij == aji {
		return aij
	}
	gap := math.Abs(aij-aji) / math.Sqrt(math.Abs(diag[i])) / math.Sqrt(math.Abs(diag[j]))
	if gap > c.worst {
		c.worst, c.i, c.j, c.aij, c.aji = gap, i, j, aij, aji
	}
	return aij + (aji-aij)/2
}

// Filled reports whether both triangles are known to hold a nonzero. From then
// on, equal pairs need not be shown to Pair.
func (c *Check) Filled() bool { return c.upper && c.lower }

// Merge adds the evidence of other.
func (c *Check) Merge(other Check) {
	upper, lower := c.upper || other.upper, c.lower || other.lower
	if other.worst > c.worst {
		*c = other
	}
	c.upper, c.lower = upper, lower
}

// Transpose swaps the triangles, for a matrix that was read by columns.
func (c *Check) Transpose() {
	c.aij, c.aji, c.upper, c.lower = c.aji, c.aij, c.lower, c.upper
}

// Err names the worst pair if it is beyond tol, with indices counted from
// base. It gives advice if only one triangle was filled.
func (c *Check) Err(tol float64, base int, advice string) error {
	if c.worst <= tol {
		return nil
	}
	i, j, note := c.i+base, c.j+base, ""
	switch {
	case !c.lower:
		note = "; only the upper triangle is filled: " + advice
	case !c.upper:
		note = "; only the lower triangle is filled: " + advice
	}
	return fmt.Errorf("the matrix is not symmetric: entry (%d,%d) is %v but (%d,%d) is %v%s", i, j, c.aij, j, i, c.aji, note)
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// NonFinite is the error for an entry that is NaN or infinite.
func NonFinite(i, j int, v float64) error {
	return fmt.Errorf("entry (%d,%d) of the matrix is %v, not a finite number", i, j, v)
}
