package spmv

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// Sum returns alpha·a + beta·b, for matrices of one shape and finite coefficients. Its pattern is the union of theirs.
//
// It rounds each product before it adds, so that the result does not depend on the path that an entry takes.
func Sum(alpha float64, a *Matrix, beta float64, b *Matrix) (*Matrix, error) {
	if a.equal(&b.pattern) {
		return a.compute(func(val []float64, lo, hi int) {
			from, to := a.ptr[lo], a.ptr[hi]
			sums := val[from:to]
			valsA := a.val[from:to]
			valsB := b.val[from:to]
			for k := range sums {
				sums[k] = float64(alpha*valsA[k]) + float64(beta*valsB[k])
			}
		})
	}

	ptr := mem.Make[int](a.rows + 1)
	a.eachPiece(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			ptr[i+1] = unionLength(a.Columns(i), b.Columns(i))
		}
	})
	sum := newRowList(ptr)
	a.eachPiece(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			mergeRows(sum.row(i), alpha, a.row(i), beta, b.row(i))
		}
	})
	return sum.matrix(a.cols).checkFinite(0)
}

// unionLength counts the columns that are in either of two rows.
func unionLength(a, b []int32) (length int) {
	p, q := 0, 0
	for ; p < len(a) && q < len(b); length++ {
		// A branch on which column comes first would be unpredictable.
		takeA, takeB := oneIf(a[p] <= b[q]), oneIf(b[q] <= a[p])
		p += takeA
		q += takeB
	}
	return length + len(a) - p + len(b) - q
}

// mergeRows sets sum = alpha·a + beta·b. It has the length of their union.
func mergeRows(sum row, alpha float64, a row, beta float64, b row) {
	at := 0
	p := 0
	q := 0
	for ; p < len(a.col) && q < len(b.col); at++ {
		takeA, takeB := oneIf(a.col[p] <= b.col[q]), oneIf(b.col[q] <= a.col[p])
		sum.col[at] = min(a.col[p], b.col[q])
		sum.val[at] = zeroUnless(takeA, alpha*a.val[p]) + zeroUnless(takeB, beta*b.val[q])
		p += takeA
		q += takeB
	}
	for ; p < len(a.col); p++ {
		sum.col[at], sum.val[at] = a.col[p], alpha*a.val[p]
		at++
	}
	for ; q < len(b.col); q++ {
		sum.col[at], sum.val[at] = b.col[q], beta*b.val[q]
		at++
	}
}

// oneIf compiles to no branch.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// zeroUnless returns v if keep is 1, and zero if it is 0.
func zeroUnless(keep int, v float64) float64 {
	return math.Float64frombits(math.Float64bits(v) & -uint64(keep))
}
