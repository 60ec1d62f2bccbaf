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
	col, val := out.Col, out.Val
	listed := 0 // the rows of restRow that are done
	for r := range ends {
		var next, last int32 // the range of the row's rest that is still to come
		if listed < len(b.restRow) && int(b.restRow[listed]) == r {
			next, last = b.restEnd[listed], b.restEnd[listed+1]
			listed++
		}
		lane := r % sliceRows
		from, to := b.runs(r / sliceRows)
		for run := from; run <= to; run++ {
			j := int32(math.MaxInt32) // After the last run comes all that is left of the rest.
			if run < to {
				j = b.runCol[run] + int32(lane)
			}
			for ; next < last && b.restCol[next] < j; next++ {
				if shape.restVal[next] != 0 {
					col[at], val[at] = b.restCol[next], b.restVal[next]
					at++
				}
			}
			if k := sliceRows*run + lane; run < to && shape.runVal[k] != 0 {
				col[at], val[at] = j, b.runVal[k]
				at++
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

// LooksHeavyTailed estimates [csr.Pattern.HasHubs] from a sample. A row that is reached along
// a random entry is drawn in proportion to its length. The mean length of such rows is
// therefore the mean square of all the lengths, divided by their mean.
func (m *Matrix) LooksHeavyTailed() bool {
	const samples = 128
	stream := random.NewStream(0, 5)
	var row []Entry
	var totalLength, reached float64
	for k := range samples {
		bits := stream.Bits(k)
		row = m.AppendRow(row[:0], int(bits%uint64(m.rows)))
		if len(row) == 0 {
			continue
		}
		j := int(row[(bits>>40)%uint64(len(row))].Col)
		cols, _ := m.blocks[j/blockRows].rest(j % blockRows)
		length := float64(len(cols))
		if nearlyFull := length*length >= 64*float64(m.rows); !nearlyFull {
			totalLength += length
			reached++
		}
	}
	return totalLength*float64(m.rows) > 2*reached*float64(m.nonzeros)
}
