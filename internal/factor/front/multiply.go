package front

import "github.com/flexquad/flexquad/internal/kernel/tile"

// The products take x as the solves do. They give −Uᵀ·x, because the solves' kernels subtract.
// They work in place from the last row up, so each row is read before it is overwritten.

// NegatedProduct overwrites the pivots' rows of x with those of −Uᵀ·x, and adds the other rows of that to its rest.
func (f *Front[T]) NegatedProduct(x []T, width int) {
	for panel := f.Panels() - 1; panel >= 0; panel-- {
		f.NegatedProductPanel(x, width, panel, 0)
	}
}

// NegatedProductPanel is NegatedProduct for the rows of x that belong to a panel's columns. It takes U's rows from lo on.
func (f *Front[T]) NegatedProductPanel(x []T, width, panel, lo int) {
	first := panel * tile.Width[T]()
	end := first + f.Stride(panel)
	for j := min(end, f.First) - tile.Line[T](); j >= first; j -= tile.Line[T]() {
		next := j + tile.Line[T]()
		if next < end {
			f.SubtractAbove(x, width, next, end, j, min(next, f.Pivots))
		}
		f.negatedProductLine(x, width, j)
	}
	f.SubtractAbove(x, width, first, end, lo, min(first, f.Pivots))
}

// negatedProductLine takes the block on the diagonal that starts at row first, and is a cache line wide.
func (f *Front[T]) negatedProductLine(x []T, width, first int) {
	const longestLine = 16
	var column [longestLine]T
	u, stride := f.At(first, first)
	x = x[first*width:]
	for j := min(tile.Line[T](), f.Pivots-first) - 1; j >= 0; j-- {
		own := x[j*width:][:width]
		negatedPivot := -1 / u[j*stride+j]
		for c := range own {
			own[c] *= negatedPivot
		}
		if width < tile.Line[T]() {
			for i := range j {
				for c := range own {
					own[c] -= u[i*stride+j] * x[i*width+c]
				}
			}
		} else if j > 0 {
			for i := range j {
				column[i] = u[i*stride+j]
			}
			tile.SubtractRows(own, x, width, column[:j])
		}
	}
}
