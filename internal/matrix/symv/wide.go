package symv

import (
	"github.com/flexquad/flexquad/internal/kernel/gemm"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

const (
	wideFrom, wideMost = 20, 240 // vectors in a wide product
	wideBlock          = 192     // rows and columns
)

// A wide product is a matrix multiplication, for so many vectors that arithmetic
// is the limit. Each piece computes a band of rows of the result, and so reads
// each block of the triangle a second time.
type wide struct {
	m      *Matrix
	dst, x [][]float64
	in     gemm.Panels[float64]
	bands  par.Pool[band]
}

type band struct {
	block []float64 // of A, by rows
	sums  gemm.Panels[float64]
}

func (m *Matrix) mulWide(dst, x [][]float64) {
	w := m.wides.Get()
	w.m, w.dst, w.x = m, dst, x
	w.in.Resize(mem.Pad(m.cols), len(x))
	par.Run((*packer)(w), w.in.Count())
	par.Run(w, (m.rows+wideBlock-1)/wideBlock)
	w.dst, w.x = nil, nil
	m.wides.Put(w)
}

type packer wide

func (p *packer) Piece(k int) { p.in.PackPanel(k, p.x, 0) }

func (w *wide) Piece(piece int) {
	const stride = wideBlock + mem.Line
	b, n, width := w.bands.Get(), w.m.rows, tile.Width[float64]()
	b.block = mem.Resize(b.block, wideBlock*stride)
	b.sums.Resize(wideBlock, len(w.x))
	top, rows := piece*wideBlock, min(wideBlock, n-piece*wideBlock)
	for left, mode := 0, tile.Set; left < n; left, mode = left+wideBlock, tile.Add {
		w.m.copyBlock(b.block, stride, min(top, left), max(top, left))
		rowA, stepA := stride, 1
		if left < top {
			rowA, stepA = 1, stride
		}
		for k := range w.in.Count() {
			for i := 0; i < rows; i += tile.Rows {
				tile.Multiply(mode, min(wideBlock, n-left), w.in.Width(k), b.sums.At(i, k*width), width, b.block[i*rowA:], rowA, stepA, w.in.At(left, k*width), width)
			}
		}
	}
	for j, dst := range w.dst {
		sums := b.sums.At(0, j)
		for i := range dst[top : top+rows] {
			dst[top+i] = sums[i*width]
		}
	}
	w.bands.Put(b)
}

// copyBlock copies the block that starts at (top, left), on or above the diagonal.
func (m *Matrix) copyBlock(dst []float64, stride, top, left int) {
	cols := min(wideBlock, m.cols-left)
	for r := range min(wideBlock, m.rows-top) {
		if top < left {
			copy(dst[r*stride:][:cols], m.Above(top + r)[left-top-r-1:])
			continue
		}
		dst[r*stride+r] = *m.Ref(top+r, top+r)
		for c, v := range m.Above(top + r)[:cols-r-1] {
			dst[r*stride+r+1+c], dst[(r+1+c)*stride+r] = v, v
		}
	}
}
