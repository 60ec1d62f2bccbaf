// Package simplicial is the Cholesky factorisation for a sparse factor whose columns have only a few
// entries each, as those of a band, a chain or a power network do. Dense fronts would there
// hold mostly padding, and cost more to set up than their arithmetic.
//
// It computes (I+L)·D·(I+L)ᵀ a row at a time, which is called up-looking (Davis, ACM TOMS 31, 2005).
// Row k of L·D solves a triangular system with the rows above it. Its entries lie on the
// paths of the elimination tree that lead from A's entries in row k up to k (Liu, SIAM J. Matrix
// Anal. Appl. 11, 1990). A [Shape] lists them once, and serves for any values. L is stored by columns.
package simplicial

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Shape is where L has entries. Its rows and columns are counted in the new order.
type Shape struct {
	Flops float64 // of the factorisation, which is the sum of the squares of the columns' lengths
	Terms int     // the most that any sum of the factorisation has

	order []int32 // the row of A that is each pivot
	place []int32 // the inverse of order

	// Row k has the columns cols[rowStart[k]:rowStart[k+1]]. Each comes after its ancestors in the elimination tree.
	rowStart, cols []int32
	columnStart    []int32 // the place in L of each column's first entry, and then the end of the last
}

// pollRows is how many rows pass between looks at the budget.
const pollRows = 4096

// NewShape returns the shape of a's factor in an order, which it takes over. It returns nil as soon
// as it is plain that the factor takes over maxFlops, or if the budget is stopped or too small.
func NewShape(budget resource.Budget, scratch *mem.Scratch, a *csr.Pattern, order []int32, maxFlops float64) *Shape {
	n := a.Rows
	maxEntries := math.Sqrt(maxFlops * float64(n)) // since the flops are least if the columns are equally long
	if maxEntries+float64(n) > math.MaxInt32 || !budget.Fits(shapeBytes(float64(n), maxEntries)) {
		return nil
	}
	s := &Shape{
		order:    order,
		place:    mem.Uncleared[int32](n),
		rowStart: mem.Indices(n + 1),
		cols:     mem.Uncleared[int32](len(a.Col) + n)[:0], // which is enough for most
	}
	tree := eliminationTree{
		entries: mem.Indices(n + 1),
		parent:  mem.Borrow[int32](scratch, n),
		lastRow: mem.BorrowFilled[int32](scratch, n, 0),
	}
	for k, row := range order {
		s.place[row] = int32(k)
	}

	s.Flops = float64(n)
	for k, row := range order {
		start := len(s.cols)
		s.Flops += float64(s.addRow(&tree, int32(k), a.Columns(int(row))))
		s.rowStart[k+1] = int32(len(s.cols))
		s.Terms = max(s.Terms, len(s.cols)-start+1)
		if s.Flops > maxFlops || (k%pollRows == 0 && budget.Stopped() != nil) {
			return nil
		}
	}

	s.columnStart = tree.entries
	var start int32
	for j, entries := range tree.entries {
		s.columnStart[j] = start
		start += entries
	}
	return s
}

// An eliminationTree describes each column in the rows so far.
type eliminationTree struct {
	entries []int32
	parent  []int32 // the first row in which it has an entry, if there is one
	lastRow []int32 // and the last, or zero
}

// addRow lists the entries of row k of L, given A's columns in that row. It returns the flops that they add.
func (s *Shape) addRow(tree *eliminationTree, k int32, columns []int32) (flops int64) {
	cols, first := s.cols, len(s.cols)
	for _, column := range columns {
		if j := s.place[column]; j < k && tree.lastRow[j] != k {
			cols = tree.appendPath(cols, j, k)
		}
	}
	s.cols = cols
	for _, j := range cols[first:] {
		tree.entries[j]++
		flops += 2*int64(tree.entries[j]) + 1
	}
	return flops
}

// appendPath appends j and those of its ancestors that row k does not have yet, from the top down.
func (t *eliminationTree) appendPath(cols []int32, j, k int32) []int32 {
	start := len(cols)
	for ; j != k && t.lastRow[j] != k; j = t.parent[j] {
		if t.lastRow[j] == 0 {
			t.parent[j] = k
		}
		t.lastRow[j] = k
		cols = append(cols, j)
	}
	slices.Reverse(cols[start:])
	return cols
}

// Entries returns the number of entries in the factor, with its diagonal.
func (s *Shape) Entries() int { return len(s.cols) + len(s.order) }

// shapeBytes allows for the copies that a growing list of entries leaves.
func shapeBytes(n, entries float64) float64 {
	const entryBytes, rowBytes = 12, 28
	return entryBytes*entries + rowBytes*n
}

// Bytes returns what a factorisation allocates, with one solve.
func (s *Shape) Bytes() float64 {
	const entryBytes, rowBytes = 12, 40
	return entryBytes*float64(len(s.cols)) + rowBytes*float64(len(s.order))
}
