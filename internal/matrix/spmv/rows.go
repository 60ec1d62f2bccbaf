package spmv

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// An Entry is a value and its column.
type Entry struct {
	Col int32
	Val float64
}

// blockOf returns the block that holds row i, and the row as that block counts it.
func (m *Matrix) blockOf(i int) (b *block, r int) {
	return &m.blocks[uint(i)/blockRows], int(uint(i) % blockRows)
}

// AppendRow appends the nonzeros of row i, by column.
func (m *Matrix) AppendRow(row []Entry, i int) []Entry {
	b, r := m.blockOf(i)
	return b.appendRow(row, r)
}

// ReadRow implements csr.RowReader. It gives stored zeros too.
func (m *Matrix) ReadRow(i int, buf *csr.RowBuffer) (cols []int32, vals []float64) {
	b, r := m.blockOf(i)
	restCols, restVals := b.rest(r)
	from, to := b.runs(r / sliceRows)
	if from == to {
		return restCols, restVals
	}

	// Every run's number is written, and only an entry is kept. A branch would be unpredictable.
	cols, vals = buf.Room(to - from + len(restCols))
	lane := uint(r) % sliceRows
	lanes, runVals := b.runLanes[from:to], b.runVal[sliceRows*from+int(lane):]
	count := 0
	for k, first := range b.runCol[from:to] {
		cols[count] = first + int32(lane)
		vals[count] = runVals[sliceRows*k]
		count += int(lanes[k] >> lane & 1)
	}
	for e, j := range restCols { // They are usually too few to repay a call of copy.
		cols[count], vals[count] = j, restVals[e]
		count++
	}
	return cols[:count], vals[:count]
}

// PrefetchRows implements csr.RowReader.
func (m *Matrix) PrefetchRows(rows []int32) {
	for _, i := range rows {
		b, r := m.blockOf(int(i))
		cols, vals := b.rest(r)
		mem.Prefetch(cols)
		mem.Prefetch(vals)
		from, to := b.runs(r / sliceRows)
		mem.Prefetch(b.runCol[from:to])
		mem.Prefetch(b.runVal[sliceRows*from : sliceRows*to])
	}
}

// AppendColumns appends the columns of row i's entries, in no particular order.
func (m *Matrix) AppendColumns(columns []int32, i int) []int32 {
	b, r := m.blockOf(i)
	lane := r % sliceRows
	from, to := b.runs(r / sliceRows)
	for k := from; k < to; k++ {
		if b.runLanes[k]>>lane&1 != 0 {
			columns = append(columns, b.runCol[k]+int32(lane))
		}
	}
	rest, _ := b.rest(r)
	return append(columns, rest...)
}

// RowLengthBound returns a number that is at least the length of row i, without reading the row.
func (m *Matrix) RowLengthBound(i int) int {
	b, r := m.blockOf(i)
	from, to := b.runs(r / sliceRows)
	rest, _ := b.rest(r)
	return to - from + len(rest)
}

// FirstColumn returns the column of row i's first entry, or the number of columns if it has none.
func (m *Matrix) FirstColumn(i int) int {
	b, r := m.blockOf(i)
	first := m.cols
	if rest, _ := b.rest(r); len(rest) > 0 {
		first = int(rest[0])
	}
	lane := r % sliceRows
	from, to := b.runs(r / sliceRows)
	for k := from; k < to; k++ {
		if b.runLanes[k]>>lane&1 != 0 {
			return min(first, int(b.runCol[k])+lane)
		}
	}
	return first
}

// Middle returns a row that has about half of the rows before it, and the number of their entries.
func (m *Matrix) Middle() (row int, entriesBefore int64) {
	row = m.rows / 2 / sliceRows * sliceRows
	for k := range row / blockRows {
		entriesBefore += int64(m.blocks[k].entries())
	}
	b, r := m.blockOf(row)
	return row, entriesBefore + int64(b.entriesIn(0, r))
}
