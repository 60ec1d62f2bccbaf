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
//
// An [Encoder] builds a matrix from rows, [Triplets] and an [Assembler] from entries in any
// order, and a [Template] from values on a fixed pattern. All of them, and [Gram], put a block's
// rows in order and hand them to a blockEncoder, which finds the runs. [Sum] and [Decouple]
// work on the blocks as they are stored.
package spmv

import "github.com/flexquad/flexquad/internal/kernel/par"

const (
	sliceRows = 8    // the height of a slice, and so the length of a run
	blockRows = 4096 // the height of a block
)

// A Matrix is a rectangular sparse matrix. Its entries, which make its pattern, may be zero.
type Matrix struct {
	rows, cols int
	nonzeros   int64 // the entries, stored zeros included
	blocks     []block
	pieces     []piece
	products   par.Pool[product]
	diagonals  par.Pool[diagonalTask]
	singular   *singularSearch
	finder
}

// Rows returns the number of rows.
func (m *Matrix) Rows() int { return m.rows }

// Nonzeros returns the number of entries, stored zeros included.
func (m *Matrix) Nonzeros() int64 { return m.nonzeros }

// ref returns the address of element (i,j), or nil if it has none. A gap in a run has an address, but is no entry.
func (m *Matrix) ref(i, j int) (address *float64, isEntry bool) {
	b, r := m.blockOf(i)
	slot, isEntry := b.slot(r, j)
	if slot < 0 {
		return nil, false
	}
	return &b.values()[slot], isEntry
}

// At returns entry (i,j).
func (m *Matrix) At(i, j int) float64 {
	if p, _ := m.ref(i, j); p != nil {
		return *p
	}
	return 0
}
