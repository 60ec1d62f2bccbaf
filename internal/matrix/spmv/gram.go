package spmv

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// Gram returns XᵀWX, where W has the weights on its diagonal, or is the identity if they are nil.
// No row of X may have a column twice. The result has an entry wherever a row of X has
// both columns, whatever the values.
//
// This is Gustavson's algorithm (ACM TOMS 4, 1978): row i of the result is a sum of the rows
// of X that have column i. An entry and its mirror image add the same terms in the same
// order, so they are exactly equal.
func Gram(x *csr.Matrix, weights []float64) (*Matrix, error) {
	g := &gramProduct{x: x, transpose: x.Transpose(), weights: weights}
	const minParts, maxRowsPerPart = 64, 4096
	n := x.Cols
	rowsPerPart := min(n/minParts+1, maxRowsPerPart)
	parts := make([]rowList, (n+rowsPerPart-1)/rowsPerPart)
	par.Ranges(n, rowsPerPart, func(lo, hi int) { parts[lo/rowsPerPart] = g.computeRows(lo, hi) })
	whole := joinRows(parts...)
	return whole.matrix(n).checkFinite(0)
}

// A gramProduct is one call of Gram.
type gramProduct struct {
	x, transpose *csr.Matrix
	weights      []float64
	workers      par.Pool[gramWorker]
}

// computeRows returns the rows lo up to hi of the result.
func (g *gramProduct) computeRows(lo, hi int) rowList {
	w := g.workers.Get()
	defer g.workers.Put(w)
	if w.sums == nil {
		w.init(g.x.Cols)
	}
	out := &w.rows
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
	return joinRows(*out)
}

// A gramWorker is one thread's workspace for computing rows.
type gramWorker struct {
	accumulator
	rows    rowList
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
