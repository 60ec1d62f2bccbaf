// Package gemm multiplies dense matrices. It has the loops for packing, blocking and
// threads around the microkernel of package tile (Goto and van de Geijn, 2008).
//
// The inner dimension is taken [Depth] at a time. For each such step, both operands are
// copied into [Panels], and threads take the blocks of the result. Each entry of a result
// is summed in a fixed order, so it has the same bits on any number of threads.
package gemm

import (
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// Depth and Height are the size of the block of the left operand that stays in a core's
// second-level cache, while panels of the right operand pass through its first.
const Depth, Height = 256, 240

// A Target gives the storage of the result from entry (i,j) on, where i is a
// multiple of tile.Rows, with the stride between the next rows. They have room
// for whole tiles.
type Target[T tile.Float] func(i, j int) (c []T, stride int)

// Accumulate sets c to AᵀB, adds that to it or subtracts it, as mode says. With upper set, it
// leaves out the cache lines that lie wholly below the diagonal of each tile's first row.
func Accumulate[T tile.Float](mode tile.Mode, c Target[T], a, b *Panels[T], upper bool) {
	width, line := tile.Width[T](), tile.Line[T]()
	bands, panels := (a.Cols+Height-1)/Height, b.Count()
	par.Run(par.Func(func(piece int) {
		top, k := piece/panels*Height, piece%panels
		for i := top; i < min(top+Height, a.Cols); i += tile.Rows {
			j, end := k*width, k*width+b.Width(k)
			if upper {
				j = max(j, i/line*line)
			}
			if j >= end {
				return
			}
			dst, stride := c(i, j)
			tile.Multiply(mode, a.Rows, end-j, dst, stride, a.At(0, i), 1, width, b.At(0, j), width)
		}
	}), bands*panels)
}

// modeAt returns the mode for the step that starts at index k of the inner dimension.
func modeAt(k int) tile.Mode {
	if k == 0 {
		return tile.Set
	}
	return tile.Add
}

// Multiply sets c = A·B, for A of m×depth and B of depth×n.
func Multiply[T tile.Float](c Target[T], a, b View[T], m, n, depth int) {
	var left, right Panels[T]
	for k := 0; k < depth; k += Depth {
		left.Pack(a.From(0, k).Transpose(), min(Depth, depth-k), m)
		right.Pack(b.From(k, 0), left.Rows, n)
		Accumulate(modeAt(k), c, &left, &right, false)
	}
}

// Gram sets the upper triangle of c to XᵀX, for X of rows×cols.
func Gram[T tile.Float](c Target[T], x View[T], rows, cols int) {
	var panels Panels[T]
	for k := 0; k < rows; k += Depth {
		panels.Pack(x.From(k, 0), min(Depth, rows-k), cols)
		Accumulate(modeAt(k), c, &panels, &panels, true)
	}
}

// GramOfColumns is Gram for an X that is a list of columns.
func GramOfColumns[T tile.Float](c Target[T], columns [][]T) {
	var panels Panels[T]
	rows := len(columns[0])
	for k := 0; k < rows; k += Depth {
		panels.PackColumns(columns, k, min(Depth, rows-k))
		Accumulate(modeAt(k), c, &panels, &panels, true)
	}
}
