// Package front factorises a dense symmetric matrix as UᵀU, wholly or as far as
// some row. It is the numerical core of both the dense and the sparse Cholesky,
// and is named after the frontal matrices of the second.
//
// The method is the blocked, right-looking Cholesky factorisation with one block of
// look-ahead (Golub and Van Loan, Matrix Computations, section 4.2). For each block
// of rows it factorises the part on the diagonal, solves for the part right of that,
// and subtracts the product of those rows from all the rows below.
//
// The upper triangle is stored as panels of tile.Width columns, each by rows and
// down to the diagonal. That is the packed form of both operands of a tile, so
// the factorisation copies nothing. A strip is tile.Rows consecutive rows.
package front

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A Front is a symmetric matrix whose dimension N is a multiple of tile.Rows. What
// its storage holds below the diagonal, and right of column N, means nothing.
type Front[T tile.Float] struct {
	N    int
	Data []T
}

// Size returns the length of Data for dimension n.
func Size[T tile.Float](n int) int {
	w := tile.Width[T]()
	panels := (n + w - 1) / w
	return Column[T]((panels-1)*w) + n*w
}

// Column returns the place in Data of entry (0,j). Each next row lies tile.Width further on.
func Column[T tile.Float](j int) int {
	w := tile.Width[T]()
	panel := j / w
	squares := panel * (panel + 1) / 2 // of w×w entries, in the panels before it
	return w*w*squares + j - panel*w
}

// At returns the storage from entry (i,j) on.
func (f Front[T]) At(i, j int) []T { return f.Data[Column[T](j)+i*tile.Width[T]():] }

func (f Front[T]) panels() int { return (f.N + tile.Width[T]() - 1) / tile.Width[T]() }

// span returns the columns of a panel that matter in the strip at row i. They are
// the cache lines from the one that holds the diagonal on.
func (f Front[T]) span(panel, i int) (first, width int) {
	w, line := tile.Width[T](), tile.Line[T]()
	first = max(panel*w, i/line*line)
	end := min((panel+1)*w, tile.RoundUp(f.N, line))
	return first, end - first
}

// update subtracts UᵀU from the rows lo up to hi of a panel. It takes U's rows from
// first up to last, or up to the strip that it updates if that comes sooner.
func (f Front[T]) update(panel, lo, hi, first, last int) {
	w := tile.Width[T]()
	for i := lo; i < min(hi, (panel+1)*w); i += tile.Rows {
		if i <= first {
			continue
		}
		j, width := f.span(panel, i)
		depth := min(last, i) - first
		tile.Multiply(tile.Subtract, depth, width, f.At(i, j), w, f.At(first, i), 1, w, f.At(first, j), w)
	}
}

// LogDet returns log det(UᵀU) over the rows that some triangles cover.
func LogDet[T tile.Float](triangles []tile.Triangle[T]) (sum float64) {
	for k := range triangles {
		reciprocal := 1.0 // of the triangle's determinant
		for i := range tile.Rows {
			reciprocal *= float64(triangles[k][i*tile.Rows+i])
		}
		sum -= 2 * math.Log(reciprocal)
	}
	return sum
}

// LeastPivot returns the least pivot of a factor with the given blocks on its diagonal.
func LeastPivot[T tile.Float](triangles []tile.Triangle[T]) float64 {
	var largest T // of the reciprocals that the triangles hold
	for k := range triangles {
		for i := range tile.Rows {
			if v := triangles[k][i*tile.Rows+i]; v > largest {
				largest = v
			}
		}
	}
	return 1 / (float64(largest) * float64(largest))
}
