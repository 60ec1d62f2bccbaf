package gemm

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// Panels is a matrix cut into panels of tile.Width columns, each stored by rows and
// padded with zeros. A panel can be either operand of a tile with no further packing.
type Panels[T tile.Float] struct {
	Data       []T
	Rows, Cols int
}

// Resize gives p a shape, and reuses its storage if it can. The entries may hold anything.
func (p *Panels[T]) Resize(rows, cols int) {
	p.Rows, p.Cols = rows, cols
	p.Data = mem.Resize(p.Data, rows*tile.RoundUp(cols, tile.Width[T]()))
}

// Count returns the number of panels.
func (p *Panels[T]) Count() int { return (p.Cols + tile.Width[T]() - 1) / tile.Width[T]() }

// Width returns the number of columns in panel k, rounded up to whole cache lines.
func (p *Panels[T]) Width(k int) int {
	return min(tile.Width[T](), tile.RoundUp(p.Cols-k*tile.Width[T](), tile.Line[T]()))
}

// At returns the storage from entry (i,j) on.
func (p *Panels[T]) At(i, j int) []T {
	width := tile.Width[T]()
	panel, col := j/width, j%width
	return p.Data[(panel*p.Rows+i)*width+col:]
}

// Pack fills p from the first rows and columns of v, in parallel.
func (p *Panels[T]) Pack(v tile.View[T], rows, cols int) {
	const panelsPerPiece = 8 // so that the rows of v are read in long runs
	p.Resize(rows, cols)
	width := tile.Width[T]()
	par.Run(par.Func(func(piece int) {
		first := piece * panelsPerPiece * width
		end := min(first+panelsPerPiece*width, cols)
		for i := range rows {
			for j := first; j < end; j += width {
				dst, src := p.At(i, j)[:width], v.Data[i*v.Row+j*v.Col:]
				count := min(width, cols-j)
				if v.Col == 1 {
					copy(dst, src[:count])
				} else {
					for c := range dst[:count] {
						dst[c] = src[c*v.Col]
					}
				}
				if count < width {
					clear(dst[count:])
				}
			}
		}
	}), (p.Count()+panelsPerPiece-1)/panelsPerPiece)
}

// PackColumns fills p from so many elements of each vector, from number first on.
func (p *Panels[T]) PackColumns(columns [][]T, first, rows int) {
	p.Resize(rows, len(columns))
	par.Run(par.Func(func(k int) { p.PackPanel(k, columns, first) }), p.Count())
}

// PackPanel does panel k's part of PackColumns, for a p that already has its shape.
// Rows beyond the vectors' end become zero.
func (p *Panels[T]) PackPanel(k int, columns [][]T, first int) {
	const cachedRows = 128 // so many rows stay in the cache while they are transposed
	width := tile.Width[T]()
	columns = columns[k*width : min((k+1)*width, len(columns))]
	for lo := 0; lo < p.Rows; lo += cachedRows {
		rows := min(cachedRows, p.Rows-lo)
		dst := p.At(lo, k*width)[:rows*width]
		clear(dst)
		for c, column := range columns {
			from, to := min(first+lo, len(column)), min(first+lo+rows, len(column))
			for i, v := range column[from:to] {
				dst[i*width+c] = v
			}
		}
	}
}
