package spmv

import (
	"cmp"
	"math"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// CSR returns the nonzeros in compressed rows, each in the order of its columns. A matrix
// from a Template keeps its zeros.
func (m *Matrix) CSR() (*csr.Matrix, error) {
	if m.nonzeros >= math.MaxInt32 {
		return nil, csr.ErrTooManyEntries
	}
	out := &csr.Matrix{Pattern: csr.Pattern{Rows: m.rows, Cols: m.cols, Ptr: mem.Indices(m.rows + 1)}}
	shape := cmp.Or(m.shape, m).blocks
	firsts := make([]int32, len(m.blocks)+1)
	par.Run(par.Func(func(k int) {
		firsts[k+1] = countNonzeros(shape[k].runVal) + countNonzeros(shape[k].restVal)
	}), len(m.blocks))
	for k := range m.blocks {
		firsts[k+1] += firsts[k]
	}
	total := int(firsts[len(m.blocks)])
	out.Col, out.Val = mem.Indices(total), mem.Floats(total)
	par.Run(par.Func(func(k int) {
		m.blocks[k].export(out, &shape[k], out.Ptr[k*blockRows+1:min((k+1)*blockRows, m.rows)+1], firsts[k])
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

// export writes the block's rows from entry at on, and where each of them ends. It
// has the entries at which shape is not zero.
func (b *block) export(out *csr.Matrix, shape *block, ends []int32, at int32) {
	col, val, rest := out.Col, out.Val, 0
	for r := range ends {
		var next, last int32
		if rest < len(b.restRow) && int(b.restRow[rest]) == r {
			next, last, rest = b.restEnd[rest], b.restEnd[rest+1], rest+1
		}
		for run := b.start[r/8]; run <= b.start[r/8+1]; run++ {
			j, k := int32(math.MaxInt32), -1 // after the last run, all the rest
			if run < b.start[r/8+1] {
				j, k = b.runCol[run]+int32(r%8), 8*int(run)+r%8
			}
			for ; next < last && b.restCol[next] < j; next++ {
				if shape.restVal[next] != 0 {
					col[at], val[at], at = b.restCol[next], b.restVal[next], at+1
				}
			}
			if k >= 0 && shape.runVal[k] != 0 {
				col[at], val[at], at = j, b.runVal[k], at+1
			}
		}
		ends[r] = at
	}
}

// Scattered returns how many entries lie in no run.
func (m *Matrix) Scattered() (count int64) {
	for i := range m.blocks {
		count += int64(len(m.blocks[i].restCol))
	}
	return min(count, m.nonzeros)
}

// LooksHeavyTailed is csr.Pattern.HasHubs from a sample. A row reached along an
// entry is drawn in proportion to its length, so its mean length shows the tail.
func (m *Matrix) LooksHeavyTailed() bool {
	const samples = 128
	var row []Entry
	var reached, count float64
	for k := range samples {
		bits := random.NewStream(0, 5).Bits(k)
		if row = m.AppendRow(row[:0], int(bits%uint64(m.rows))); len(row) > 0 {
			j := int(row[(bits>>40)%uint64(len(row))].Col)
			cols, _ := m.blocks[j/blockRows].rest(j % blockRows)
			if length := float64(len(cols)); length*length < 64*float64(m.rows) {
				reached, count = reached+length, count+1
			}
		}
	}
	return reached*float64(m.rows) > 2*count*float64(m.nonzeros)
}
