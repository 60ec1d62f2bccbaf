// Package spmv stores sparse matrices and multiplies by them.
//
// A matrix is plain compressed rows, each in the order of its columns, which every set-up reads
// where they lie. The product reads the same arrays. It is quicker than the plain loop wherever
// a row's columns follow from those of the row before it, as stretch.go explains.
//
// [FromRows] and [FromTriangle] build a matrix from a user's arrays, [Triplets] and an [Assembler]
// from entries in any order, and a [Template] from values on a fixed pattern. [Sum], [AddDiagonal],
// [Decouple] and [Gram] compute one. Matrices that have the same pattern share it where they can.
package spmv

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// MaxDim is the largest dimension. It leaves 32-bit indices some room to step past the end.
const MaxDim = math.MaxInt32 - 4096

// A pattern is the places of a matrix's entries, and the plan of a product with them. It never changes.
type pattern struct {
	rows, cols int
	ptr        []int // row i has the entries ptr[i] up to ptr[i+1], of which there may be over 2³¹
	col        []int32
	plan

	narrowPtr func() []int32 // a copy for package csr
}

// newPattern takes over the arrays of a pattern with so many columns.
func newPattern(cols int, ptr []int, col []int32) *pattern {
	p := &pattern{rows: len(ptr) - 1, cols: cols, ptr: ptr, col: col}
	p.plan = newPlan(p)
	p.narrowPtr = sync.OnceValue(func() []int32 { return convert[int32](ptr) })
	return p
}

// Rows returns the number of rows.
func (p *pattern) Rows() int { return p.rows }

// Nonzeros returns the number of entries, stored zeros included.
func (p *pattern) Nonzeros() int64 { return int64(len(p.col)) }

// Columns returns those of row i's entries. The caller must not change them.
func (p *pattern) Columns(i int) []int32 { return p.col[p.ptr[i]:p.ptr[i+1]] }

// EntriesBefore returns the number of entries in the rows before row i.
func (p *pattern) EntriesBefore(i int) int64 { return int64(p.ptr[i]) }

// place returns the number of entry (i,j), if the pattern has it.
func (p *pattern) place(i, j int) (at int, found bool) {
	at, found = find(p.Columns(i), j)
	return p.ptr[i] + at, found
}

// equal reports whether two patterns of one shape have the same entries.
func (p *pattern) equal(q *pattern) bool {
	isShared := &p.ptr[0] == &q.ptr[0]
	return isShared || (slices.Equal(p.ptr, q.ptr) && slices.Equal(p.col, q.col))
}

// eachPiece calls f on ranges of rows that cover the pattern, in parallel if that is worth it.
func (p *pattern) eachPiece(f func(k, lo, hi int)) {
	par.Run(par.Func(func(k int) { f(k, p.pieces[k].lo, p.pieces[k].hi) }), len(p.pieces))
}

// A Matrix is a rectangular sparse matrix. Its entries, which make its pattern, may be zero.
type Matrix struct {
	pattern
	val []float64

	products  par.Pool[product]
	diagonals par.Pool[diagonalTask]
	singular  singularSearch
	finder
}

// New takes over the compressed rows of a matrix with so many
// columns. Each row must be in order, with no column twice.
func New(cols int, ptr []int, col []int32, val []float64) *Matrix {
	return newPattern(cols, ptr, col).with(val)
}

// with returns the matrix that has these values.
func (p *pattern) with(val []float64) *Matrix {
	m := &Matrix{pattern: *p, val: val}
	m.finder = components.NewFinder(m.finishSearch)
	return m
}

// Row returns the entries of row i. The caller must not change them.
func (m *Matrix) Row(i int) (cols []int32, vals []float64) {
	from, to := m.ptr[i], m.ptr[i+1]
	return m.col[from:to], m.val[from:to]
}

// An Entry is a value and its column.
type Entry struct {
	Col int32
	Val float64
}

// AppendRow appends the nonzeros of row i, by column.
func (m *Matrix) AppendRow(row []Entry, i int) []Entry {
	cols, vals := m.Row(i)
	for k, v := range vals {
		if v != 0 {
			row = append(row, Entry{cols[k], v})
		}
	}
	return row
}

// At returns entry (i,j).
func (m *Matrix) At(i, j int) float64 {
	if at, found := m.place(i, j); found {
		return m.val[at]
	}
	return 0
}

// checkFinite returns m, or names its first entry that is not finite, with indices counted from base.
func (m *Matrix) checkFinite(base int) (*Matrix, error) {
	at := simd.FirstNonFinite(m.val)
	if at < 0 {
		return m, nil
	}
	next, _ := slices.BinarySearch(m.ptr, at+1)
	return nil, symcheck.NonFinite(next-1+base, int(m.col[at])+base, m.val[at])
}

// compute returns the matrix whose values fill writes, for the rows lo up to hi. They must be finite.
func (p *pattern) compute(fill func(val []float64, lo, hi int)) (*Matrix, error) {
	m := p.with(mem.Uncleared[float64](len(p.col)))
	var anyNonFinite atomic.Bool
	p.eachPiece(func(_, lo, hi int) {
		fill(m.val, lo, hi)
		if simd.FirstNonFinite(m.val[p.ptr[lo]:p.ptr[hi]]) >= 0 {
			anyNonFinite.Store(true)
		}
	})
	if anyNonFinite.Load() {
		return m.checkFinite(0)
	}
	return m, nil
}
