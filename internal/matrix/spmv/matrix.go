// Package spmv stores sparse matrices and multiplies by them.
//
// Rows are taken eight at a time. Where enough of the eight have an entry on
// the same diagonal, those entries form a run: eight values and one 32-bit
// column, multiplied with a plain vector load and no gather. Meshes and
// stencils are nearly all runs. The other entries stay in compressed rows.
package spmv

import (
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// blockRows is the height of a block, the unit in which a matrix is built.
const blockRows = 4096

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

type block struct {
	// Slice s, rows 8s to 8s+7, holds the runs start[s] up to start[s+1], by column.
	start  []int32
	runCol []int32
	runVal []float64

	// Row restRow[k] holds the entries restEnd[k] up to restEnd[k+1], by column.
	restRow []uint16
	restEnd []int32
	restCol []int32
	restVal []float64
}

// A piece is some rows of one block, and the places of those in restRow.
type piece struct{ block, r0, r1, k0, k1 int }

// Rows returns the number of rows.
func (m *Matrix) Rows() int { return m.rows }

// Nonzeros returns the number of entries that are not zero.
func (m *Matrix) Nonzeros() int64 { return m.nonzeros }

// ref returns the address of entry (i,j), or nil if it has none.
func (m *Matrix) ref(i, j int) *float64 {
	b, r := &m.blocks[i/blockRows], i%blockRows
	first := int(b.start[r/8])
	if k, ok := slices.BinarySearch(b.runCol[first:b.start[r/8+1]], int32(j-r%8)); ok {
		return &b.runVal[8*(first+k)+r%8]
	}
	cols, vals := b.rest(r)
	if k, ok := slices.BinarySearch(cols, int32(j)); ok {
		return &vals[k]
	}
	return nil
}

func (b *block) rest(r int) ([]int32, []float64) {
	k, ok := slices.BinarySearch(b.restRow, uint16(r))
	if !ok {
		return nil, nil
	}
	return b.restCol[b.restEnd[k]:b.restEnd[k+1]], b.restVal[b.restEnd[k]:b.restEnd[k+1]]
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
		b, first := &m.blocks[i], int32(i*blockRows)
		for s, from := range b.start[:len(b.start)-1] {
			if k := slices.Index(b.runCol[from:b.start[s+1]], first+int32(8*s)); k >= 0 {
				*(*[8]float64)(dst[int(first)+8*s:]) = [8]float64(b.runVal[8*(int(from)+k):])
			}
		}
		for k, r := range b.restRow {
			if row := first + int32(r); dst[row] == 0 {
				if e := slices.Index(b.restCol[b.restEnd[k]:b.restEnd[k+1]], row); e >= 0 {
					dst[row] = b.restVal[int(b.restEnd[k])+e]
				}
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
	for k := int(b.start[r/8]); k < int(b.start[r/8+1]); k++ {
		col := b.runCol[k] + int32(r%8)
		for ; next < len(cols) && cols[next] < col; next++ {
			put(cols[next], vals[next])
		}
		put(col, b.runVal[8*k+r%8])
	}
	for ; next < len(cols); next++ {
		put(cols[next], vals[next])
	}
	return row
}

// A product is the task of one call.
type product struct {
	m      *Matrix
	dst, x [][]float64
	one    [2][]float64
}

// Mul sets dst = A·x.
func (m *Matrix) Mul(dst, x []float64) {
	if len(m.pieces) == 1 {
		m.mulPiece(&m.pieces[0], dst, x)
		return
	}
	p := m.products.Get()
	p.one = [2][]float64{dst, x}
	p.run(m, p.one[:1], p.one[1:])
}

// MulMany sets dst[k] = A·x[k]. Each piece of the matrix comes from memory once.
func (m *Matrix) MulMany(dst, x [][]float64) { m.products.Get().run(m, dst, x) }

func (p *product) run(m *Matrix, dst, x [][]float64) {
	p.m, p.dst, p.x = m, dst, x
	par.Run(p, len(m.pieces))
	*p = product{}
	m.products.Put(p)
}

func (p *product) Piece(i int) {
	for k, x := range p.x {
		p.m.mulPiece(&p.m.pieces[i], p.dst[k], x)
	}
}

// mulPiece reads 8.5 bytes for an entry in a run and 12 for any other.
func (m *Matrix) mulPiece(p *piece, dst, x []float64) {
	b := &m.blocks[p.block]
	dst, x = dst[p.block*blockRows:], x[:m.cols]
	simd.Runs(dst[p.r0:], x, b.start[p.r0/8:p.r1/8+1], b.runCol, b.runVal)
	clear(dst[p.r1&^7 : p.r1])
	simd.AddRows(dst[:p.r1], x, b.restRow[p.k0:p.k1], b.restEnd[p.k0:p.k1+1], b.restCol, b.restVal)
}
