package csr

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/resource"
)

// Permute returns the symmetric matrix whose row i is row order[i] of m, with the columns renumbered alike.
// If m has more columns than rows, order must list those too, after the others. The error is the budget's.
func (m *Matrix) Permute(budget resource.Budget, order []int32) (*Matrix, error) {
	const entriesPerPiece = 16 << 10
	place := Invert(order)
	p := newMatrix(m.Rows, m.Cols, len(m.Col))
	err := budget.Ranges(m.Rows, rowsPerPiece, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			p.Ptr[i+1] = m.Ptr[order[i]+1] - m.Ptr[order[i]]
		}
	})
	if err != nil {
		return nil, err
	}
	var entries int32
	for i, length := range p.Ptr {
		entries += length
		p.Ptr[i] = entries
	}
	return p, budget.Ranges(m.Rows, m.RowsFor(entriesPerPiece), func(lo, hi int) {
		// Copying, renumbering and sorting are separate loops, since a
		// simple loop keeps many cache misses in flight.
		for i := lo; i < hi; i++ {
			if i+2*lookAhead < hi {
				mem.Prefetch(m.Ptr[order[i+2*lookAhead]:][:2])
				m.PrefetchRows(order[i+lookAhead:][:1])
			}
			from, to := m.Ptr[order[i]], p.Ptr[i]
			for k := range p.Ptr[i+1] - to {
				p.Col[to+k] = m.Col[from+k]
				p.Val[to+k] = m.Val[from+k]
			}
		}
		for k := p.Ptr[lo]; k < p.Ptr[hi]; k++ {
			p.Col[k] = place[p.Col[k]]
		}
		for i := lo; i < hi; i++ {
			SortRow(p.Row(i))
		}
	})
}

// Invert returns the inverse of a permutation.
func Invert(order []int32) []int32 {
	place := mem.Uncleared[int32](len(order))
	par.Ranges(len(order), rowsPerPiece, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			place[order[i]] = int32(i)
		}
	})
	return place
}

// SortRow puts a row's entries in the order of their columns. It is Shell's sort with
// Knuth's gaps 1, 4, 13, …, which for a short row is insertion sort.
func SortRow(cols []int32, vals []float64) {
	const lengthPerGap = 24 // The first gap is the least that reaches the row's length divided by this.
	vals = vals[:len(cols)]
	gap := 1
	for gap < len(cols)/lengthPerGap {
		gap = 3*gap + 1
	}
	for ; gap > 0; gap /= 3 {
		for k := gap; k < len(cols); k++ {
			col, val := cols[k], vals[k]
			at := k
			for ; at >= gap && cols[at-gap] > col; at -= gap {
				cols[at] = cols[at-gap]
				vals[at] = vals[at-gap]
			}
			cols[at] = col
			vals[at] = val
		}
	}
}
