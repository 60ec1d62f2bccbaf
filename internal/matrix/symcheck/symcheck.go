// Package symcheck decides whether a matrix is symmetric enough, and words the
// refusal when it is not.
//
// The gap between an entry and its mirror image is |aᵢⱼ − aⱼᵢ|/√|aᵢᵢaⱼⱼ|, which
// does not change when rows and columns are scaled alike.
package symcheck

import (
	"errors"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
)

// The largest gap that is accepted, by the precision that the matrix was stored in.
const (
	Float64 = 1e-10
	Float32 = 1e-5
)

// printedGap is the largest gap that printing with five digits can cause.
const printedGap = 2e-4

// ErrRounding is part of the error for a matrix that is all but symmetric.
var ErrRounding = errors.New("that looks like rounding, as from printing too few digits")

// ErrUnequal is in the error for a matrix whose mirror entries differ for no cause that can be named.
var ErrUnequal = errors.New(notSymmetric)

// ErrNotSquare is in the error for a file whose array is not square.
var ErrNotSquare = errors.New("not square")

const notSymmetric = "the matrix is not symmetric"

// A Check gathers evidence from the pairs of mirror entries.
type Check struct {
	Lenient bool // whether every pair is to become its mean, however large its gap

	worst              pair    // the one with the largest gap
	worstTwoSided      float64 // the largest gap between two nonzeros
	hasUpper, hasLower bool    // whether that triangle has a nonzero
}

// A pair is entry (i,j), with i < j, and its mirror image.
type pair struct {
	i, j     int
	aij, aji float64
	gap      float64
}

// Pair takes aᵢⱼ and aⱼᵢ, with i < j, and returns the value to store for both:
// their mean, which leaves xᵀAx as it was. An entry that plainly lacks its mirror
// image becomes zero, so that [Check.Err] can still see which rows were empty.
func (c *Check) Pair(i, j int, aij, aji float64, diag []float64) float64 {
	c.hasUpper = c.hasUpper || aij != 0
	c.hasLower = c.hasLower || aji != 0
	if aij == aji {
		return aij
	}
	gap := math.Abs(aij-aji) / math.Sqrt(math.Abs(diag[i])) / math.Sqrt(math.Abs(diag[j]))
	if gap > c.worst.gap {
		c.worst = pair{i: i, j: j, aij: aij, aji: aji, gap: gap}
	}
	if aij != 0 && aji != 0 {
		c.worstTwoSided = max(c.worstTwoSided, gap)
	} else if gap > Float32 && !c.Lenient {
		return 0
	}
	return aij + (aji-aij)/2
}

// Worst returns the largest gap.
func (c *Check) Worst() float64 { return c.worst.gap }

// Filled reports whether both triangles are known to hold a nonzero. From then
// on, equal pairs need not be shown to Pair.
func (c *Check) Filled() bool { return c.hasUpper && c.hasLower }

// Merge adds the evidence of other.
func (c *Check) Merge(other Check) {
	if other.worst.gap > c.worst.gap {
		c.worst = other.worst
	}
	c.worstTwoSided = max(c.worstTwoSided, other.worstTwoSided)
	c.hasUpper = c.hasUpper || other.hasUpper
	c.hasLower = c.hasLower || other.hasLower
}

// Transpose swaps the triangles, for a matrix that was read by columns.
func (c *Check) Transpose() {
	c.worst.aij, c.worst.aji = c.worst.aji, c.worst.aij
	c.hasUpper, c.hasLower = c.hasLower, c.hasUpper
}

// Err names the worst pair if its gap is beyond tol, with indices counted from
// base. It gives the advice if only one triangle was filled. at reads the matrix of
// dimension n that Pair's results make.
func (c *Check) Err(tol float64, base int, advice string, n int, at func(i, j int) float64) error {
	worst := c.worst
	forgiven := c.Lenient && c.Filled()
	if worst.gap <= tol || forgiven {
		return nil
	}
	i, j := worst.i+base, worst.j+base
	entries := fmt.Sprintf("entry (%d,%d) is %v but (%d,%d) is %v", i, j, worst.aij, j, i, worst.aji)
	refusal := notSymmetric + ": " + entries

	rowWithZero := worst.i
	if worst.aij != 0 {
		rowWithZero = worst.j
	}
	onlyMissingEntries := c.worstTwoSided <= tol
	switch {
	case !c.hasLower:
		return fault.Invalid("%s; only the upper triangle is filled: %s", refusal, advice)
	case !c.hasUpper:
		return fault.Invalid("%s; only the lower triangle is filled: %s", refusal, advice)
	case worst.gap <= printedGap:
		return fault.Invalid("%s; %w", refusal, ErrRounding)
	case onlyMissingEntries && onlyDiagonal(rowWithZero, n, at):
		return fault.Invalid("%s; row %d has only its diagonal entry, as when a condition is imposed on a row alone: "+
			"clear the columns of such rows too, and move their part to b", refusal, rowWithZero+base)
	}
	return fault.Invalid("%w: %s", ErrUnequal, entries)
}

// onlyDiagonal reports whether a row has no nonzero off the diagonal.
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
	return fault.NonFinite(v, "entry (%d,%d) of the matrix", i, j)
}
