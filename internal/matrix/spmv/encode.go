package spmv

import (
	"cmp"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// MaxDim is the largest dimension that 32-bit columns can index.
const MaxDim = math.MaxInt32 - blockRows

// An Encoder builds a matrix from its rows, in order. It drops zeros.
type Encoder struct {
	m    *Matrix
	base int // of the indices in errors
	done int // the rows so far
	err  error

	terms   []int32
	vals    []float64
	summer  rowSummer
	encoder blockEncoder
}

// NewEncoder starts a matrix. Its errors count rows and columns from base.
func NewEncoder(rows, cols, base int) *Encoder {
	return &Encoder{m: &Matrix{rows: rows, cols: cols}, base: base}
}

// Row takes the next row, with its entries in any order. Those in one column add up.
func (e *Encoder) Row(entries []Entry) {
	e.terms, e.vals = e.terms[:0], e.vals[:0]
	for _, entry := range entries {
		e.terms = append(e.terms, entry.Col)
		e.vals = append(e.vals, entry.Val)
	}
	e.summer.addRow(e.terms, e.vals)
	e.done++
	if e.done%blockRows != 0 && e.done != e.m.rows {
		return
	}
	b, err := e.encoder.encode(&e.summer.rows, e.m.cols)
	e.summer.rows.reset()
	e.m.blocks = append(e.m.blocks, b)
	if e.err == nil {
		e.err = cmp.Or(err, checkFinite(&b, len(e.m.blocks)-1, e.base))
	}
}

// Finish returns the matrix, once Row has been called for each row.
func (e *Encoder) Finish() (*Matrix, error) {
	if e.err != nil {
		return nil, e.err
	}
	e.m.seal()
	return e.m, nil
}

// blockCount returns the number of blocks in a matrix with so many rows.
func blockCount(rows int) int { return (rows + blockRows - 1) / blockRows }

// blockRange returns the range of the rows in block k of a matrix with so many rows.
func blockRange(k, rows int) (lo, hi int) { return k * blockRows, min((k+1)*blockRows, rows) }

// A construction makes a matrix from blocks that are built apart from each other.
// Each thread has a workspace of type W.
type construction[W any] struct {
	rows, cols int
	base       int  // of the indices in errors
	serial     bool // whether to build one block at a time, which takes less memory
	block      func(workspace *W, k int) (block, error)
}

// run returns the matrix, or the error of the first block that has one. Every value must be finite.
func (c construction[W]) run() (*Matrix, error) {
	m := &Matrix{rows: c.rows, cols: c.cols, blocks: make([]block, blockCount(c.rows))}
	errs := make([]error, len(m.blocks))
	var workspaces par.Pool[W]
	task := par.Func(func(k int) {
		w := workspaces.Get()
		m.blocks[k], errs[k] = c.block(w, k)
		workspaces.Put(w)
		if errs[k] == nil {
			errs[k] = checkFinite(&m.blocks[k], k, c.base)
		}
	})
	if c.serial {
		par.RunAlone(task, len(m.blocks))
	} else {
		par.Run(task, len(m.blocks))
	}
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	m.seal()
	return m, nil
}

// checkFinite names the first entry of block k that is not finite, with indices counted from base.
func checkFinite(b *block, k, base int) error {
	if simd.FirstNonFinite(b.runVal) < 0 && simd.FirstNonFinite(b.restVal) < 0 {
		return nil
	}
	var row []Entry
	for r := 0; ; r++ {
		row = b.appendRow(row[:0], r)
		at := slices.IndexFunc(row, func(e Entry) bool { return !symcheck.Finite(e.Val) })
		if at >= 0 {
			return symcheck.NonFinite(k*blockRows+r+base, int(row[at].Col)+base, row[at].Val)
		}
	}
}

// seal readies a matrix that has all its blocks for use.
func (m *Matrix) seal() {
	m.nonzeros = 0
	for k := range m.blocks {
		m.nonzeros += int64(m.blocks[k].entries())
	}
	m.pieces = partition(m.blocks, m.rows)
	m.singular = &singularSearch{m: m}
	m.finder = components.NewFinder(m.singular.finish)
}
