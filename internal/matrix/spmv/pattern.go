package spmv

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/branchless"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// Pattern is [Matrix.CSR] without the values.
func (m *Matrix) Pattern(budget resource.Budget) (csr.Pattern, error) {
	if m.nonzeros >= math.MaxInt32 {
		return csr.Pattern{}, csr.ErrTooManyEntries
	}
	p := csr.Pattern{Rows: m.rows, Cols: m.cols, Ptr: mem.Uncleared[int32](m.rows + 1), Col: mem.Uncleared[int32](int(m.nonzeros))}
	p.Ptr[0] = 0
	var writers par.Pool[patternWriter]
	err := m.exportPieces(budget, func(b *block, lo, hi, firstRow, firstEntry int) {
		w := writers.Get()
		defer writers.Put(w)
		w.writeRows(b, lo, p.Ptr[firstRow+1:][:hi-lo], p.Col, firstEntry)
	})
	return p, err
}

// A patternWriter is the workspace of one thread.
type patternWriter struct {
	inRuns []int32 // the columns that one row has in runs
}

// writeRows writes the columns of b's rows from lo on, starting at entry at, and where each row ends.
func (w *patternWriter) writeRows(b *block, lo int, ends, cols []int32, at int) {
	for top := 0; top < len(ends); top += sliceRows {
		own := ends[top:min(top+sliceRows, len(ends))]
		if from, to := b.runs((lo + top) / sliceRows); from == to {
			at = copyRests(b, lo+top, own, cols, at)
			continue
		}
		for k := range own {
			at = w.writeRow(b, lo+top+k, cols, at)
			own[k] = int32(at)
		}
	}
}

// copyRests is writeRows for rows that have no runs. It returns the end of the last.
func copyRests(b *block, lo int, ends, cols []int32, at int) (end int) {
	first := b.restEnd[b.restRowsBefore(lo)]
	for k := range ends {
		ends[k] = int32(at) + b.restEnd[b.restRowsBefore(lo+k+1)] - first
	}
	end = int(ends[len(ends)-1])
	copy(cols[at:end], b.restCol[first:])
	return end
}

// writeRow writes the columns of row r, starting at entry at, and returns their end.
func (w *patternWriter) writeRow(b *block, r int, cols []int32, at int) (end int) {
	from, to := b.runs(r / sliceRows)
	if len(w.inRuns) <= to-from {
		w.inRuns = make([]int32, 2*(to-from))
	}
	inRuns, lanes := w.inRuns, b.runLanes[from:to]
	lane := uint(r) % sliceRows
	count := 0
	for k, first := range b.runCol[from:to] {
		inRuns[count] = first + int32(lane)
		count += int(lanes[k] >> lane & 1)
	}
	inRuns[count] = math.MaxInt32

	// This merges the two lists. A branch on their order would be unpredictable.
	rest, _ := b.rest(r)
	end = at + count + len(rest)
	i, j := 0, 0
	for ; j < len(rest); at++ {
		cols[at] = min(inRuns[i], rest[j])
		taken := int(branchless.Less(inRuns[i], rest[j]))
		i += taken
		j += 1 - taken
	}
	for ; at < end; at++ {
		cols[at] = inRuns[i]
		i++
	}
	return end
}
