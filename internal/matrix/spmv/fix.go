package spmv

import (
	"slices"

	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// Decouple returns a copy of a square matrix in which the marked rows and
// columns are zero, but for their diagonal entries. It has the same pattern.
func Decouple(a *Matrix, marked []bool) (*Matrix, error) {
	return a.compute(func(val []float64, lo, hi int) {
		a.copyValues(val, lo, hi)
		for i := lo; i < hi; i++ {
			row := val[a.ptr[i]:]
			for k, j := range a.Columns(i) {
				if (marked[i] || marked[j]) && int(j) != i {
					row[k] = 0
				}
			}
		}
	})
}

// Submatrix returns the rows and columns of a square matrix that are in a list, which is in order.
func Submatrix(a *Matrix, list []int) (*Matrix, error) {
	const rowsPerPiece, absent = 2048, -1
	whole, err := a.CSR()
	if err != nil {
		return nil, err
	}
	place := slices.Repeat([]int32{absent}, a.rows)
	for k, i := range list {
		place[i] = int32(k)
	}
	part, err := csr.Builder{
		Pattern: csr.Pattern{Rows: len(list), Cols: len(list)},
		Units:   len(list),
		Piece:   rowsPerPiece,
		Watch:   func(float64) error { return nil },
		Fill: func(out *csr.Rows, lo, hi int) {
			for _, i := range list[lo:hi] {
				cols, vals := whole.Row(i)
				for k, j := range cols {
					if place[j] != absent {
						out.Add(place[j], vals[k])
					}
				}
				out.End()
			}
		},
	}.Build()
	if err != nil {
		return nil, err
	}
	return New(len(list), convert[int](part.Ptr), part.Col, part.Val), nil
}
