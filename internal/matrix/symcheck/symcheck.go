// Package symcheck decides whether a matrix is symmetric enough, and words the
// refusal when it is not.
package symcheck

import (
	"errors"
	"fmt"
	"math"
)

// The accepted |aᵢⱼ − aⱼᵢ|/√|aᵢᵢaⱼⱼ|, by the precision the matrix was stored in.
const (
	Float64 = 1e-10
	Float32 = 1e-5
)

// printed is the most that printing with five digits can part two entries by.
const printed = 2e-4

// ErrRounding is part of the error for a matrix that is all but symmetric.
var ErrRounding = errors.New("that looks like rounding, as from printing too few digits")

// A Check gathers evidence from the pairs of mirror entries.
type Check struct {
	worst        float64
	i, j         int
	aij, aji     float64
	upper, lower bool    // whether that triangle has a nonzero
	Lenient      bool    // every pair is to become its mean
	twoSided     float64 // the worst gap between two nonzeros
}

// Pair takes aᵢⱼ and aⱼᵢ, with i < j, and returns the value to store for both:
// their mean, which leaves xᵀAx as it was. An entry that plainly lacks its mirror
// image becomes zero, so that [Check.Err] can still see which rows were empty.
func (c *Check) Pair(i, j int, aij, aji float64, diag []float64) float64 {
	c.upper, c.lower = c.upper || aij != 0, c.lower || aji != 0
	if aij == aji {
		return aij
	}
	gap := math.Abs(aij-aji) / math.Sqrt(math.Abs(diag[i])) / math.Sqrt(math.Abs(diag[j]))
	if gap > c.worst {
		c.worst, c.i, c.j, c.aij, c.aji = gap, i, j, aij, aji
	}
	if aij != 0 && aji != 0 {
		c.twoSided = max(c.twoSided, gap)
	} else if gap > Float32 && !c.Lenient {
		return 0
	}
	return aij + (aji-aij)/2
}

// Worst returns the largest |aᵢⱼ − aⱼᵢ|/√|aᵢᵢaⱼⱼ|.
func (c *Check) Worst() float64 { return c.worst }

// Filled reports whether both triangles are known to hold a nonzero. From then
// on, equal pairs need not be shown to Pair.
func (c *Check) Filled() bool { return c.upper && c.lower }

// Merge adds the evidence of other.
func (c *Check) Merge(other Check) {
	upper, lower, twoSided := c.upper || other.upper, c.lower || other.lower, max(c.twoSided, other.twoSided)
	if other.worst > c.worst {
		*c = other
	}
	c.upper, c.lower, c.twoSided = upper, lower, twoSided
}

// Transpose swaps the triangles, for a matrix that was read by columns.
func (c *Check) Transpose() {
	c.aij, c.aji, c.upper, c.lower = c.aji, c.aij, c.lower, c.upper
}

// Err names the worst pair if it is beyond tol, with indices counted from
// base. It gives advice if only one triangle was filled. at reads the matrix of
// dimension n that Pair's results make.
func (c *Check) Err(tol float64, base int, advice string, n int, at func(i, j int) float64) error {
	if c.worst <= tol {
		return nil
	}
	i, j, note := c.i+base, c.j+base, ""
	row := c.i // the one with the zero
	if c.aij != 0 {
		row = c.j
	}
	switch {
	case c.Lenient && c.Filled():
		return nil
	case c.worst <= printed && c.Filled():
		return fmt.Errorf("the matrix is not symmetric: entry (%d,%d) is %v but (%d,%d) is %v; %w", i, j, c.aij, j, i, c.aji, ErrRounding)
	case c.twoSided <= tol && c.Filled() && onlyDiagonal(row, n, at):
		note = fmt.Sprintf("; row %d has only its diagonal entry, as when a condition is imposed on a row alone: "+
			"clear the columns of such rows too, and move their part to b", row+base)
	case !c.lower:
		note = "; only the upper triangle is filled: " + advice
	case !c.upper:
		note = "; only the lower triangle is filled: " + advice
	}
	return fmt.Errorf("the matrix is not symmetric: entry (%d,%d) is %v but (%d,%d) is %v%s", i, j, c.aij, j, i, c.aji, note)
}

func onlyDiagonal(row, n int, at func(i, j int) float64) bool {
	for j := range n {
		if j != row && at(row, j) != 0 {
			return false
		}
	}
	return true
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// NonFinite is the error for an entry that is NaN or infinite.
func NonFinite(i, j int, v float64) error {
	return fmt.Errorf("entry (%d,%d) of the matrix is %v, not a finite number", i, j, v)
}
