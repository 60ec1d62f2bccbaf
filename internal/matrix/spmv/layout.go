package spmv

import (
	"math"
	"math/bits"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
)

// minRun is the fewest entries worth a run.
const minRun = 3

// allLanes is the mask of a run with no gaps.
const allLanes = 1<<sliceRows - 1

var errBlockTooLarge = fault.Errorf(fault.ErrTooLarge, "the matrix has more than 2³¹ entries within 4096 rows")

// A rowList is consecutive rows in compressed form, each in the order of its columns and with no duplicates.
type rowList struct {
	ends []int // where each row ends in col and val
	col  []int32
	val  []float64
}

func (l *rowList) reset() { *l = rowList{ends: l.ends[:0], col: l.col[:0], val: l.val[:0]} }

// reserve makes room for so many more entries. It grows in fewer steps than append would.
func (l *rowList) reserve(entries int) {
	l.col = reserve(l.col, entries)
	l.val = reserve(l.val, entries)
}

func (l *rowList) endRow() { l.ends = append(l.ends, len(l.col)) }

// concatenate sets l to the rows of all the parts.
func (l *rowList) concatenate(parts []rowList) {
	total := 0
	for _, part := range parts {
		total += len(part.col)
	}
	l.reset()
	l.reserve(total)
	for _, part := range parts {
		for _, end := range part.ends {
			l.ends = append(l.ends, len(l.col)+end)
		}
		l.col = append(l.col, part.col...)
		l.val = append(l.val, part.val...)
	}
}

// start returns where row r starts in col and val.
func (l *rowList) start(r int) int {
	if r == 0 {
		return 0
	}
	return l.ends[r-1]
}

// columns returns the columns of row r.
func (l *rowList) columns(r int) []int32 { return l.col[l.start(r):l.ends[r]] }

// A blockEncoder is the workspace for turning rows into blocks, one at a time.
type blockEncoder struct {
	open openBlock // the indices so far

	// A diagonal is known by the column in which it crosses the first row of a slice, which may be
	// as low as −7. lanes[7+that column] has bit r set if row r of the current slice has an entry on it.
	lanes []uint8

	// slots gives each entry's slot in its block.
	// Until the runs have been counted, it holds ^k for entry k of the rest.
	slots []int32
}

// encode returns the block of some rows of a matrix with so many columns.
func (e *blockEncoder) encode(rows *rowList, cols int) (block, error) {
	b, err := e.layOut(rows, cols)
	if err != nil {
		return b, err
	}
	values := b.allocate()
	for k, slot := range e.slots {
		values[slot] = rows.val[k]
	}
	return b, nil
}

// layOut returns the block of some rows with no values yet, and sets e.slots.
func (e *blockEncoder) layOut(rows *rowList, cols int) (block, error) {
	if e.lanes == nil {
		e.lanes = make([]uint8, cols+sliceRows)
	}
	e.open.reset()
	e.slots = resize(e.slots, len(rows.col))
	for top := 0; top < len(rows.ends); top += sliceRows {
		end := min(top+sliceRows, len(rows.ends))
		if end-top == sliceRows && isStencil(rows, top) {
			e.placeStencil(rows, top)
			continue
		}
		firstRun := len(e.open.runCol)
		if end-top == sliceRows {
			e.findRuns(rows, top, cols)
		}
		e.open.endSlice()
		for r := top; r < end; r++ {
			e.placeRow(rows, r, firstRun)
		}
	}
	if e.open.tooLarge() {
		return block{}, errBlockTooLarge
	}
	restStart := int32(e.open.restSlot(0))
	for k, slot := range e.slots {
		if slot < 0 {
			slot = restStart + ^slot
		}
		e.slots[k] = slot
	}
	return e.open.cloneIndices(), nil
}

// isStencil reports whether each row of the slice that starts at row top is
// the one before it, moved one column to the right. Then it is all full runs.
func isStencil(rows *rowList, top int) bool {
	start, length := rows.start(top), len(rows.columns(top))
	for lane, end := range rows.ends[top : top+sliceRows] {
		if end != start+(lane+1)*length {
			return false
		}
	}
	above := rows.col[start:][:(sliceRows-1)*length]
	below := rows.col[start+length:][:len(above)]
	for k, j := range above {
		if below[k] != j+1 {
			return false
		}
	}
	return true
}

// placeStencil encodes a slice for which isStencil holds.
func (e *blockEncoder) placeStencil(rows *rowList, top int) {
	b := &e.open
	firstRun, cols := len(b.runCol), rows.columns(top)
	b.runCol = append(b.runCol, cols...)
	for range cols {
		b.runLanes = append(b.runLanes, allLanes)
	}
	b.endSlice()
	for lane := range sliceRows {
		slots := e.slots[rows.start(top+lane):][:len(cols)]
		for k := range slots {
			slots[k] = int32(sliceRows*(firstRun+k) + lane)
		}
	}
}

// findRuns appends a run for each diagonal that has enough entries in the slice that starts at row top.
func (e *blockEncoder) findRuns(rows *rowList, top, cols int) {
	b := &e.open
	firstRun := len(b.runCol)
	for lane := range sliceRows {
		byColumn, bit := e.lanes[sliceRows-1-lane:], uint8(1)<<lane
		for _, j := range rows.columns(top + lane) {
			lanes := byColumn[j] | bit
			byColumn[j] = lanes
			if bits.OnesCount8(lanes) != minRun {
				continue
			}
			// A run loads eight elements of x, which must all exist.
			if col := int(j) - lane; col >= 0 && col+sliceRows <= cols {
				b.runCol = append(b.runCol, int32(col))
			}
		}
	}
	slices.Sort(b.runCol[firstRun:])
	for _, col := range b.runCol[firstRun:] {
		b.runLanes = append(b.runLanes, e.lanes[sliceRows-1+col])
	}
	for lane := range sliceRows {
		byColumn := e.lanes[sliceRows-1-lane:]
		for _, j := range rows.columns(top + lane) {
			byColumn[j] = 0
		}
	}
}

// placeRow gives each entry of row r a slot, in one of the runs from firstRun on or else in the rest.
func (e *blockEncoder) placeRow(rows *rowList, r, firstRun int) {
	b := &e.open
	cols := rows.columns(r)
	slots := e.slots[rows.start(r):][:len(cols)]
	runCol, restCol := b.runCol, reserve(b.restCol, len(cols))
	lane, run := r%sliceRows, firstRun
	for k, j := range cols {
		diagonal := j - int32(lane)
		for run < len(runCol) && runCol[run] < diagonal {
			run++
		}
		if run < len(runCol) && runCol[run] == diagonal {
			slots[k] = int32(sliceRows*run + lane)
			run++
		} else {
			slots[k] = ^int32(len(restCol))
			restCol = append(restCol, j)
		}
	}
	b.restCol = restCol
	b.endRow(r)
}

// An openBlock is a block that is being built, in arrays that are reused.
type openBlock struct{ block }

// reset empties b.
func (b *openBlock) reset() {
	b.block = block{
		start:    append(b.start[:0], 0),
		runCol:   b.runCol[:0],
		runLanes: b.runLanes[:0],
		runVal:   b.runVal[:0],
		restRow:  b.restRow[:0],
		restEnd:  append(b.restEnd[:0], 0),
		restCol:  b.restCol[:0],
		restVal:  b.restVal[:0],
	}
}

// endSlice gives the runs that were just appended to the next slice.
func (b *openBlock) endSlice() { b.start = append(b.start, int32(len(b.runCol))) }

// endRow gives the entries that were just appended to the rest, if there are any, to row r.
func (b *openBlock) endRow(r int) {
	if end := int32(len(b.restCol)); end != b.restEnd[len(b.restEnd)-1] {
		b.restRow = append(b.restRow, uint16(r))
		b.restEnd = append(b.restEnd, end)
	}
}

// tooLarge reports whether 32 bits cannot count b's values.
func (b *openBlock) tooLarge() bool {
	return sliceRows*int64(len(b.runCol))+int64(len(b.restCol)) > math.MaxInt32
}

// cloneIndices returns a block with copies of b's indices, and no values.
func (b *openBlock) cloneIndices() block {
	clone := block{
		start:    slices.Clone(b.start),
		runCol:   slices.Clone(b.runCol),
		runLanes: slices.Clone(b.runLanes),
		restRow:  slices.Clone(b.restRow),
		restEnd:  slices.Clone(b.restEnd),
		restCol:  slices.Clone(b.restCol),
	}
	clone.indexRest()
	return clone
}
