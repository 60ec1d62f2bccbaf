package spmv

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// CSR returns the nonzeros in compressed rows, each in the order of its columns.
func (m *Matrix) CSR() (*csr.Matrix, error) {
	if m.nonzeros >= math.MaxInt32 {
		return nil, csr.ErrTooManyEntries
	}
	out := &csr.Matrix{Pattern: csr.Pattern{Rows: m.rows, Cols: m.cols, Ptr: mem.Indices(m.rows + 1)}}
	firsts := make([]int32, len(m.blocks)+1)
	par.Run(par.Func(func(k int) {
		firsts[k+1] = countNonzeros(m.blocks[k].runVal) + countNonzeros(m.blocks[k].restVal)
	}), len(m.blocks))
	for k := range m.blocks {
		firsts[k+1] += firsts[k]
	}
	total := int(firsts[len(m.blocks)])
	out.Col, out.Val = mem.Indices(total), mem.Floats(total)
	par.Run(par.Func(func(k int) {
		m.blocks[k].export(out, out.Ptr[k*blockRows+1:min((k+1)*blockRows, m.rows)+1], firsts[k])
	}), len(m.blocks))
	return out, nil
}

func countNonzeros(vals []float64) (count int32) {
	for _, v := range vals {
		bits := math.Float64bits(v) << 1
		count += int32((bits | -bits) >> 63)
	}
	return count
}

// export writes the block's rows from entry at on, and where each of them ends.
func (b *block) export(out *csr.Matrix, ends []int32, at int32) {
	col, val, rest := out.Col, out.Val, 0
	for r := range ends {
		var next, last int32
		if rest < len(b.restRow) && int(b.restRow[rest]) == r {
			next, last, rest = b.restEnd[rest], b.restEnd[rest+1], rest+1
		}
		for run := b.start[r/8]; run <= b.start[r/8+1]; run++ {
			j, v := int32(math.MaxInt32), 0.0 // after the last run, all the rest
			if run < b.start[r/8+1] {
				j, v = b.runCol[run]+int32(r%8), b.runVal[8*int(run)+r%8]
			}
			for ; next < last && b.restCol[next] < j; next++ {
				if b.restVal[next] != 0 {
					col[at], val[at], at = b.restCol[next], b.restVal[next], at+1
				}
			}
			if v != 0 {
				col[at], val[at], at = j, v, at+1
			}
		}
		ends[r] = at
	}
}
