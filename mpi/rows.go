package mpi

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/dd"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
)

// sparseRows reads this rank's rows of a sparse matrix, whose entries lie in its block and its border.
type sparseRows struct {
	block  *spmv.Matrix // nil if there are no rows
	border *border
	offset int // the index of the first row in the whole matrix
	n      int // the dimension of the whole matrix
}

func (s *sparseRows) count() int {
	if s.block == nil {
		return 0
	}
	return s.block.Rows()
}

func (s *sparseRows) nonzeros() int64 {
	if s.block == nil {
		return 0
	}
	return s.block.Nonzeros() + s.border.matrix.Nonzeros()
}

// each visits the rows in order, with their entries in the block and in the border.
// The columns of the latter count the ghosts.
func (s *sparseRows) each(visit func(i int, own, outside []spmv.Entry)) {
	var own, outside []spmv.Entry
	next := 0 // among the border's rows
	for i := range s.count() {
		own = s.block.AppendRow(own[:0], i)
		outside = outside[:0]
		if next < len(s.border.rows) && s.border.rows[next] == i {
			outside = s.border.matrix.AppendRow(outside, next)
			next++
		}
		visit(i, own, outside)
	}
}

// compress returns a copy of the rows, each with its global columns in order.
func (s *sparseRows) compress() (*csr.Matrix, error) {
	if s.nonzeros() >= math.MaxInt32 {
		return nil, csr.ErrTooManyEntries
	}
	m := &csr.Matrix{Pattern: csr.Pattern{Rows: s.count(), Cols: s.n, Ptr: mem.Indices(s.count() + 1)}}
	cols := mem.Uncleared[int32](int(s.nonzeros()))[:0]
	vals := mem.Uncleared[float64](int(s.nonzeros()))[:0]
	addGhosts := func(entries []spmv.Entry) {
		for _, e := range entries {
			cols = append(cols, s.border.ghosts[e.Col])
			vals = append(vals, e.Val)
		}
	}
	ghostsBelow, _ := slices.BinarySearch(s.border.ghosts, int32(s.offset))
	s.each(func(i int, own, outside []spmv.Entry) {
		below := 0
		for below < len(outside) && int(outside[below].Col) < ghostsBelow {
			below++
		}
		addGhosts(outside[:below])
		for _, e := range own {
			cols = append(cols, e.Col+int32(s.offset))
			vals = append(vals, e.Val)
		}
		addGhosts(outside[below:])
		m.Ptr[i+1] = int32(len(cols))
	})
	m.Col = cols
	m.Val = vals
	return m, nil
}

// isEmpty reports whether row i has no entry but zeros.
func (s *sparseRows) isEmpty(i int) bool {
	row := s.block.AppendRow(nil, i)
	if k, found := slices.BinarySearch(s.border.rows, i); found {
		row = s.border.matrix.AppendRow(row, k)
	}
	return !slices.ContainsFunc(row, func(e spmv.Entry) bool { return e.Val != 0 })
}

// residual sets r = b − A·x, in double-double arithmetic.
func (s *sparseRows) residual(r, b, x []float64) {
	_ = s.border.exchange(x) // The next sum repeats an error.
	s.each(func(i int, own, outside []spmv.Entry) {
		var product dd.Sum
		for _, e := range own {
			product = product.AddProduct(e.Val, x[e.Col])
		}
		for _, e := range outside {
			product = product.AddProduct(e.Val, s.border.in[e.Col])
		}
		r[i] = product.Subtracted(b[i])
	})
}
