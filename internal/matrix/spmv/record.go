package spmv

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// maxRecorded is the most triplets in a bucket for which no slot can overflow.
const maxRecorded = math.MaxInt32 / sliceRows

// A record says how a bucket's triplets became a block, at 10 bytes each, and holds their sums.
type record struct {
	// Triplet t was in row rows[t] and column cols[t], and was added to sums[slots[t]].
	rows  []uint16
	cols  []int32
	slots []int32

	layout  block // with no values
	dropped int   // the sums that were zero, and have no entry in the layout

	// sums has the block's values, followed after a Reset by the dropped sums.
	// Once all the triplets are done it does not change, so a matrix can share it.
	sums []float64
	done int // the triplets that are in the sums
}

// init makes r the record of block k of an n×n matrix, with all its triplets done.
func (r *record) init(e *bucketEncoder, triplets bucket, k, n int) {
	lo, hi := blockRange(k, n)
	r.layout, _ = e.encodeBucket(triplets, hi-lo, n) // It fails only with far more than maxRecorded triplets.
	r.sums = r.layout.values()
	r.layout.runVal, r.layout.restVal = nil, nil
	r.dropped = int(e.dropped)

	// Turn each term's place into a slot, and then undo the sort by row.
	slotsByRow, firstDropped := e.terms, int32(len(r.sums))
	for t, place := range slotsByRow {
		if place >= 0 {
			slotsByRow[t] = e.slots[place]
		} else {
			slotsByRow[t] = firstDropped + ^place
		}
	}
	r.rows = make([]uint16, triplets.len())
	r.cols, r.slots = mem.Indices(len(r.rows)), mem.Indices(len(r.rows))
	next := e.starts
	for _, c := range triplets {
		copy(r.rows[r.done:], c.row[:c.n])
		copy(r.cols[r.done:], c.col[:c.n])
		slots := r.slots[r.done:][:c.n]
		for t, row := range c.row[:c.n] {
			slots[t] = slotsByRow[next[row]]
			next[row]++
		}
		r.done += c.n
	}
}

// reset starts the sums again.
func (r *record) reset() {
	r.sums = nil
	r.done = 0
}

// expects reports whether the triplets of c are in the rows and columns that come next.
func (r *record) expects(c *chunk) bool {
	if r.done+c.n > len(r.slots) {
		return false
	}
	rows, cols := r.rows[r.done:][:c.n], r.cols[r.done:][:c.n]
	if c.n == chunkLen { // Arrays are compared many bytes at a time.
		return *(*[chunkLen]uint16)(rows) == c.row && *(*[chunkLen]int32)(cols) == c.col
	}
	return slices.Equal(rows, c.row[:c.n]) && slices.Equal(cols, c.col[:c.n])
}

// add adds the triplets of c to the sums, and reports true, if they are the ones that the record expects.
func (r *record) add(c *chunk) bool {
	if !r.expects(c) {
		return false
	}
	if r.sums == nil {
		r.sums = mem.Floats(r.layout.size() + r.dropped)
	}
	sums, slots := r.sums, r.slots[r.done:][:c.n]
	for t, v := range c.val[:c.n] {
		sums[slots[t]] += v
	}
	r.done += c.n
	return true
}

// fitsLayout reports whether all the triplets have come, and the sums that were dropped are still zero.
func (r *record) fitsLayout() bool {
	if r.done < len(r.slots) {
		return false
	}
	return !slices.ContainsFunc(r.sums[r.layout.size():], func(v float64) bool { return v != 0 })
}

// block returns the block of a record that fits its layout.
func (r *record) block() block {
	b := r.layout
	b.setValues(r.sums[:b.size()])
	if len(r.sums) > b.size() {
		return b.cloneValues() // The matrix should not hold on to the dropped sums.
	}
	return b
}

// restore adds r's triplets to t, for a block that starts at row first. The first triplet of each
// slot gets its whole sum, and the others zero. They then add up to the same bits as the originals.
func (r *record) restore(t *Triplets, first int) {
	sums := make([]float64, r.layout.size()+r.dropped)
	copy(sums, r.sums)
	for k, slot := range r.slots[:r.done] {
		t.Add(first+int(r.rows[k]), int(r.cols[k]), sums[slot])
		sums[slot] = 0
	}
}
