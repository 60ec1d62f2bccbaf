// Package csr is the plain form of a sparse matrix, compressed rows, in which the
// orderings, factorisations and multigrid do their set-up.
package csr

import (
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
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

// ErrTooManyEntries is the error for a matrix whose entries 32 bits cannot count.
var ErrTooManyEntries = fmt.Errorf("precond: %w: a matrix has over 2³¹ entries; use Jacobi", fault.ErrTooLarge)

// Bytes returns the size of a matrix with so many rows and entries.
func Bytes(rows int, entries int64) float64 { return 4*float64(rows) + 12*float64(entries) }

// Columns returns the columns of row i.
func (p *Pattern) Columns(i int) []int32 { return p.Col[p.Ptr[i]:p.Ptr[i+1]] }

// Equal reports whether two patterns have the same entries in the same order.
func (p *Pattern) Equal(q *Pattern) bool {
	return slices.Equal(p.Ptr, q.Ptr) && slices.Equal(p.Col, q.Col)
}

// Row returns the columns and values of row i.
func (m *Matrix) Row(i int) ([]int32, []float64) {
	lo, hi := m.Ptr[i], m.Ptr[i+1]
	return m.Col[lo:hi], m.Val[lo:hi]
}

// Transpose returns the transpose, with each row in order.
func (m *Matrix) Transpose() *Matrix {
	t := &Matrix{Pattern{m.Cols, m.Rows, mem.Indices(m.Cols + 2), mem.Indices(len(m.Col))}, mem.Floats(len(m.Col))}
	for _, j := range m.Col {
		t.Ptr[j+2]++
	}
	for j := range m.Cols {
		t.Ptr[j+2] += t.Ptr[j+1]
	}
	next := t.Ptr[1:]
	for i := range m.Rows {
		cols, vals := m.Row(i)
		for k, j := range cols {
			at := next[j]
			t.Col[at], t.Val[at], next[j] = int32(i), vals[k], at+1
		}
	}
	t.Ptr = t.Ptr[:m.Cols+1]
	return t
}

// MulRows sets the elements lo up to hi of dst = A·x.
func (m *Matrix) MulRows(dst, x []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		cols, vals := m.Row(i)
		var even, odd float64
		k := 0
		for ; k+1 < len(cols); k += 2 {
			even, odd = even+vals[k]*x[cols[k]], odd+vals[k+1]*x[cols[k+1]]
		}
		if k < len(cols) {
			even += vals[k] * x[cols[k]]
		}
		dst[i] = even + odd
	}
}

// HasHubs reports whether the rows' lengths have a heavy tail, as in a social
// network. A few full rows, such as constraints make, do not count.
func (p *Pattern) HasHubs() bool {
	most := 8 * math.Sqrt(float64(p.Rows))
	var sum, squares float64
	for i := range p.Rows {
		if length := float64(p.Ptr[i+1] - p.Ptr[i]); length < most {
			sum, squares = sum+length, squares+length*length
		}
	}
	return squares*float64(p.Rows) > 2*sum*sum
}
