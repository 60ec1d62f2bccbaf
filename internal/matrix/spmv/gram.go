package spmv

import (
	"math/bits"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// Compress returns the matrix with so many columns whose compressed rows are given, in any order
// and with duplicates that add up. It keeps zeros. The arrays must be valid, with under 2³¹ entries.
func Compress(cols int, rowPtr, col []int, val []float64) *csr.Matrix {
	rows := len(rowPtr) - 1
	x := &csr.Matrix{Pattern: csr.Pattern{Rows: rows, Cols: cols, Ptr: mem.Indices(rows + 1)}}
	x.Col, x.Val = mem.Indices(len(col)), mem.Floats(len(col))
	summer := rowSummer{keepZeros: true}
	var terms []int32
	at := 0
	for i := range rows {
		from, to := rowPtr[i], rowPtr[i+1]
		inOrder, previous := true, -1
		for k, j := range col[from:to] {
			x.Col[at+k], x.Val[at+k] = int32(j), val[from+k]
			if j <= previous {
				inOrder = false
			}
			previous = j
		}
		length := to - from
		if !inOrder {
			terms = append(terms[:0], x.Col[at:at+length]...)
			summer.rows.reset()
			summer.addRow(terms, val[from:to])
			length = copy(x.Col[at:], summer.rows.col)
			copy(x.Val[at:], summer.rows.val)
		}
		at += length
		x.Ptr[i+1] = int32(at)
	}
	x.Col, x.Val = x.Col[:at], x.Val[:at]
	return x
}

// Gram returns XᵀWX, where W has the weights on its diagonal, or is the identity if they are nil.
// No row of X may have a column twice. The result has an entry wherever a row of X has
// both columns, whatever the values.
//
// This is Gustavson's algorithm (ACM TOMS 4, 1978): row i of the result is a sum of the rows
// of X that have column i. An entry and its mirror image add the same terms in the same
// order, so they are exactly equal.
func Gram(x *csr.Matrix, weights []float64) (*Matrix, error) {
	g := &gramProduct{x: x, transpose: x.Transpose(), weights: weights}
	// With too few blocks for the threads, each block's rows are shared out instead.
	g.splitBlocks = blockCount(x.Cols) < par.Threads()
	return construction[gramEncoder]{rows: x.Cols, cols: x.Cols, serial: g.splitBlocks, block: g.block}.run()
}

// A gramProduct is one call of Gram.
type gramProduct struct {
	x, transpose *csr.Matrix
	weights      []float64
	splitBlocks  bool
	accumulators par.Pool[accumulator]
}

// A gramEncoder is the workspace for the blocks of a gramProduct.
type gramEncoder struct {
	blockEncoder
	rows  rowList
	parts [64]rowList // of a block that is shared out
}

// block returns block k of the result.
func (g *gramProduct) block(e *gramEncoder, k int) (block, error) {
	lo, hi := blockRange(k, g.x.Cols)
	if !g.splitBlocks {
		g.computeRows(&e.rows, lo, hi)
		return e.encode(&e.rows, g.x.Cols)
	}
	count := min(len(e.parts), hi-lo)
	par.Run(par.Func(func(p int) {
		part := e.parts[p] // Neighbours share a cache line, so each thread works on a copy.
		g.computeRows(&part, lo+p*(hi-lo)/count, lo+(p+1)*(hi-lo)/count)
		e.parts[p] = part
	}), count)
	e.rows.concatenate(e.parts[:count])
	return e.encode(&e.rows, g.x.Cols)
}

// computeRows sets out to the rows lo up to hi of the result.
func (g *gramProduct) computeRows(out *rowList, lo, hi int) {
	acc := g.accumulators.Get()
	defer g.accumulators.Put(acc)
	if acc.sums == nil {
		acc.init(g.x.Cols)
	}
	out.reset()
	for i := lo; i < hi; i++ {
		sources, column := g.transpose.Row(i)
		for k, r := range sources {
			weight := 1.0
			if g.weights != nil {
				weight = g.weights[r]
			}
			cols, vals := g.x.Row(int(r))
			acc.add(weight, column[k], cols, vals)
		}
		acc.moveTo(out)
	}
}

// An accumulator adds up sparse rows in a dense one (Gilbert, Moler and Schreiber, 1992).
type accumulator struct {
	sums    []float64 // by column
	present []bool    // by column
	cols    []int32   // cols[:count] are those that are present, in no order
	count   int

	// These serve to sort the columns, and are zero between rows. Bit j%64 of fine[j/64]
	// stands for column j, and bit w%64 of coarse[w/64] says that fine[w] is not zero.
	fine, coarse []uint64
	sorter       rowSorter
}

func (a *accumulator) init(n int) {
	a.sums = mem.Floats(n)
	a.present = make([]bool, n)
	a.cols = mem.Indices(n + 1) // with a spare place for add to write
	a.fine = make([]uint64, n/64+1)
	a.coarse = make([]uint64, len(a.fine)/64+1)
}

// add adds weight·(factor·vals[k]) to column cols[k], for each k.
func (a *accumulator) add(weight, factor float64, cols []int32, vals []float64) {
	sums, present := a.sums, a.present[:len(a.sums)]
	found, count := a.cols, a.count
	vals = vals[:len(cols)]
	for k, j := range cols {
		// Every column is written, and only a new one is kept. A branch would be unpredictable.
		sums[j] += weight * float64(factor*vals[k])
		found[count] = j
		count += oneIf(!present[j])
		present[j] = true
	}
	a.count = count
}

// moveTo appends the row to out in the order of its columns, and clears it.
func (a *accumulator) moveTo(out *rowList) {
	found := a.cols[:a.count]
	a.sort(found)
	out.reserve(len(found))
	out.col = append(out.col, found...)
	vals := out.val
	for _, j := range found {
		vals = append(vals, a.sums[j])
		a.sums[j] = 0
		a.present[j] = false
	}
	out.val = vals
	out.endRow()
	a.count = 0
}

// sort puts distinct columns in order. It reads them off the bitmaps, unless they are
// so few and so far apart that most of the time would go to empty words.
func (a *accumulator) sort(cols []int32) {
	const columnsPerCoarseWord, maxWordsPerColumn = 64 * 64, 4
	if len(cols) == 0 {
		return
	}
	least, greatest := cols[0], cols[0]
	for _, j := range cols {
		least, greatest = min(least, j), max(greatest, j)
	}
	first, last := int(least/columnsPerCoarseWord), int(greatest/columnsPerCoarseWord)
	if (last-first)/maxWordsPerColumn > len(cols) {
		a.sorter.sortColumns(cols)
		return
	}

	for _, j := range cols {
		word := uint32(j) / 64
		a.fine[word] |= 1 << (uint32(j) % 64)
		a.coarse[word/64] |= 1 << (word % 64)
	}
	cols = cols[:0]
	for c := first; c <= last; c++ {
		for words := a.coarse[c]; words != 0; words &= words - 1 {
			word := 64*c + bits.TrailingZeros64(words)
			for set := a.fine[word]; set != 0; set &= set - 1 {
				cols = append(cols, int32(64*word+bits.TrailingZeros64(set)))
			}
			a.fine[word] = 0
		}
		a.coarse[c] = 0
	}
}
