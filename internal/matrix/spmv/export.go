package spmv

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// CSR returns the entries in compressed rows, each in the order of its columns, with any stored zeros.
func (m *Matrix) CSR() (*csr.Matrix, error) {
	if m.nonzeros >= math.MaxInt32 {
		return nil, csr.ErrTooManyEntries
	}
	out := &csr.Matrix{Pattern: csr.Pattern{Rows: m.rows, Cols: m.cols}}
	arrays := Export[int32](m)
	out.Ptr, out.Col = arrays.Ptr, arrays.Col
	out.Val = arrays.Val
	return out, nil
}

// Arrays are compressed rows with indices of type I.
type Arrays[I int32 | int] struct {
	Ptr, Col []I
	Val      []float64
}

// Export is [Matrix.CSR] for any type of index that can count the entries.
func Export[I int32 | int](m *Matrix) Arrays[I] {
	total := int(m.nonzeros)
	out := Arrays[I]{Ptr: mem.Make[I](m.rows + 1), Col: mem.Uncleared[I](total), Val: mem.Uncleared[float64](total)}
	starts := make([]int, len(m.blocks)+1)
	for k := range m.blocks {
		starts[k+1] = starts[k] + m.blocks[k].entries()
	}
	par.Run(par.Func(func(k int) {
		lo, hi := blockRange(k, m.rows)
		out.writeBlock(&m.blocks[k], out.Ptr[lo+1:hi+1], starts[k])
	}), len(m.blocks))
	return out
}

// writeBlock writes the rows of b from entry at on, and where each of them ends.
func (out *Arrays[I]) writeBlock(b *block, ends []I, at int) {
	col, val := out.Col, out.Val
	rest := restReader{b: b}
	for r := range ends {
		restCols, restVals := rest.row(r)
		next := 0 // in those
		lane := uint(r) % sliceRows
		from, to := b.runs(r / sliceRows)
		for run := from; run < to; run++ {
			if b.runLanes[run]>>lane&1 == 0 {
				continue
			}
			j := b.runCol[run] + int32(lane)
			for ; next < len(restCols) && restCols[next] < j; next++ {
				col[at], val[at] = I(restCols[next]), restVals[next]
				at++
			}
			col[at], val[at] = I(j), b.runVal[sliceRows*run+int(lane)]
			at++
		}
		for ; next < len(restCols); next++ {
			col[at], val[at] = I(restCols[next]), restVals[next]
			at++
		}
		ends[r] = I(at)
	}
}

// Scattered returns how many entries lie in no run.
func (m *Matrix) Scattered() (count int64) {
	for i := range m.blocks {
		count += int64(len(m.blocks[i].restCol))
	}
	return count
}
