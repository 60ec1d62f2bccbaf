package front

import "github.com/flexquad/flexquad/internal/kernel/tile"

// The solves take x with a row for each of a factorised front's columns, in which the
// padding is zero. A row is one number, or has the width of a tile.

// Forward solves with Uᵀ for the pivots' rows of x, and subtracts what they take from its rest.
func (f *Front[T]) Forward(x []T, width int) {
	for panel := range f.Panels() {
		f.ForwardPanel(x, width, panel, 0)
	}
}

// Backward solves with U for the pivots' rows of x, given its rest.
func (f *Front[T]) Backward(x []T, width int) {
	for panel := f.Panels() - 1; panel >= 0; panel-- {
		f.BackwardPanel(x, width, panel, 0)
	}
}

// ForwardPanel is Forward for the rows of x that belong to a panel's columns, given those
// before. U's rows before lo have been taken from them already.
func (f *Front[T]) ForwardPanel(x []T, width, panel, lo int) {
	first := panel * tile.Width[T]()
	end := first + f.Stride(panel)
	above := min(first, f.Pivots)
	f.SubtractAbove(x, width, first, end, lo, above)
	for j := first; j < min(end, f.Pivots); j += tile.Line[T]() {
		next := j + tile.Line[T]()
		f.forwardLine(x, width, j)
		if next < end {
			f.SubtractAbove(x, width, next, end, j, min(next, f.Pivots))
		}
	}
}

// BackwardPanel solves for the rows of x that belong to a panel's pivots, and
// subtracts its columns from the rows of x from lo on that come before.
func (f *Front[T]) BackwardPanel(x []T, width, panel, lo int) {
	first := panel * tile.Width[T]()
	end := first + f.Stride(panel)
	for j := min(end, f.First) - tile.Line[T](); j >= first; j -= tile.Line[T]() {
		next := j + tile.Line[T]()
		if next < end {
			f.SubtractBelow(x, width, next, end, j, min(next, f.Pivots))
		}
		f.backwardLine(x, width, j)
	}
	f.SubtractBelow(x, width, first, end, lo, min(first, f.Pivots))
}

// SubtractAbove subtracts Uᵀ·x from the rows first up to end of x, which are whole
// cache lines of one panel. It takes U's rows lo up to hi.
func (f *Front[T]) SubtractAbove(x []T, width, first, end, lo, hi int) {
	if lo >= hi {
		return
	}
	u, stride := f.At(lo, first)
	if width == 1 {
		tile.SubtractRows(x[first:end], u, stride, x[lo:hi])
		return
	}
	for k, step := lo, tile.Blocks().Step(hi-lo); k < hi; k += step {
		for j := first; j < end; j += tile.Rows {
			block := u[(k-lo)*stride+j-first:]
			tile.Multiply(tile.Subtract, min(step, hi-k), width,
				tile.ByRows(x[j*width:], width),
				tile.ByColumns(block, stride),
				tile.ByRows(x[k*width:], width))
		}
	}
}

// SubtractBelow subtracts U·x from the rows lo up to hi of x, where lo starts a strip. It
// takes U's columns first up to end, which are whole cache lines of one panel.
func (f *Front[T]) SubtractBelow(x []T, width, first, end, lo, hi int) {
	if lo >= hi {
		return
	}
	u, stride := f.At(lo, first)
	if width == 1 {
		tile.SubtractDots(x[lo:hi], u, stride, x[first:end])
		return
	}
	i := lo
	for ; i+tile.Rows <= hi; i += tile.Rows {
		tile.Multiply(tile.Subtract, end-first, width,
			tile.ByRows(x[i*width:], width),
			tile.ByRows(u[(i-lo)*stride:], stride),
			tile.ByRows(x[first*width:], width))
	}
	if i < hi && width < tile.Line[T]() {
		f.subtractLastRows(x, width, first, end, i, hi)
		return
	}
	for ; i < hi; i++ { // these rows are too few for a tile
		tile.SubtractRows(x[i*width:][:width], x[first*width:], width, u[(i-lo)*stride:][:end-first])
	}
}

// subtractLastRows is SubtractBelow for a few rows of x that have half a cache line each. It
// multiplies the tile that ends with them, so the front must have that many pivots.
func (f *Front[T]) subtractLastRows(x []T, width, first, end, lo, hi int) {
	var block tile.Block[T]
	products, top := block.Numbers(), hi-tile.Rows
	u, stride := f.At(top, first)
	tile.Multiply(tile.Set, end-first, width,
		tile.ByRows(products, width),
		tile.ByRows(u, stride),
		tile.ByRows(x[first*width:], width))
	for k, v := range products[(lo-top)*width : tile.Rows*width] {
		x[lo*width+k] -= v
	}
}

// forwardLine solves with the transpose of the block on the diagonal that starts at row
// first, and is a cache line wide.
func (f *Front[T]) forwardLine(x []T, width, first int) {
	u, stride := f.At(first, first)
	rows := min(tile.Line[T](), f.Pivots-first)
	if width == 1 {
		own := x[first:][:rows]
		for i := range own {
			row := u[i*stride:][:rows]
			v := own[i] * row[i]
			own[i] = v
			for j := i + 1; j < rows; j++ {
				own[j] -= row[j] * v
			}
		}
		return
	}
	var triangle tile.Triangle[T]
	for i := 0; i < rows; i += tile.Rows {
		own := x[(first+i)*width:]
		if i > 0 {
			tile.Multiply(tile.Subtract, i, width,
				tile.ByRows(own, width),
				tile.ByColumns(u[i:], stride),
				tile.ByRows(x[first*width:], width))
		}
		f.loadTriangle(&triangle, first+i)
		tile.Forward(&triangle, own, width, width, f.Grain())
	}
}

// backwardLine is forwardLine for the block itself.
func (f *Front[T]) backwardLine(x []T, width, first int) {
	u, stride := f.At(first, first)
	rows := min(tile.Line[T](), f.Pivots-first)
	if width == 1 {
		own := x[first:][:rows]
		for i := rows - 1; i >= 0; i-- {
			row := u[i*stride:][:rows]
			v := own[i]
			for j := rows - 1; j > i; j-- { // The newest result is needed last.
				v -= row[j] * own[j]
			}
			own[i] = v * row[i]
		}
		return
	}
	var triangle tile.Triangle[T]
	for i := (rows - 1) &^ (tile.Rows - 1); i >= 0; i -= tile.Rows {
		own := x[(first+i)*width:]
		if next := i + tile.Rows; next < rows {
			tile.Multiply(tile.Subtract, rows-next, width,
				tile.ByRows(own, width),
				tile.ByRows(u[i*stride+next:], stride),
				tile.ByRows(x[(first+next)*width:], width))
		}
		f.loadTriangle(&triangle, first+i)
		tile.Backward(&triangle, own, width, width, f.Grain())
	}
}

// loadTriangle copies the block on the diagonal at row first, with zeros for rows past the pivots.
func (f *Front[T]) loadTriangle(t *tile.Triangle[T], first int) {
	u, stride := f.At(first, first)
	rows := min(tile.Rows, f.Pivots-first)
	for i := range rows {
		line := *(*[tile.Rows]T)(u[i*stride:]) // A copy through a variable needs no call.
		*(*[tile.Rows]T)(t[i*tile.Rows:]) = line
	}
	clear(t[rows*tile.Rows:])
}
