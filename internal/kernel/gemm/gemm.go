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

// Depth returns how much of the inner dimension is packed at a time.
func Depth() int { return tile.Blocks().Block }

// A Target gives the storage of the result from entry (i,j) on, where i is a
// multiple of tile.Rows, with the stride between the next rows. They have room
// for whole tiles.
type Target[T tile.Float] func(i, j int) (c []T, stride int)

// Accumulate sets c to AᵀB, adds that to it or subtracts it, as mode says. With upper set, it
// leaves out the cache lines that lie wholly below the diagonal of each tile's first row.
func Accumulate[T tile.Float](mode tile.Mode, c Target[T], a, b *Panels[T], upper bool) {
	width, line := tile.Width[T](), tile.Line[T]()
	height, step := tile.Blocks().Block, tile.Blocks().Step(a.Rows)
	bands, panels := (a.Cols+height-1)/height, b.Count()
	par.Run(par.Func(func(piece int) {
		top, panel := piece/panels*height, piece%panels
		first, end := panel*width, panel*width+b.Width(panel)
		bottom := min(top+height, a.Cols)
		if upper {
			bottom = min(bottom, end)
		}
		for k := 0; k < a.Rows; k += step {
			for i := top; i < bottom; i += tile.Rows {
				j := first
				if upper {
					j = max(j, i&^(line-1))
				}
				dst, stride := c(i, j)
				tile.Multiply(mode.After(k), min(step, a.Rows-k), end-j,
					tile.ByRows(dst, stride),
					tile.ByColumns(a.At(k, i), width),
					tile.ByRows(b.At(k, j), width))
			}
		}
	}), bands*panels)
}

// Multiply sets c = A·B, for A of m×depth and B of depth×n.
func Multiply[T tile.Float](c Target[T], a, b tile.View[T], m, n, depth int) {
	var left, right Panels[T]
	for k := 0; k < depth; k += Depth() {
		left.Pack(a.From(0, k).Transpose(), min(Depth(), depth-k), m)
		right.Pack(b.From(k, 0), left.Rows, n)
		Accumulate(tile.Set.After(k), c, &left, &right, false)
	}
}

// Gram sets the upper triangle of c to XᵀX, for X of rows×cols.
func Gram[T tile.Float](c Target[T], x tile.View[T], rows, cols int) {
	var panels Panels[T]
	for k := 0; k < rows; k += Depth() {
		panels.Pack(x.From(k, 0), min(Depth(), rows-k), cols)
		Accumulate(tile.Set.After(k), c, &panels, &panels, true)
	}
}

// GramOfColumns is Gram for an X that is a list of columns.
func GramOfColumns[T tile.Float](c Target[T], columns [][]T) {
	var panels Panels[T]
	rows := len(columns[0])
	for k := 0; k < rows; k += Depth() {
		panels.PackColumns(columns, k, min(Depth(), rows-k))
		Accumulate(tile.Set.After(k), c, &panels, &panels, true)
	}
}
