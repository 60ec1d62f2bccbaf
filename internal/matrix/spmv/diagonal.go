package spmv

import (
	"github.com/flexquad/flexquad/internal/kernel/branchless"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

// Diagonal copies the diagonal of a square matrix into dst.
func (m *Matrix) Diagonal(dst []float64) {
	t := m.diagonals.Get()
	*t = diagonalTask{m: m, dst: dst}
	par.Run(t, len(m.pieces))
	*t = diagonalTask{}
	m.diagonals.Put(t)
}

// A diagonalTask is one call of Diagonal. It is cut as a product is, so each thread reads what it will multiply by.
type diagonalTask struct {
	m   *Matrix
	dst []float64
}

// Piece implements par.Task.
func (t *diagonalTask) Piece(i int) {
	p := &t.m.pieces[i]
	b, first := &t.m.blocks[p.block], p.block*blockRows
	dst := t.dst[first:]
	clear(dst[p.r0:p.r1])
	for s := p.r0 / sliceRows; s < p.r1/sliceRows; s++ {
		from, to := b.runs(s)
		if k, found := find(b.runCol[from:to], first+sliceRows*s); found {
			*(*[sliceRows]float64)(dst[sliceRows*s:]) = *b.run(from + k)
		}
	}
	for k := p.k0; k < p.k1; k++ {
		r := int(b.restRow[k])
		if dst[r] != 0 {
			continue
		}
		cols, vals := b.restAt(k)
		if e, found := find(cols, first+r); found {
			dst[r] = vals[e]
		}
	}
}

// find is a binary search among rising columns, with no branch on the comparisons.
func find(cols []int32, col int) (at int, found bool) {
	if len(cols) == 0 {
		return 0, false
	}
	for length := len(cols); length > 1; length -= length / 2 {
		half := length / 2
		at += half * int(1-branchless.Less(int32(col), cols[at+half]))
	}
	return at, cols[at] == int32(col)
}
