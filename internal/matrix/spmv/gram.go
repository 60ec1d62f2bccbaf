package spmv

import (
	"math"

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
	workers      par.Pool[gramWorker]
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
	w := g.workers.Get()
	defer g.workers.Put(w)
	if w.sums == nil {
		w.init(g.x.Cols)
	}
	out.reset()
	ptr := g.transpose.Ptr
	var batch []scaledRow // those that have been fetched and not yet added
	for i := lo; i < hi; i++ {
		// With more terms than columns, looking at every column is cheaper than listing the new ones.
		terms := float64(ptr[i+1]-ptr[i]) * float64(len(g.x.Col)) / float64(g.x.Rows)
		w.scan = terms > float64(g.x.Cols)
		for at := int(ptr[i]); at < int(ptr[i+1]); {
			if len(batch) == 0 {
				batch = g.fetch(w, at, int(ptr[hi]))
			}
			count := min(len(batch), int(ptr[i+1])-at)
			w.add(g.x, batch[:count])
			batch = batch[count:]
			at += count
		}
		w.moveTo(out)
	}
}

// A gramWorker is one thread's workspace for computing rows.
type gramWorker struct {
	accumulator
	batch   [128]scaledRow
	touched uint64 // keeps the compiler from dropping the loads that only fill the cache
}

// fetch returns the rows of X for a batch of the transpose's entries, from number first on and
// before end. Those rows may lie anywhere, so it brings them into the cache in loops that are
// tight enough for the misses to overlap.
func (g *gramProduct) fetch(w *gramWorker, first, end int) []scaledRow {
	batch := w.batch[:min(len(w.batch), end-first)]
	sources, factors := g.transpose.Col[first:][:len(batch)], g.transpose.Val[first:][:len(batch)]
	ptr, weights := g.x.Ptr, g.weights
	for k, r := range sources {
		row := &batch[k]
		row.from, row.to = ptr[r], ptr[r+1]
		row.weight, row.factor = 1, factors[k]
		if weights != nil {
			row.weight = weights[r]
		}
	}
	cols, vals := g.x.Col, g.x.Val[:len(g.x.Col)]
	var touched uint64
	for k := range batch {
		first, last := batch[k].from, batch[k].to-1
		touched += uint64(cols[first]+cols[last]) + math.Float64bits(vals[first]) + math.Float64bits(vals[last])
	}
	w.touched = touched
	return batch
}
