package spmv

import (
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/kernel/branchless"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// Diagonal copies the diagonal of a square matrix into dst.
func (m *Matrix) Diagonal(dst []float64) {
	t := m.diagonals.Get()
	*t = diagonalTask{m: m, dst: dst}
	m.runPieces(t)
	*t = diagonalTask{}
	m.diagonals.Put(t)
}

// A diagonalTask is one call of Diagonal. It is cut as a product is, so each thread reads what it will multiply by.
type diagonalTask struct {
	m   *Matrix
	dst []float64
}

// Piece implements par.Task.
func (t *diagonalTask) Piece(k int) {
	m, p := t.m, &t.m.pieces[k]
	lo := p.lo
	for _, s := range p.stretches {
		var at int
		var found bool
		for i := lo; i < int(s.end); i++ {
			if i == lo || s.shape != shifted { // Shifted rows all have it in the same place.
				at, found = find(m.Columns(i), i)
			}
			t.dst[i] = 0
			if found {
				t.dst[i] = m.val[m.ptr[i]+at]
			}
		}
		lo = int(s.end)
	}
}

// find is a binary search among rising columns, with no branch on the comparisons.
func find(cols []int32, col int) (at int, found bool) {
	if len(cols) == 0 {
		return 0, false
	}
	for length := len(cols); length > 1; length -= length / 2 {
		half := length / 2
		at += half * int(1-branchless.Less(int32(col), cols[at+half]))
	}
	return at, cols[at] == int32(col)
}

// AddDiagonal returns a + diag(d), for a square matrix. Its pattern has the whole diagonal.
func AddDiagonal(a *Matrix, d []float64) (*Matrix, error) {
	var lacksPlace atomic.Bool
	sum, err := a.compute(func(val []float64, lo, hi int) {
		a.copyValues(val, lo, hi)
		for i := lo; i < hi; i++ {
			if at, found := a.place(i, i); found {
				val[at] += d[i]
			} else {
				lacksPlace.Store(true)
			}
		}
	})
	if lacksPlace.Load() {
		return Sum(1, a, 1, diagonalMatrix(d))
	}
	return sum, err
}

// copyValues copies those of the rows lo up to hi to the same places in dst.
func (m *Matrix) copyValues(dst []float64, lo, hi int) {
	copy(dst[m.ptr[lo]:], m.val[m.ptr[lo]:m.ptr[hi]])
}

// diagonalMatrix returns diag(d), which shares d.
func diagonalMatrix(d []float64) *Matrix {
	ptr, col := mem.Make[int](len(d)+1), mem.Indices(len(d))
	for i := range d {
		ptr[i+1] = i + 1
		col[i] = int32(i)
	}
	return New(len(d), ptr, col, d)
}
