// Package front factorises the first rows of a dense symmetric matrix as UᵀU, and solves
// with them. It is the numerical core of both the dense and the sparse Cholesky, and is
// named after the frontal matrices of the second.
//
// The method is the blocked, right-looking Cholesky factorisation with one block of
// look-ahead (Golub and Van Loan, Matrix Computations, section 4.2). For each block
// of rows it factorises the part on the diagonal, solves for the part right of that,
// and subtracts the product of those rows from the pivots' rows below. What the pivots
// take from the rest of the matrix is formed afterwards, as a [Complement].
//
// Only the pivots' rows are stored, as panels of tile.Width columns, each by rows and
// down to the diagonal. That is the packed form of both operands of a tile, so the
// factorisation copies nothing. A strip is tile.Rows consecutive rows.
package front

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A Front is the first rows of a symmetric matrix. Its columns are those of the pivots and
// then the rest, each padded with zeros to whole cache lines. What its storage holds below
// the diagonal means nothing. Once it is factorised, the diagonal holds U's reciprocals.
type Front[T tile.Float] struct {
	Pivots  int
	First   int // the first column of the rest
	Columns int
	Data    []T
	Fine    bool // see Grain
}

// Shape returns a front, as yet with no storage, of so many pivots and other rows.
func Shape[T tile.Float](pivots, rest int) Front[T] {
	first := padToLine[T](pivots)
	return Front[T]{Pivots: pivots, First: first, Columns: first + padToLine[T](rest)}
}

func padToLine[T tile.Float](n int) int { return (n + tile.Line[T]() - 1) &^ (tile.Line[T]() - 1) }

// Size returns the length that Data must have.
func (f *Front[T]) Size() int {
	last := f.Panels() - 1
	return f.panelStart(last) + f.Pivots*f.Stride(last)
}

// Panels returns the number of panels.
func (f *Front[T]) Panels() int { return (f.Columns + tile.Width[T]() - 1) / tile.Width[T]() }

// Stride returns the width of a panel, which only in the last can be less than tile.Width.
func (f *Front[T]) Stride(panel int) int {
	return min(tile.Width[T](), f.Columns-panel*tile.Width[T]())
}

// Height returns the rows that a panel stores.
func (f *Front[T]) Height(panel int) int { return min(f.Pivots, (panel+1)*tile.Width[T]()) }

// panelStart returns the place of a panel in Data.
func (f *Front[T]) panelStart(panel int) int {
	w := tile.Width[T]()
	short := min(panel, f.Pivots/w) // the earlier panels that end at the diagonal
	return w * (w*short*(short+1)/2 + (panel-short)*f.Pivots)
}

// Panel returns the storage from a panel's start on, and the distance between its rows.
func (f *Front[T]) Panel(panel int) (data []T, stride int) {
	return f.Data[f.panelStart(panel):], f.Stride(panel)
}

// Place returns the place in Data of entry (0,j), and the distance to the next row's.
func (f *Front[T]) Place(j int) (place, stride int) {
	panel := j / tile.Width[T]()
	return f.panelStart(panel) + j - panel*tile.Width[T](), f.Stride(panel)
}

// Places sets places[j] to the place in Data of entry (0,j), for each column.
func (f *Front[T]) Places(places []int32) {
	w, start := tile.Width[T](), 0
	for panel := range f.Panels() {
		own := places[panel*w:][:f.Stride(panel)]
		for j := range own {
			own[j] = int32(start + j)
		}
		start += w * f.Height(panel)
	}
}

// At returns the storage from entry (i,j) on, and the distance to the next row.
func (f *Front[T]) At(i, j int) (data []T, stride int) {
	place, stride := f.Place(j)
	return f.Data[place+i*stride:], stride
}

// Diagonal returns the address of entry (i,i).
func (f *Front[T]) Diagonal(i int) *T {
	place, stride := f.Place(i)
	return &f.Data[place+i*stride]
}

// ClearRows sets the rows lo up to hi to zero.
func (f *Front[T]) ClearRows(lo, hi int) {
	if lo == 0 && hi == f.Pivots {
		clear(f.Data[:f.Size()])
		return
	}
	for panel := lo / tile.Width[T](); panel < f.Panels(); panel++ {
		data, stride := f.Panel(panel)
		clear(data[lo*stride : min(hi, f.Height(panel))*stride])
	}
}

// ClearEdges sets to zero, in the rows lo up to hi, the panel that holds the diagonal and the last one.
// Only those have places that hold no entry of the upper triangle.
func (f *Front[T]) ClearEdges(lo, hi int) {
	for i := lo; i < hi; i++ {
		for _, panel := range [2]int{i / tile.Width[T](), f.Panels() - 1} {
			data, stride := f.Panel(panel)
			clear(data[i*stride:][:stride])
		}
	}
}

// LogDet returns log det(UᵀU) over the pivots of a factorised front.
func (f *Front[T]) LogDet() (sum float64) {
	for lo := 0; lo < f.Pivots; lo += tile.Rows {
		reciprocal := 1.0 // of a strip's determinant, which cannot overflow
		for i := lo; i < min(lo+tile.Rows, f.Pivots); i++ {
			reciprocal *= float64(*f.Diagonal(i))
		}
		sum -= 2 * math.Log(reciprocal)
	}
	return sum
}
