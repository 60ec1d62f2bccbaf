// Package csr is the plain form of a sparse matrix, compressed rows, in which the
// orderings, factorisations and multigrid do their set-up.
package csr

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

// A Pattern says where a matrix has entries. Row i has the columns Col[Ptr[i]:Ptr[i+1]].
type Pattern struct {
	Rows, Cols int
	Ptr, Col   []int32
}

// A Matrix is a pattern with a value for each entry.
type Matrix struct {
	Pattern
	Val []float64
}

// newMatrix returns a matrix with room for so many entries, which may hold anything. Its Ptr is zero.
func newMatrix(rows, cols, entries int) *Matrix {
	return &Matrix{
		Pattern: Pattern{Rows: rows, Cols: cols, Ptr: mem.Indices(rows + 1), Col: mem.Uncleared[int32](entries)},
		Val:     mem.Uncleared[float64](entries),
	}
}

// rowsPerPiece is for a loop that does little with each.
const rowsPerPiece = 16 << 10

// ErrTooManyEntries is the error for a matrix whose entries 32 bits cannot count.
var ErrTooManyEntries = fmt.Errorf("precond: %w: a matrix has over 2³¹ entries; use Jacobi", fault.ErrTooLarge)

// Bytes returns the size of a matrix with so many rows and entries.
func Bytes(rows int, entries int64) float64 { return 4*float64(rows) + 12*float64(entries) }

// Columns returns the columns of row i.
func (p *Pattern) Columns(i int) []int32 { return p.Col[p.Ptr[i]:p.Ptr[i+1]] }

// Equal reports whether two patterns have the same entries in the same order.
func (p *Pattern) Equal(q *Pattern) bool {
	return equalIndices(p.Ptr, q.Ptr) && equalIndices(p.Col, q.Col)
}

// equalIndices is slices.Equal, but does not read an array to compare it with itself.
func equalIndices(a, b []int32) bool {
	sameArray := len(a) > 0 && len(a) == len(b) && &a[0] == &b[0]
	return sameArray || slices.Equal(a, b)
}

// Row returns the columns and values of row i.
func (m *Matrix) Row(i int) ([]int32, []float64) {
	lo, hi := m.Ptr[i], m.Ptr[i+1]
	return m.Col[lo:hi], m.Val[lo:hi]
}

// PrefetchRows says that some rows will soon be read.
func (m *Matrix) PrefetchRows(rows []int32) {
	for _, i := range rows {
		cols, vals := m.Row(int(i))
		mem.Prefetch(cols)
		mem.Prefetch(vals)
	}
}

// PrefetchColumns says that the columns of some rows will soon be read.
func (p *Pattern) PrefetchColumns(rows []int32) {
	for _, i := range rows {
		mem.Prefetch(p.Columns(int(i)))
	}
}

// MulRows sets the elements lo up to hi of dst = A·x.
func (m *Matrix) MulRows(dst, x []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		cols, vals := m.Row(i)
		var even, odd float64 // two sums, so that an addition need not wait for the one before
		k := 0
		for ; k+1 < len(cols); k += 2 {
			even += vals[k] * x[cols[k]]
			odd += vals[k+1] * x[cols[k+1]]
		}
		if k < len(cols) {
			even += vals[k] * x[cols[k]]
		}
		dst[i] = even + odd
	}
}

// Scale multiplies each entry (i,j) by scale[i]·scale[j].
func (m *Matrix) Scale(scale []float64) { m.scaleInto(m.Val, scale) }

// Scaled is Scale on a copy of m's values. The result shares its pattern.
func (m *Matrix) Scaled(scale []float64) *Matrix {
	scaled := &Matrix{Pattern: m.Pattern, Val: mem.Uncleared[float64](len(m.Val))}
	m.scaleInto(scaled.Val, scale)
	return scaled
}

func (m *Matrix) scaleInto(dst, scale []float64) {
	const entriesPerPiece = 32 << 10
	par.Ranges(m.Rows, m.RowsFor(entriesPerPiece), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			cols, vals := m.Row(i)
			scaled, rowScale := dst[m.Ptr[i]:][:len(cols)], scale[i]
			for k, j := range cols {
				scaled[k] = vals[k] * (rowScale * scale[j])
			}
		}
	})
}

// RowsFor returns how many rows of average length have about so many entries.
func (p *Pattern) RowsFor(entries int) int {
	rowLength := len(p.Col)/max(p.Rows, 1) + 1
	return max(1, entries/rowLength)
}

// HasHubs reports whether the rows' lengths have a heavy tail, as in a social network:
// their mean square is over twice their squared mean. A few nearly full rows, such as
// constraints make, do not count.
func (p *Pattern) HasHubs() bool {
	return p.IsPartWithHubs(func(v float64) float64 { return v })
}

// IsPartWithHubs is HasHubs for a matrix of which p has some rows. total adds up a number over all the parts.
func (p *Pattern) IsPartWithHubs(total func(float64) float64) bool {
	rows := total(float64(p.Rows))
	fullLength := 8 * math.Sqrt(rows)
	var allLengths, allSquares atomic.Int64
	par.Ranges(p.Rows, rowsPerPiece, func(lo, hi int) {
		var lengths, squares int64
		for i := lo; i < hi; i++ {
			if length := int64(p.Ptr[i+1] - p.Ptr[i]); float64(length) < fullLength {
				lengths += length
				squares += length * length
			}
		}
		allLengths.Add(lengths)
		allSquares.Add(squares)
	})
	sum := total(float64(allLengths.Load()))
	return total(float64(allSquares.Load()))*rows > 2*sum*sum
}
