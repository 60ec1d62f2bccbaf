// Package gemm multiplies matrices: the loops for packing, blocking and threads
// round package tile. Each entry of a result is summed by one thread in a fixed
// order, so it has the same bits on any number of them.
package gemm

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// Panels is a matrix cut into columns of tile.Width, each stored by rows and
// padded with zeros. As it stands it can be either operand of a tile.
type Panels[T tile.Float] struct {
	Data       []T
	Rows, Cols int
}

// Resize gives p a shape, and reuses its storage if it can. The entries may hold anything.
func (p *Panels[T]) Resize(rows, cols int) {
	size := rows * tile.RoundUp(cols, tile.Width[T]())
	if p.Rows, p.Cols = rows, cols; cap(p.Data) < size {
		p.Data = mem.Make[T](size)
	}
	p.Data = p.Data[:size]
}

// Count returns the number of panels.
func (p *Panels[T]) Count() int { return (p.Cols + tile.Width[T]() - 1) / tile.Width[T]() }

// Width returns the columns of panel k, rounded up for a tile.
func (p *Panels[T]) Width(k int) int {
	return min(tile.Width[T](), tile.RoundUp(p.Cols-k*tile.Width[T](), tile.Line[T]()))
}

// At returns the storage from entry (i,j) on.
func (p *Panels[T]) At(i, j int) []T {
	w := tile.Width[T]()
	return p.Data[(j/w*p.Rows+i)*w+j%w:]
}

// A View is a matrix with entry (i,j) at Data[i*Row+j*Col].
type View[T tile.Float] struct {
	Data     []T
	Row, Col int
}

// From returns the view whose first entry is (i,j).
func (v View[T]) From(i, j int) View[T] { return View[T]{v.Data[i*v.Row+j*v.Col:], v.Row, v.Col} }

// Transpose returns the transposed view.
func (v View[T]) Transpose() View[T] { return View[T]{v.Data, v.Col, v.Row} }

// Pack fills p from the first rows and columns of v, in parallel.
func (p *Panels[T]) Pack(v View[T], rows, cols int) {
	const band = 8 // panels in a piece, so that rows are read in long runs
	p.Resize(rows, cols)
	w := tile.Width[T]()
	par.Run(par.Func(func(piece int) {
		for i := range rows {
			for j := piece * band * w; j < min((piece+1)*band*w, cols); j += w {
				dst, src, count := p.At(i, j)[:w], v.Data[i*v.Row+j*v.Col:], min(w, cols-j)
				if v.Col == 1 {
					copy(dst, src[:count])
				} else {
					for c := range dst[:count] {
						dst[c] = src[c*v.Col]
					}
				}
				if count < w {
					clear(dst[count:])
				}
			}
		}
	}), (p.Count()+band-1)/band)
}

// Depth and Height are the block of the left operand that stays in a core's
// second cache, while panels of the right one pass through its first.
const Depth, Height = 256, 240

// A Target gives the storage of the result from entry (i,j) on, where i is a
// multiple of tile.Rows, with the stride between the next rows. They have room
// for whole tiles.
type Target[T tile.Float] func(i, j int) (c []T, stride int)

// Accumulate applies AᵀB to c. With upper set, it leaves out the cache lines that
// lie wholly below the diagonal of each tile's first row.
func Accumulate[T tile.Float](mode tile.Mode, c Target[T], a, b *Panels[T], upper bool) {
	w, line, panels := tile.Width[T](), tile.Line[T](), b.Count()
	par.Run(par.Func(func(piece int) {
		top, k := piece/panels*Height, piece%panels
		for i := top; i < min(top+Height, a.Cols); i += tile.Rows {
			j, end := k*w, k*w+b.Width(k)
			if upper {
				j = max(j, i/line*line)
			}
			if j >= end {
				return
			}
			dst, stride := c(i, j)
			tile.Multiply(mode, a.Rows, end-j, dst, stride, a.At(0, i), 1, w, b.At(0, j), w)
		}
	}), (a.Cols+Height-1)/Height*panels)
}

// Multiply sets c = A·B, for A of m×depth and B of depth×n.
func Multiply[T tile.Float](c Target[T], a, b View[T], m, n, depth int) {
	var left, right Panels[T]
	for k, mode := 0, tile.Set; k < depth; k, mode = k+Depth, tile.Add {
		left.Pack(a.From(0, k).Transpose(), min(Depth, depth-k), m)
		right.Pack(b.From(k, 0), left.Rows, n)
		Accumulate(mode, c, &left, &right, false)
	}
}

// Gram sets the upper triangle of c to XᵀX, for X of rows×cols.
func Gram[T tile.Float](c Target[T], x View[T], rows, cols int) {
	var panels Panels[T]
	for k, mode := 0, tile.Set; k < rows; k, mode = k+Depth, tile.Add {
		panels.Pack(x.From(k, 0), min(Depth, rows-k), cols)
		Accumulate(mode, c, &panels, &panels, true)
	}
}

// PackColumns fills p from so many elements of each vector, from number first on.
func (p *Panels[T]) PackColumns(columns [][]T, first, rows int) {
	p.Resize(rows, len(columns))
	par.Run(par.Func(func(k int) { p.PackPanel(k, columns, first) }), p.Count())
}

// PackPanel is PackColumns for one panel of a p that has its shape. Rows beyond
// the vectors' end become zero.
func (p *Panels[T]) PackPanel(k int, columns [][]T, first int) {
	const chunk = 128 // rows that stay in the cache while they are transposed
	w := tile.Width[T]()
	for lo := 0; lo < p.Rows; lo += chunk {
		dst := p.At(lo, k*w)[:min(chunk, p.Rows-lo)*w]
		clear(dst)
		for c, column := range columns[k*w : min((k+1)*w, len(columns))] {
			for i, v := range column[min(first+lo, len(column)):min(first+lo+len(dst)/w, len(column))] {
				dst[i*w+c] = v
			}
		}
	}
}

// GramOfColumns is Gram for an X that is a list of columns.
func GramOfColumns[T tile.Float](c Target[T], columns [][]T) {
	var panels Panels[T]
	for k, mode := 0, tile.Set; k < len(columns[0]); k, mode = k+Depth, tile.Add {
		panels.PackColumns(columns, k, min(Depth, len(columns[0])-k))
		Accumulate(mode, c, &panels, &panels, true)
	}
}
