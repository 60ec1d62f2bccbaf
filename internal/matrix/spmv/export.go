package spmv

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// CSR returns the entries in compressed rows, each in the order of its columns, with any stored zeros.
func (m *Matrix) CSR() (*csr.Matrix, error) { return m.CSRWithin(resource.Unlimited) }

// CSRWithin is [Matrix.CSR] for a set-up that may be stopped.
func (m *Matrix) CSRWithin(budget resource.Budget) (*csr.Matrix, error) {
	if m.nonzeros >= math.MaxInt32 {
		return nil, csr.ErrTooManyEntries
	}
	out := &csr.Matrix{Pattern: csr.Pattern{Rows: m.rows, Cols: m.cols}}
	arrays, err := export[int32](budget, m)
	if err != nil {
		return nil, err
	}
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
	out, _ := export[I](resource.Unlimited, m) // It is never stopped.
	return out
}

func export[I int32 | int](budget resource.Budget, m *Matrix) (Arrays[I], error) {
	total := int(m.nonzeros)
	out := Arrays[I]{Ptr: mem.Make[I](m.rows + 1), Col: mem.Uncleared[I](total), Val: mem.Uncleared[float64](total)}
	err := m.exportPieces(budget, func(b *block, lo, hi, firstRow, firstEntry int) {
		out.writeRows(b, lo, out.Ptr[firstRow+1:][:hi-lo], firstEntry)
	})
	return out, err
}

// exportPieces calls write in parallel for pieces that cover the matrix. A piece is the rows lo up to
// hi of a block, and so many rows and entries of the matrix come before it. The error is the budget's.
func (m *Matrix) exportPieces(budget resource.Budget, write func(b *block, lo, hi, firstRow, firstEntry int)) error {
	pieces := (m.rows + exportRows - 1) / exportRows
	starts := make([]int, pieces+1)
	for k := range pieces {
		b, lo, hi := m.exportPiece(k)
		starts[k+1] = starts[k] + b.entriesIn(lo, hi)
	}
	run := par.Run
	if m.nonzeros < minSharedExport {
		run = par.RunAlone
	}
	run(par.Func(func(k int) {
		if budget.Stopped() == nil {
			b, lo, hi := m.exportPiece(k)
			write(b, lo, hi, k*exportRows, starts[k])
		}
	}), pieces)
	return budget.Stopped()
}

const (
	exportRows      = 256      // in a piece of an export, which is whole slices of one block
	minSharedExport = 16 << 10 // the entries from which an export is worth several threads
)

// exportPiece returns the block of a piece, and its rows as that block counts them.
func (m *Matrix) exportPiece(k int) (b *block, lo, hi int) {
	first := k * exportRows
	lo = first % blockRows
	return &m.blocks[first/blockRows], lo, lo + min(exportRows, m.rows-first)
}

// writeRows writes the rows of b from lo on, starting at entry at, and where each of them ends.
func (out *Arrays[I]) writeRows(b *block, lo int, ends []I, at int) {
	for k := range ends {
		r := lo + k
		restCols, restVals := b.rest(r)
		from, to := b.runs(r / sliceRows)
		inRuns := out.writeRuns(at, b.runCol[from:to], b.runLanes[from:to], b.runVal[sliceRows*from:], uint(r)%sliceRows)
		length := inRuns + len(restCols)
		mergeRest(out.Col[at:][:length], out.Val[at:][:length], restCols, restVals)
		at += length
		ends[k] = I(at)
	}
}

// writeRuns writes the entries in one lane of some runs, starting at entry at. It returns how many there are.
func (out *Arrays[I]) writeRuns(at int, cols []int32, lanes []uint8, vals []float64, lane uint) (count int) {
	dstCols, dstVals := out.Col[at:], out.Val[at:]
	for k, first := range cols {
		if lanes[k]>>lane&1 != 0 {
			dstCols[count] = I(first + int32(lane))
			dstVals[count] = vals[sliceRows*k+int(lane)]
			count++
		}
	}
	return count
}

// mergeRest merges the rest of a row into the entries at its start, from the back.
func mergeRest[I int32 | int](cols []I, vals []float64, restCols []int32, restVals []float64) {
	vals, restVals = vals[:len(cols)], restVals[:len(restCols)]
	inRuns := len(cols) - len(restCols) // those that are still to be moved
	for k := len(restCols) - 1; k >= 0; k-- {
		j := I(restCols[k])
		for ; inRuns > 0 && cols[inRuns-1] > j; inRuns-- {
			cols[inRuns+k], vals[inRuns+k] = cols[inRuns-1], vals[inRuns-1]
		}
		cols[inRuns+k], vals[inRuns+k] = j, restVals[k]
	}
}

// Scattered returns how many entries lie in no run.
func (m *Matrix) Scattered() (count int64) {
	for i := range m.blocks {
		count += int64(len(m.blocks[i].restCol))
	}
	return count
}
