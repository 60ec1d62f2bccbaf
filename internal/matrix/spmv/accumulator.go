package spmv

import (
	"math/bits"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// An accumulator adds up sparse rows in a dense one (Gilbert, Moler and Schreiber, 1992).
type accumulator struct {
	sums    []float64 // by column
	present []bool    // by column

	// found[:count] lists the columns that are present, in no order. With scan set,
	// they are not listed as they come, but read off present at the end.
	found []int32
	count int
	scan  bool

	// These serve to sort the columns, and are zero between rows. Bit j%64 of fine[j/64]
	// stands for column j, and bit w%64 of coarse[w/64] says that fine[w] is not zero.
	fine, coarse []uint64
}

// A scaledRow is the entries from up to to of a matrix, each multiplied by factor and then by weight.
type scaledRow struct {
	from, to       int32
	factor, weight float64
}

func (a *accumulator) init(n int) {
	a.sums = mem.Floats(n)
	a.present = make([]bool, n)
	a.found = mem.Indices(n + 1) // with a spare place, since a column is written before it is known to be new
	a.fine = make([]uint64, n/64+1)
	a.coarse = make([]uint64, len(a.fine)/64+1)
}

// add adds some rows of x.
func (a *accumulator) add(x *csr.Matrix, rows []scaledRow) {
	for k := range rows {
		row := &rows[k]
		cols, vals := x.Col[row.from:row.to], x.Val[row.from:row.to]
		if a.scan {
			a.addMarking(cols, vals, row.factor, row.weight)
		} else {
			a.addListing(cols, vals, row.factor, row.weight)
		}
	}
}

// addMarking adds one row. Like addListing, it would spill its registers if it were inlined.
//
//go:noinline
func (a *accumulator) addMarking(cols []int32, vals []float64, factor, weight float64) {
	sums, present := a.sums, a.present[:len(a.sums)]
	vals = vals[:len(cols)]
	for k, j := range cols {
		sums[j] += float64(weight * float64(factor*vals[k]))
		present[j] = true
	}
}

// addListing adds one row, and lists its new columns.
//
//go:noinline
func (a *accumulator) addListing(cols []int32, vals []float64, factor, weight float64) {
	sums, present := a.sums, a.present[:len(a.sums)]
	found, count := a.found, a.count
	vals = vals[:len(cols)]
	for k, j := range cols {
		// Every column is written, and only a new one is kept. A branch would be unpredictable.
		sums[j] += float64(weight * float64(factor*vals[k]))
		found[count] = j
		count += oneIf(!present[j])
		present[j] = true
	}
	a.count = count
}

// moveTo appends the row to out in the order of its columns, and clears it.
func (a *accumulator) moveTo(out *rowList) {
	if a.scan {
		a.listPresent()
	}
	start := len(out.col)
	out.reserve(a.count)
	cols, vals := out.col[start:][:a.count], out.val[start:][:a.count]
	if a.scan {
		copy(cols, a.found)
	} else if !a.shiftPrevious(cols, out) {
		a.sort(cols, a.found[:a.count])
	}
	sums, present := a.sums, a.present[:len(a.sums)]
	for k, j := range cols {
		vals[k] = sums[j]
		sums[j] = 0
		present[j] = false
	}
	out.col, out.val = out.col[:start+len(cols)], out.val[:start+len(cols)]
	out.endRow()
	a.count = 0
}

// listPresent lists the columns that are present, in order.
func (a *accumulator) listPresent() {
	found, count := a.found, 0
	for j, isPresent := range a.present {
		found[count] = int32(j)
		count += oneIf(isPresent)
	}
	a.count = count
}

// shiftPrevious sets dst to the columns of out's last row plus 1, and reports whether those
// are the ones that are present. In a stencil they usually are, and then need no sorting.
func (a *accumulator) shiftPrevious(dst []int32, out *rowList) bool {
	if out.rows() == 0 {
		return false
	}
	previous := out.row(out.rows() - 1).col
	if len(previous) != len(dst) {
		return false
	}
	present := a.present
	for k, j := range previous {
		if int(j+1) == len(present) || !present[j+1] {
			return false
		}
		dst[k] = j + 1
	}
	return true
}

// sort copies distinct columns to dst in order. The limits were chosen by measurement.
func (a *accumulator) sort(dst, cols []int32) {
	const maxRankSort, maxWordsPerColumn = 32, 4
	switch {
	case len(cols) <= maxRankSort:
		rankSort(dst, cols)
	case len(a.coarse) <= maxWordsPerColumn*len(cols):
		a.bitmapSort(dst, cols)
	default:
		copy(dst, cols)
		slices.Sort(dst)
	}
}

// rankSort finds each column's place by counting the smaller ones. That takes quadratic
// time but no unpredictable branch. It compares with two columns at once, in the halves of a word.
func rankSort(dst, cols []int32) {
	const ones, signs = 1<<32 | 1, 1<<63 | 1<<31
	for k := 0; k < len(cols); k += 2 {
		first, second := cols[k], cols[min(k+1, len(cols)-1)]
		// A half keeps its sign bit when a column is subtracted only if that column is smaller.
		pair := (uint64(second)<<32 | uint64(first) | signs) - ones
		var ranks uint64
		for _, j := range cols {
			ranks += (pair - uint64(j)*ones) >> 31 & ones
		}
		dst[uint32(ranks)], dst[ranks>>32] = first, second
	}
}

// bitmapSort sets the columns' bits, and reads them off in order.
func (a *accumulator) bitmapSort(dst, cols []int32) {
	fine, coarse := a.fine, a.coarse
	for _, j := range cols {
		word := uint32(j) / 64
		fine[word] |= 1 << (uint32(j) % 64)
		coarse[word/64] |= 1 << (word % 64)
	}
	dst = dst[:0]
	for c, words := range coarse {
		for ; words != 0; words &= words - 1 {
			word := 64*c + bits.TrailingZeros64(words)
			for set := fine[word]; set != 0; set &= set - 1 {
				dst = append(dst, int32(64*word+bits.TrailingZeros64(set)))
			}
			fine[word] = 0
		}
	}
	clear(coarse)
}
