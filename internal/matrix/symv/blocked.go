package symv

import (
	"github.com/flexquad/flexquad/internal/kernel/gemm"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// These were chosen by measurement.
const (
	minBlocked = 20  // the fewest vectors in a blocked product
	maxBlocked = 240 // and the most
	blockSize  = 192 // the rows and columns in a block of the matrix
)

const blockStride = blockSize + mem.Line

// A blockedProduct is the workspace of a matrix multiplication, for so many vectors that
// arithmetic is the limit. Each piece computes a band of rows of the result, so a block
// off the diagonal is read twice: once as it is stored, and once as its transpose.
type blockedProduct struct {
	m      *Matrix
	dst, x [][]float64
	packed gemm.Panels[float64] // x
	bands  par.Pool[band]
}

// A band is the workspace of one piece.
type band struct {
	block []float64 // a block of the matrix, with its rows blockStride apart
	sums  gemm.Panels[float64]
}

// mulBlocked sets dst[k] = A·x[k] for each k.
func mulBlocked(m *Matrix, dst, x [][]float64) {
	p := multiplierOf(m).blockedProducts.Get()
	p.m = m
	p.dst, p.x = dst, x
	p.packed.Resize(mem.Pad(m.cols), len(x))
	par.Run((*packTask)(p), p.packed.Count())
	par.Run(p, (m.rows+blockSize-1)/blockSize)
	p.dst, p.x = nil, nil
	m.multiplier.blockedProducts.Put(p)
}

// A packTask copies the inputs into panels.
type packTask blockedProduct

func (p *packTask) Piece(k int) { p.packed.PackPanel(k, p.x, 0) }

// Piece computes one band of the result.
func (p *blockedProduct) Piece(piece int) {
	b := p.bands.Get()
	b.block = mem.Resize(b.block, blockSize*blockStride)
	b.sums.Resize(blockSize, len(p.x))
	top := piece * blockSize
	for left := 0; left < p.m.cols; left += blockSize {
		b.load(p.m, min(top, left), max(top, left))
		p.multiplyBlock(b, top, left)
	}
	width := tile.Width[float64]()
	for j, dst := range p.dst {
		sums := b.sums.At(0, j)
		dst = dst[top:min(top+blockSize, p.m.rows)]
		for i := range dst {
			dst[i] = sums[i*width]
		}
	}
	p.bands.Put(b)
}

// multiplyBlock adds to the band's sums the product with the block that starts at (top, left).
// The band holds that block, or its transpose if it lies below the diagonal.
func (p *blockedProduct) multiplyBlock(b *band, top, left int) {
	rowStride, colStride := blockStride, 1
	if left < top {
		rowStride, colStride = 1, blockStride
	}
	rows, depth := min(blockSize, p.m.rows-top), min(blockSize, p.m.cols-left)
	width := tile.Width[float64]()
	next := rowsAhead{m: p.m, top: min(top, left+blockSize), left: max(top, left+blockSize)}
	for k := range p.packed.Count() {
		for j, step := 0, tile.Blocks().Step(depth); j < depth; j += step {
			mode, x := tile.Set.After(left+j), p.packed.At(left+j, k*width)
			for i := 0; i < rows; i += tile.Rows {
				next.prefetchOne()
				sums, a := b.sums.At(i, k*width), b.block[i*rowStride+j*colStride:]
				tile.Multiply(mode, min(step, depth-j), p.packed.Width(k),
					tile.ByRows(sums, width),
					tile.View[float64]{Data: a, Row: rowStride, Col: colStride},
					tile.ByRows(x, width))
			}
		}
	}
}

// rowsAhead is the block that a band will load next. Its rows are fetched one by one while the present block is multiplied.
type rowsAhead struct {
	m         *Matrix
	top, left int
	fetched   int
}

func (r *rowsAhead) prefetchOne() {
	i := r.top + r.fetched
	if r.fetched == blockSize || i >= r.m.rows || r.left >= r.m.cols {
		return
	}
	r.fetched++
	row := r.m.Above(i)[max(r.left-i-1, 0):]
	mem.Prefetch(row[:min(len(row), blockSize)])
}

// load copies the block of m that starts at (top, left), on or above the diagonal.
func (b *band) load(m *Matrix, top, left int) {
	block := b.block
	cols := min(blockSize, m.cols-left)
	for r := range min(blockSize, m.rows-top) {
		i := top + r
		if top < left {
			copy(block[r*blockStride:][:cols], m.Above(i)[left-i-1:])
			continue
		}
		block[r*blockStride+r] = *m.Ref(i, i)
		for k, v := range m.Above(i)[:cols-r-1] {
			c := r + 1 + k
			block[r*blockStride+c] = v
			block[c*blockStride+r] = v
		}
	}
}
