package spmv

import (
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

// FromTriangle returns the nonzeros of the symmetric matrix of which either triangle is given.
func FromTriangle(a Arrays) (*Matrix, error) {
	c := newCopier(a, len(a.Ptr)-1)
	if err := c.run(); err != nil {
		return nil, err
	}
	above, below := c.out.firstOffDiagonal()
	if above != nil && below != nil {
		return nil, fault.Invalid("entry (%d,%d) is above the diagonal and (%d,%d) is below it; "+
			"give one triangle alone, or give both to NewCSR", above.i, above.j, below.i, below.j)
	}
	return c.out.mirrored(above != nil), nil
}

// An index is the row and the column of an entry.
type index struct{ i, j int }

// firstOffDiagonal returns an entry above the diagonal and one below it, or nil where there is none.
func (l *rowList) firstOffDiagonal() (above, below *index) {
	for i := range l.rows() {
		cols := l.row(i).col
		if len(cols) == 0 {
			continue
		}
		first, last := int(cols[0]), int(cols[len(cols)-1])
		if below == nil && first < i {
			below = &index{i, first}
		}
		if above == nil && last > i {
			above = &index{i, last}
		}
	}
	return above, below
}

// offDiagonal returns the entries of row i of a triangle, but for the one on the diagonal.
func (l *rowList) offDiagonal(i int) row {
	from, to := l.ptr[i], l.ptr[i+1]
	switch {
	case from == to:
	case int(l.col[from]) == i:
		from++
	case int(l.col[to-1]) == i:
		to--
	}
	return row{l.col[from:to], l.val[from:to]}
}

// mirrored returns the symmetric matrix of which l is the upper or the lower triangle.
func (l *rowList) mirrored(upper bool) *Matrix {
	n := l.rows()
	ptr := mem.Make[int](n + 1)
	lengths := ptr[1:]
	for i := range n {
		lengths[i] += l.ptr[i+1] - l.ptr[i]
		for _, j := range l.offDiagonal(i).col {
			lengths[j]++
		}
	}
	whole := newRowList(ptr)

	// Each row gets its mirror images in order, before its own entries or after them.
	next := mem.Uncleared[int](n)
	par.Ranges(n, rowsPerBucket, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			own, start := l.row(i), ptr[i]
			next[i] = start + len(own.col)
			if upper {
				next[i] = start
				start = ptr[i+1] - len(own.col)
			}
			copy(whole.col[start:], own.col)
			copy(whole.val[start:], own.val)
		}
	})
	for i := range n {
		own := l.offDiagonal(i)
		for k, j := range own.col {
			at := next[j]
			whole.col[at], whole.val[at] = int32(i), own.val[k]
			next[j] = at + 1
		}
	}
	return whole.matrix(n)
}
