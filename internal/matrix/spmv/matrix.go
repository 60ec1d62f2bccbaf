// Package spmv stores sparse matrices and multiplies by them.
//
// Rows are taken eight at a time. Where enough of the eight have an entry on
// the same diagonal, those entries form a run: eight values and one 32-bit
// column, multiplied with a plain vector load and no gather. Meshes and
// stencils are nearly all runs. The other entries, called the rest, stay in compressed rows.
// This is a hybrid of the diagonal and compressed-row formats (Saad, Iterative Methods for
// Sparse Linear Systems, §3.4), with the diagonals chosen anew for each slice of eight rows.
//
// The slices are grouped in blocks of 4096 rows. Each block has arrays of its own, so that
// it can be built apart from the others and can count its entries in 32 bits.
package spmv

import (
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/par"
)

const (
	sliceRows = 8    // the height of a slice, and so the length of a run
	blockRows = 4096 // the height of a block
)

// A Matrix is a rectangular sparse matrix. It stores no zeros, beyond the gaps in runs.
type Matrix struct {
	rows, cols int
	nonzeros   int64
	blocks     []block
	pieces     []piece
	shape      *Matrix // if it comes from a Template: one with a nonzero at each of its entries
	products   par.Pool[product]
	finder
}

// A block is blockRows consecutive rows, which it numbers from 0. The last block may have fewer.
type block struct {
	// Slice s, rows 8s to 8s+7, holds the runs start[s] up to start[s+1], by column.
	// Run k gives row 8s+r the value runVal[8k+r] in column runCol[k]+r.
	start  []int32
	runCol []int32
	runVal []float64

	// Row restRow[k] holds the entries restEnd[k] up to restEnd[k+1], by column.
	// A row with no such entries is not listed.
	restRow []uint16
	restEnd []int32
	restCol []int32
	restVal []float64
}

// runs returns the range of the runs in slice s.
func (b *block) runs(s int) (from, to int) { return int(b.start[s]), int(b.start[s+1]) }

// slices returns the number of slices.
func (b *block) slices() int { return len(b.start) - 1 }

// run returns the values of run k.
func (b *block) run(k int) *[sliceRows]float64 { return (*[sliceRows]float64)(b.runVal[sliceRows*k:]) }

// findRun returns the run of slice s that starts in column col.
func (b *block) findRun(s, col int) (k int, found bool) {
	from, to := b.runs(s)
	k, found = slices.BinarySearch(b.runCol[from:to], int32(col))
	return from + k, found
}

// restAt returns the entries of row restRow[k] that lie in no run.
func (b *block) restAt(k int) ([]int32, []float64) {
	from, to := b.restEnd[k], b.restEnd[k+1]
	return b.restCol[from:to], b.restVal[from:to]
}

// rest returns the entries of row r that lie in no run.
func (b *block) rest(r int) ([]int32, []float64) {
	k, found := slices.BinarySearch(b.restRow, uint16(r))
	if !found {
		return nil, nil
	}
	return b.restAt(k)
}

// Rows returns the number of rows.
func (m *Matrix) Rows() int { return m.rows }

// Nonzeros returns the number of entries that are not zero.
func (m *Matrix) Nonzeros() int64 { return m.nonzeros }

// ref returns the address of entry (i,j), or nil if it has none.
func (m *Matrix) ref(i, j int) *float64 {
	b, r := &m.blocks[i/blockRows], i%blockRows
	lane := r % sliceRows
	if k, found := b.findRun(r/sliceRows, j-lane); found {
		return &b.run(k)[lane]
	}
	cols, vals := b.rest(r)
	if k, ok := slices.BinarySearch(cols, int32(j)); ok {
		return &vals[k]
	}
	return nil
}

// At returns entry (i,j).
func (m *Matrix) At(i, j int) float64 {
	if p := m.ref(i, j); p != nil {
		return *p
	}
	return 0
}

// Diagonal copies the diagonal of a square matrix into dst.
func (m *Matrix) Diagonal(dst []float64) {
	clear(dst)
	for i := range m.blocks {
		b, first := &m.blocks[i], i*blockRows
		for s := range b.slices() {
			top := first + sliceRows*s
			from, to := b.runs(s)
			if k := slices.Index(b.runCol[from:to], int32(top)); k >= 0 {
				*(*[sliceRows]float64)(dst[top:]) = *b.run(from + k)
			}
		}
		for k, r := range b.restRow {
			row := first + int(r)
			if dst[row] != 0 {
				continue
			}
			cols, vals := b.restAt(k)
			if e := slices.Index(cols, int32(row)); e >= 0 {
				dst[row] = vals[e]
			}
		}
	}
}

// An Entry is a value and its column.
type Entry struct {
	Col int32
	Val float64
}

// AppendRow appends the nonzeros of row i, by column.
func (m *Matrix) AppendRow(row []Entry, i int) []Entry {
	b, r := &m.blocks[i/blockRows], i%blockRows
	cols, vals := b.rest(r)
	next := 0
	put := func(col int32, v float64) {
		if v != 0 {
			row = append(row, Entry{col, v})
		}
	}
	lane := r % sliceRows
	from, to := b.runs(r / sliceRows)
	for k := from; k < to; k++ {
		col := b.runCol[k] + int32(lane)
		for ; next < len(cols) && cols[next] < col; next++ {
			put(cols[next], vals[next])
		}
		put(col, b.runVal[sliceRows*k+lane])
	}
	for ; next < len(cols); next++ {
		put(cols[next], vals[next])
	}
	return row
}
