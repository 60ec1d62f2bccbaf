package spmv

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/branchless"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// Pattern is [Matrix.CSR] without the values.
func (m *Matrix) Pattern() (csr.Pattern, error) {
	if m.nonzeros >= math.MaxInt32 {
		return csr.Pattern{}, csr.ErrTooManyEntries
	}
	p := csr.Pattern{Rows: m.rows, Cols: m.cols, Ptr: mem.Uncleared[int32](m.rows + 1), Col: mem.Uncleared[int32](int(m.nonzeros))}
	p.Ptr[0] = 0
	var writers par.Pool[patternWriter]
	m.exportPieces(func(b *block, lo, hi, firstRow, firstEntry int) {
		w := writers.Get()
		defer writers.Put(w)
		w.writeRows(b, lo, p.Ptr[firstRow+1:][:hi-lo], p.Col, firstEntry)
	})
	return p, nil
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
			rest, _ := b.rest(lo + top + k)
			at += merge(cols[at:], w.columnsInRuns(b, lo+top+k), rest)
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

// columnsInRuns returns the columns that row r has in runs. They are valid until the next call.
func (w *patternWriter) columnsInRuns(b *block, r int) []int32 {
	from, to := b.runs(r / sliceRows)
	w.inRuns = resize(w.inRuns, to-from)
	cols, lanes := w.inRuns, b.runLanes[from:to]
	lane := uint(r) % sliceRows
	count := 0
	for k, first := range b.runCol[from:to] {
		cols[count] = first + int32(lane)
		count += int(lanes[k] >> lane & 1)
	}
	return cols[:count]
}

// merge writes two rising lists to dst as one, and returns its length. A branch on their order would be unpredictable.
func merge(dst, these, those []int32) int {
	i, j := 0, 0
	for i < len(these) && j < len(those) {
		dst[i+j] = min(these[i], those[j])
		taken := int(branchless.Less(these[i], those[j]))
		i += taken
		j += 1 - taken
	}
	copy(dst[i+j:], these[i:])
	copy(dst[i+j:], those[j:])
	return len(these) + len(those)
}
