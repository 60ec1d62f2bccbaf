package csr

import (
	"math/bits"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

// Both functions here are counting sorts by column. Each thread takes a band of the columns, and reads only
// the blocks of rows that reach into that. Where neighbours have close numbers, few blocks are read twice.

// bands cuts the columns of some rows among the threads.
type bands struct {
	rows, cols int
	shift      int      // from a column to its band
	reached    []uint64 // for each block of rows, a bit for each band; nil if there is one band
}

const rowsPerBlock = 1 << 10

// newBands takes a function that gives the columns of the rows lo up to hi. It ignores a negative column.
func newBands(rows, cols, entries int, columns func(lo, hi int) []int32) *bands {
	const entriesPerBand, maxBands = 32 << 10, 64
	const minBands = 4 // Fewer do not repay the search for their blocks.
	b := &bands{rows: rows, cols: cols}
	count := min(par.Threads(), entries/entriesPerBand, maxBands/2)
	if count < minBands {
		return b
	}
	b.shift = max(bits.Len(uint(cols/count))-1, 0)
	b.reached = make([]uint64, (rows+rowsPerBlock-1)/rowsPerBlock)
	par.Ranges(rows, rowsPerBlock, func(lo, hi int) {
		var reached uint64
		for _, j := range columns(lo, hi) {
			reached |= 1 << (uint32(j) >> b.shift)
		}
		b.reached[lo/rowsPerBlock] = reached
	})
	return b
}

// A band is so many columns, from the first on.
type band struct{ first, count uint32 }

func (b band) has(j int32) bool { return uint32(j)-b.first < b.count }

// each calls f for each band in parallel, on the ranges of rows that reach it, in order.
func (b *bands) each(f func(own band, lo, hi int)) {
	if b.reached == nil {
		f(band{count: uint32(b.cols)}, 0, b.rows)
		return
	}
	par.InOrder((b.cols-1)>>b.shift+1, func(k int) {
		own := band{first: uint32(k) << b.shift, count: 1 << b.shift}
		for block, reached := range b.reached {
			if reached>>k&1 != 0 {
				f(own, block*rowsPerBlock, min((block+1)*rowsPerBlock, b.rows))
			}
		}
	})
}

// starts sets each next[j], which is zero, to the number of entries in the columns before j. It returns the number in all.
func (b *bands) starts(next []int32, columns func(lo, hi int) []int32) (total int32) {
	b.each(func(own band, lo, hi int) {
		for _, j := range columns(lo, hi) {
			if own.has(j) {
				next[j]++
			}
		}
	})
	for j, count := range next {
		next[j] = total
		total += count
	}
	return total
}

// Transpose returns the transpose, with each row in order.
func (m *Matrix) Transpose() *Matrix {
	t := newMatrix(m.Cols, m.Rows, len(m.Col))
	columns := func(lo, hi int) []int32 { return m.Col[m.Ptr[lo]:m.Ptr[hi]] }
	b := newBands(m.Rows, m.Cols, len(m.Col), columns)

	// next[j] is where row j of the transpose gets its next entry. It moves
	// from that row's start to its end, which is what t.Ptr[j+1] must hold.
	next := t.Ptr[1:]
	b.starts(next, columns)
	b.each(func(own band, lo, hi int) {
		for i := lo; i < hi; i++ {
			cols, vals := m.Row(i)
			for k, j := range cols {
				if own.has(j) {
					at := next[j]
					t.Col[at] = int32(i)
					t.Val[at] = vals[k]
					next[j] = at + 1
				}
			}
		}
	})
	return t
}

// Members returns the pattern whose row k lists, in order, each i that has group[i] = k. A negative group is none.
func Members(group []int32, groups int) Pattern {
	p := Pattern{Rows: groups, Cols: len(group), Ptr: mem.Indices(groups + 1)}
	columns := func(lo, hi int) []int32 { return group[lo:hi] }
	b := newBands(len(group), groups, len(group), columns)

	next := p.Ptr[1:] // as in Transpose
	p.Col = mem.Uncleared[int32](int(b.starts(next, columns)))
	b.each(func(own band, lo, hi int) {
		for i, k := range group[lo:hi] {
			if own.has(k) {
				p.Col[next[k]] = int32(lo + i)
				next[k]++
			}
		}
	})
	return p
}
