package mpi

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
	"github.com/flexquad/flexquad/internal/ranks"
	"github.com/flexquad/flexquad/sparse"
)

// NewSparse builds a sparse matrix from this rank's rows in compressed form, as
// [sparse.NewCSR] takes them, with the columns counted in the whole matrix. The
// rank owns len(rowPtr)−1 rows. Symmetry is checked across the ranks too. A
// product exchanges only the elements of x that another rank's entries touch.
func NewSparse(c *Comm, rowPtr, cols []int, vals []float64) (*Matrix, error) {
	s, err := ranks.NewSplit(c.transport(), max(len(rowPtr)-1, 0))
	if err != nil {
		return nil, err
	}
	a := &Matrix{comm: c}
	a.lo, a.hi = s.Span(c.rank)
	block, links, err := separate(a.lo, a.hi, s.N, rowPtr, cols, vals)
	if err = c.agree(err); err != nil {
		return nil, err
	}
	h, err := newBorder(c, s, block, links)
	if err = c.agree(err); err != nil {
		return nil, err
	}
	a.sparse = &sparseRows{block: (*spmv.Matrix)(block), border: h, offset: a.lo, n: s.N}
	a.residual = a.sparse.residual
	if block != nil {
		a.block = block
		a.entries = block.Entries() + h.matrix.Nonzeros()
	}
	a.multiply = func(dst, x [][]float64) (err error) {
		if block != nil {
			block.MulVecs(dst, x)
		}
		for k := range x {
			err = errors.Join(err, h.addProduct(dst[k], x[k]))
		}
		return err
	}
	a.finder = components.NewFinder(sync.OnceValue(func() *components.Components { return findSingular(a, block, h) }))
	return a, nil
}

// separate returns the block on the diagonal, which is nil if there are no rows,
// and the entries outside it.
func separate(lo, hi, n int, rowPtr, cols []int, vals []float64) (*sparse.Sym, map[place]link, error) {
	if len(rowPtr) == 0 {
		rowPtr = []int{0}
	}
	risesToEnd := rowPtr[0] == 0 && rowPtr[hi-lo] == len(vals) && slices.IsSorted(rowPtr)
	if !risesToEnd || len(cols) != len(vals) {
		return nil, nil, fault.Invalid("rowPtr must rise from 0 to the length of cols, %d, and of vals, %d", len(cols), len(vals))
	}
	b, links := sparse.NewBuilder(hi-lo), map[place]link{}
	for i := lo; i < hi; i++ {
		for k := rowPtr[i-lo]; k < rowPtr[i-lo+1]; k++ {
			switch j := cols[k]; {
			case j < 0 || j >= n:
				return nil, nil, fault.Invalid("index (%d,%d) is outside a matrix of dimension %d", i, j, n)
			case j >= lo && j < hi:
				b.Add(i-lo, j-lo, vals[k])
			default:
				sum := links[place{i, j}].own + vals[k]
				links[place{i, j}] = link{own: sum}
				if !symcheck.Finite(sum) {
					return nil, nil, symcheck.NonFinite(i, j, sum)
				}
			}
		}
	}
	if lo == hi {
		return nil, links, nil
	}
	block, err := b.Build()
	if err != nil {
		err = fmt.Errorf("counting from row and column %d: %w", lo, err)
	}
	return block, links, err
}
