package spmv

import (
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/sweep"
)

// A piece is the part of a product that one thread takes.
type piece struct {
	block  int
	r0, r1 int // the range of its rows in the block
	k0, k1 int // the range of those rows in the block's restRow
}

// Costs in rough cycles, chosen by measurement.
const (
	runCost   = 3
	entryCost = 2  // for an entry in no run
	rowCost   = 4  // for a row that has such entries
	moveCost  = 16 // for moving a row's elements of the vectors to another core and back

	splitAbove = 12_000 // A cheaper product is over before a worker has joined.
	pieceCost  = 24_000
)

func cost(runs, entries int32, rows int) int64 {
	return runCost*int64(runs) + entryCost*int64(entries) + rowCost*int64(rows)
}

// partition divides the rows into pieces of about equal cost. A row is summed by one
// thread, so the partition does not change the result.
func partition(blocks []block, rows int) (pieces []piece) {
	goal := costPerPiece(blocks, rows)
	for i := range blocks {
		b := &blocks[i]
		height := min(blockRows, rows-i*blockRows)
		p := piece{block: i}
		for p.r1 < height {
			p.r1 = min(p.r1+sliceRows, height)
			for p.k1 < len(b.restRow) && int(b.restRow[p.k1]) < p.r1 {
				p.k1++
			}
			runs := b.start[p.r1/sliceRows] - b.start[p.r0/sliceRows]
			entries := b.restEnd[p.k1] - b.restEnd[p.k0]
			if p.r1 == height || cost(runs, entries, p.k1-p.k0) > goal {
				pieces = append(pieces, p)
				p.r0, p.k0 = p.r1, p.k1
			}
		}
	}
	return pieces
}

// costPerPiece returns the cost at which a piece should end.
func costPerPiece(blocks []block, rows int) int64 {
	var total int64
	for i := range blocks {
		b := &blocks[i]
		total += cost(int32(len(b.runCol)), int32(len(b.restCol)), len(b.restRow))
	}
	overhead := int64(splitAbove)
	if rows < sweep.Long { // The solver keeps vectors this short on its own core.
		overhead += moveCost * int64(rows)
	}
	if total <= overhead {
		return total + 1
	}
	pairsOfPieces := total/(2*pieceCost) + 1
	return total / (2 * pairsOfPieces)
}

// A product is the task of one call.
type product struct {
	m            *Matrix
	dst, x       [][]float64
	oneDst, oneX [1][]float64 // the lists for a single vector, so that Mul does not allocate
}

// Mul sets dst = A·x.
func (m *Matrix) Mul(dst, x []float64) {
	if len(m.pieces) == 1 {
		m.mulPiece(&m.pieces[0], dst, x)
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
	par.Run(p, len(m.pieces))
	*p = product{}
	m.products.Put(p)
}

// Piece implements par.Task.
func (p *product) Piece(i int) {
	for k, x := range p.x {
		p.m.mulPiece(&p.m.pieces[i], p.dst[k], x)
	}
}

// mulPiece reads 8.5 bytes for an entry in a run and 12 for any other.
func (m *Matrix) mulPiece(p *piece, dst, x []float64) {
	b := &m.blocks[p.block]
	dst, x = dst[p.block*blockRows:], x[:m.cols]
	firstSlice, endSlice := p.r0/sliceRows, p.r1/sliceRows
	simd.Runs(dst[p.r0:], x, b.start[firstSlice:endSlice+1], b.runCol, b.runVal)
	clear(dst[endSlice*sliceRows : p.r1]) // A last slice that is not full has no runs.
	simd.AddRows(dst[:p.r1], x, b.restRow[p.k0:p.k1], b.restEnd[p.k0:p.k1+1], b.restCol, b.restVal)
}
