package spmv

import (
	"slices"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

// A row is a part of some arrays of entries.
type row struct {
	col []int32
	val []float64
}

func (m *Matrix) row(i int) row {
	col, val := m.Row(i)
	return row{col, val}
}

// A rowList is compressed rows that are not a Matrix yet.
type rowList struct {
	ptr []int
	col []int32
	val []float64
}

// newRowList takes the length of each row i in ptr[i+1], and returns rows that may hold anything.
func newRowList(ptr []int) rowList {
	entries := accumulate(ptr)
	return rowList{ptr: ptr, col: mem.Uncleared[int32](entries), val: mem.Uncleared[float64](entries)}
}

// accumulate replaces each count by its sum with all before it, and returns the last.
func accumulate(counts []int) (total int) {
	for i, count := range counts {
		total += count
		counts[i] = total
	}
	return total
}

func (l *rowList) rows() int { return len(l.ptr) - 1 }

func (l *rowList) row(i int) row {
	from, to := l.ptr[i], l.ptr[i+1]
	return row{l.col[from:to], l.val[from:to]}
}

// matrix hands the rows over to a matrix with so many columns.
func (l *rowList) matrix(cols int) *Matrix { return New(cols, l.ptr, l.col, l.val) }

// reset leaves no rows.
func (l *rowList) reset() { *l = rowList{ptr: append(l.ptr[:0], 0), col: l.col[:0], val: l.val[:0]} }

// reserve makes room for so many more entries. It grows in fewer steps than append would.
func (l *rowList) reserve(entries int) {
	l.col = reserve(l.col, entries)
	l.val = reserve(l.val, entries)
}

func (l *rowList) endRow() { l.ptr = append(l.ptr, len(l.col)) }

// joinRows returns the rows of all the parts, in new arrays.
func joinRows(parts ...rowList) rowList {
	firstRows, firstEntries := make([]int, len(parts)+1), make([]int, len(parts)+1)
	for k, part := range parts {
		firstRows[k+1] = part.rows()
		firstEntries[k+1] = part.ptr[part.rows()]
	}
	rows, entries := accumulate(firstRows), accumulate(firstEntries)
	whole := rowList{ptr: mem.Make[int](rows + 1), col: mem.Uncleared[int32](entries), val: mem.Uncleared[float64](entries)}
	par.Run(par.Func(func(k int) {
		from, to := firstEntries[k], firstEntries[k+1]
		copy(whole.col[from:to], parts[k].col)
		copy(whole.val[from:to], parts[k].val)
		for i, end := range parts[k].ptr[1:] {
			whole.ptr[firstRows[k]+i+1] = from + end
		}
	}), len(parts))
	return whole
}

// withoutZeros returns the matrix of m's nonzeros, which is m if it has no other entries.
func (m *Matrix) withoutZeros() *Matrix {
	var anyZero atomic.Bool
	m.eachPiece(func(_, lo, hi int) {
		if slices.Contains(m.val[m.ptr[lo]:m.ptr[hi]], 0) {
			anyZero.Store(true)
		}
	})
	if !anyZero.Load() {
		return m
	}

	ptr := mem.Make[int](m.rows + 1)
	m.eachPiece(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			for _, v := range m.row(i).val {
				ptr[i+1] += oneIf(v != 0)
			}
		}
	})
	kept := newRowList(ptr)
	m.eachPiece(func(_, lo, hi int) {
		at := ptr[lo]
		for k := m.ptr[lo]; k < m.ptr[hi]; k++ {
			if m.val[k] != 0 {
				kept.col[at], kept.val[at] = m.col[k], m.val[k]
				at++
			}
		}
	})
	return kept.matrix(m.cols)
}

// resize returns s with the given length, and any contents.
func resize[T mem.Number](s []T, length int) []T { return reserve(s[:0], length)[:length] }

// reserve returns s with room for count more elements. If s has to grow, it at least
// doubles, and gets some room to spare, since the next use may need a little more.
func reserve[T mem.Number](s []T, count int) []T {
	if count <= cap(s)-len(s) {
		return s
	}
	return grow(s, count)
}

// grow is apart from reserve so that reserve is inlined.
func grow[T mem.Number](s []T, count int) []T {
	return append(mem.Uncleared[T](max(len(s)+count+count/8, 2*cap(s)))[:0], s...)
}
