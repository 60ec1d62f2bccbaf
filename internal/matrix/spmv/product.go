package spmv

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A product is the task of one call.
type product struct {
	m            *Matrix
	dst, x       [][]float64
	oneDst, oneX [1][]float64 // the lists for a single vector, so that Mul does not allocate
}

// Mul sets dst = A·x.
func (m *Matrix) Mul(dst, x []float64) {
	if !m.shared {
		for k := range m.pieces {
			m.mulPiece(&m.pieces[k], dst, x)
		}
		return
	}
	p := m.products.Get()
	p.oneDst[0], p.oneX[0] = dst, x
	p.run(m, p.oneDst[:], p.oneX[:])
}

// MulMany sets dst[k] = A·x[k]. Each piece of the matrix comes from memory once.
func (m *Matrix) MulMany(dst, x [][]float64) { m.products.Get().run(m, dst, x) }

// run multiplies, and gives p back to m's pool.
func (p *product) run(m *Matrix, dst, x [][]float64) {
	p.m = m
	p.dst, p.x = dst, x
	m.runPieces(p)
	*p = product{}
	m.products.Put(p)
}

// runPieces runs a task on the threads that a product would have.
func (p *plan) runPieces(task par.Task) {
	if p.shared {
		par.Run(task, len(p.pieces))
	} else {
		par.RunAlone(task, len(p.pieces))
	}
}

// Piece implements par.Task.
func (p *product) Piece(i int) {
	for k, x := range p.x {
		p.m.mulPiece(&p.m.pieces[i], p.dst[k], x)
	}
}

// mulPiece reads 12 bytes for an entry in a plain stretch, 8 in a shifted one, and about 9.5 among twins.
func (m *Matrix) mulPiece(p *piece, dst, x []float64) {
	x = x[:m.cols]
	lo := p.lo
	for k, s := range p.stretches {
		if s.shape == shifted && k+lookAhead < len(p.stretches) {
			m.prefetchIndices(p, k+lookAhead)
		}
		hi := int(s.end)
		own, ptr := dst[lo:hi], m.ptr[lo:hi+1]
		switch s.shape {
		case plain:
			simd.Rows(own, x, ptr, m.col, m.val)
		case shifted:
			simd.ShiftedRows(own, x, m.col[ptr[0]:ptr[1]], m.val[ptr[0]:])
		case pairs:
			simd.TwinRows(2, own, x, ptr, m.col, m.val)
		case triples:
			simd.TwinRows(3, own, x, ptr, m.col, m.val)
		}
		lo = hi
	}
}

// lookAhead is how many stretches ahead a product asks for their indices.
const lookAhead = 3

// prefetchIndices asks for those at the start of a stretch. The CPU cannot foresee
// them after a shifted stretch, most of whose own indices are skipped.
func (m *Matrix) prefetchIndices(p *piece, k int) {
	const rows, entries = 4, 32 // enough for the rows at a grid's edge, and the first row after them
	before := p.stretches[k-1]
	ptr, col := m.ptr[before.end:], m.col[p.firstEntry+int(before.entries):]
	mem.Prefetch(ptr[:min(rows, len(ptr))])
	mem.Prefetch(col[:min(entries, len(col))])
}
