package spmv

import (
	"math/bits"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A block is blockRows consecutive rows, which it numbers from 0. The last block may have fewer.
// Its indices never change, so blocks with the same pattern can share them.
type block struct {
	// Slice s, rows 8s to 8s+7, holds the runs start[s] up to start[s+1], by column.
	// Run k gives row 8s+r the value runVal[8k+r] in column runCol[k]+r. That is an
	// entry if bit r of runLanes[k] is set, and otherwise a gap that holds zero.
	start    []int32
	runCol   []int32
	runLanes []uint8
	runVal   []float64

	// Row restRow[k] holds the entries restEnd[k] up to restEnd[k+1], by column.
	// A row with no such entries is not listed.
	restRow []uint16
	restEnd []int32
	restCol []int32
	restVal []float64

	// restIndex finds a row in restRow with no search. It has an element for each slice, and one after them.
	restIndex []listedRows
}

// listedRows says which rows of a slice are in restRow.
type listedRows struct {
	before uint16 // the listed rows of the earlier slices
	lanes  uint8  // bit r is set if the slice's row r is listed
}

// indexRest makes restIndex.
func (b *block) indexRest() {
	b.restIndex = make([]listedRows, b.slices()+1)
	for _, r := range b.restRow {
		b.restIndex[r/sliceRows].lanes |= 1 << (r % sliceRows)
	}
	for s, listed := range b.restIndex[:b.slices()] {
		b.restIndex[s+1].before = listed.before + uint16(bits.OnesCount8(listed.lanes))
	}
}

// size returns the number of values, gaps included.
func (b *block) size() int { return sliceRows*len(b.runCol) + len(b.restCol) }

// entries returns the number of entries.
func (b *block) entries() int {
	count := len(b.restCol)
	for _, lanes := range b.runLanes {
		count += bits.OnesCount8(lanes)
	}
	return count
}

// entriesIn returns the number of entries in the rows lo up to hi, which are whole slices.
func (b *block) entriesIn(lo, hi int) int {
	count := int(b.restEnd[b.restRowsBefore(hi)] - b.restEnd[b.restRowsBefore(lo)])
	for _, lanes := range b.runLanes[b.start[lo/sliceRows]:b.start[(hi+sliceRows-1)/sliceRows]] {
		count += bits.OnesCount8(lanes)
	}
	return count
}

// restRowsBefore counts the rows before r that have entries in the rest.
func (b *block) restRowsBefore(r int) int {
	listed := b.restIndex[uint(r)/sliceRows]
	earlierLanes := uint8(1)<<(uint(r)%sliceRows) - 1
	return int(listed.before) + bits.OnesCount8(listed.lanes&earlierLanes)
}

// values returns the runs' values and the rest's, which follow them in one array. An index into it is called a slot.
func (b *block) values() []float64 { return b.runVal[:b.size()] }

// restSlot returns the slot of entry k of the rest.
func (b *block) restSlot(k int) int { return sliceRows*len(b.runCol) + k }

func (b *block) setValues(values []float64) {
	b.runVal, b.restVal = values[:b.restSlot(0)], values[b.restSlot(0):]
}

// allocate gives b new values of zero, and returns them.
func (b *block) allocate() []float64 {
	b.setValues(mem.Floats(b.size()))
	return b.values()
}

// cloneValues returns a block with b's indices and a copy of its values.
func (b *block) cloneValues() block {
	clone := *b
	copy(clone.allocate(), b.values())
	return clone
}

// slot returns the slot of row r and column j, or −1 if there is none. A gap in a run has a slot, but is no entry.
func (b *block) slot(r, j int) (slot int, isEntry bool) {
	lane := r % sliceRows
	if run, found := b.findRun(r/sliceRows, j-lane); found {
		return sliceRows*run + lane, b.runLanes[run]>>lane&1 != 0
	}
	cols, _ := b.rest(r)
	if at, found := slices.BinarySearch(cols, int32(j)); found {
		return b.restSlot(int(b.restEnd[b.restRowsBefore(r)]) + at), true
	}
	return -1, false
}

// runs returns the range of the runs in slice s.
func (b *block) runs(s int) (from, to int) { return int(b.start[s]), int(b.start[s+1]) }

// slices returns the number of slices.
func (b *block) slices() int { return len(b.start) - 1 }

// run returns the values of run k.
func (b *block) run(k int) *[sliceRows]float64 { return (*[sliceRows]float64)(b.runVal[sliceRows*k:]) }

// findRun returns the run of slice s that starts in column col.
func (b *block) findRun(s, col int) (k int, found bool) {
	from, to := b.runs(s)
	k, found = slices.BinarySearch(b.runCol[from:to], int32(col))
	return from + k, found
}

// restAt returns the entries of row restRow[k] that lie in no run.
func (b *block) restAt(k int) ([]int32, []float64) {
	from, to := b.restEnd[k], b.restEnd[k+1]
	return b.restCol[from:to], b.restVal[from:to]
}

// rest returns the entries of row r that lie in no run.
func (b *block) rest(r int) ([]int32, []float64) {
	if allListed := r < len(b.restRow) && int(b.restRow[r]) == r; allListed {
		return b.restAt(r)
	}
	if b.restIndex[uint(r)/sliceRows].lanes == 0 {
		return nil, nil
	}
	k := b.restRowsBefore(r)
	listed := b.restIndex[uint(r)/sliceRows].lanes >> (uint(r) % sliceRows) & 1
	from, to := b.restEnd[k], b.restEnd[k+int(listed)]
	return b.restCol[from:to], b.restVal[from:to]
}

// appendRow appends the nonzeros of row r, by column.
func (b *block) appendRow(row []Entry, r int) []Entry {
	cols, vals := b.rest(r)
	next := 0
	put := func(col int32, v float64) {
		if v != 0 {
			row = append(row, Entry{col, v})
		}
	}
	lane := r % sliceRows
	from, to := b.runs(r / sliceRows)
	for k := from; k < to; k++ {
		col := b.runCol[k] + int32(lane)
		for ; next < len(cols) && cols[next] < col; next++ {
			put(cols[next], vals[next])
		}
		put(col, b.runVal[sliceRows*k+lane])
	}
	for ; next < len(cols); next++ {
		put(cols[next], vals[next])
	}
	return row
}

// A restReader is [block.rest] for a caller that takes the rows in turn, and skips those that have no such entries.
type restReader struct {
	b    *block
	done int // the rows of restRow that have been read
}

func (rr *restReader) row(r int) ([]int32, []float64) {
	if rr.done == len(rr.b.restRow) || int(rr.b.restRow[rr.done]) != r {
		return nil, nil
	}
	rr.done++
	return rr.b.restAt(rr.done - 1)
}

// nextRow returns the next row that has entries in the rest, or blockRows if none has.
// The rows before it need not be asked for.
func (rr *restReader) nextRow() int {
	if rr.done == len(rr.b.restRow) {
		return blockRows
	}
	return int(rr.b.restRow[rr.done])
}
