package spmv

import (
	"math/bits"
	"slices"
)

// A link joins some entries above the diagonal to their mirror images. They are
// consecutive along a diagonal, and have consecutive slots on both sides.
type link struct {
	upper, lower int32  // the first slots, each in its own block
	col          int32  // the first entry's column, which is its mirror image's row
	row          uint16 // the first entry's row in its block
	length       uint16
}

// A mirrorSearch finds the links of a square matrix, one block after another.
type mirrorSearch struct {
	m       *Matrix
	links   []link   // of the current block
	linked  int64    // the entries so far that have a link or lie on the diagonal
	cursors []cursor // for each row; made when they are first needed
}

// A cursor is the range of a row's entries, in its block's rest, that the search has not passed yet.
// The rows above ask for their mirror images in order, so it only moves forward.
type cursor struct{ next, end int32 }

// complete reports whether, after the last block, every entry has been found to have a mirror image.
func (s *mirrorSearch) complete() bool { return s.linked == s.m.nonzeros }

// searchBlock returns the links of the entries in block k. They are valid until the next call.
func (s *mirrorSearch) searchBlock(k int) []link {
	b := &s.m.blocks[k]
	s.links = slices.Grow(s.links[:0], likelyLinks(b, k*blockRows, s.m.rows))
	for slice := range b.slices() {
		top := k*blockRows + sliceRows*slice
		from, to := b.runs(slice)
		for run := from; run < to; run++ {
			switch col := int(b.runCol[run]); {
			case col == top:
				s.linked += int64(bits.OnesCount8(b.runLanes[run]))
			case col > top:
				// The mirror images lie in two slices, unless the run starts at the top of one.
				split := sliceRows - col%sliceRows
				s.linkLanes(b, run, top, 0, split)
				s.linkLanes(b, run, top, split, sliceRows)
			}
		}
	}
	for at, r := range b.restRow {
		i := k*blockRows + int(r)
		cols, _ := b.restAt(at)
		above, hasDiagonal := slices.BinarySearch(cols, int32(i))
		if hasDiagonal {
			s.linked++
			above++
		}
		if above < len(cols) {
			s.linkRest(i, cols[above:], b.restSlot(int(b.restEnd[at])+above))
		}
	}
	return s.links
}

// likelyLinks guesses how many links a block has that starts at row first of n. Of entries
// in random columns, the share that lies above the diagonal falls with the row.
func likelyLinks(b *block, first, n int) int {
	above := float64(n-first) / float64(n)
	return len(b.runCol) + int(above*float64(len(b.restCol)))
}

// add appends the link from slot upper, which holds entry (i,j), to slot lower.
func (s *mirrorSearch) add(i, j, upper, lower, length int) {
	l := link{upper: int32(upper), lower: int32(lower), col: int32(j), row: uint16(uint(i) % blockRows), length: uint16(length)}
	s.links = append(s.links, l)
}

// linkOne links entry (i,j), which is in slot upper, if the pattern has its mirror image.
func (s *mirrorSearch) linkOne(i, j, upper int) {
	if lower, isEntry := s.m.blocks[j/blockRows].slot(j%blockRows, i); isEntry {
		s.add(i, j, upper, lower, 1)
		s.linked += 2
	}
}

// linkLanes links the lanes from up to to of a run in the slice that starts at row top. Their
// mirror images lie in one slice, and most likely in a run that has its gaps in the same places.
func (s *mirrorSearch) linkLanes(b *block, run, top, from, to int) {
	mask := uint8(1<<(to-from) - 1)
	lanes := b.runLanes[run] >> from & mask
	if lanes == 0 {
		return
	}
	i, j := top+from, int(b.runCol[run])+from
	upper := sliceRows*run + from
	mirror, mirrorLane := &s.m.blocks[j/blockRows], j%sliceRows
	mirrorRun, found := mirror.findRun(j%blockRows/sliceRows, i-mirrorLane)
	if found && mirror.runLanes[mirrorRun]>>mirrorLane&mask == lanes {
		s.add(i, j, upper, sliceRows*mirrorRun+mirrorLane, to-from)
		s.linked += 2 * int64(bits.OnesCount8(lanes))
		return
	}
	for k := range to - from {
		if lanes>>k&1 != 0 {
			s.linkOne(i+k, j+k, upper+k)
		}
	}
}

// linkRest links the entries of row i in the given columns, which are in the slots from
// upper on and in no run. Their mirror images most likely lie in no run either.
func (s *mirrorSearch) linkRest(i int, cols []int32, upper int) {
	if s.cursors == nil {
		s.cursors = newCursors(s.m)
	}
	for k, j := range cols {
		b, c := &s.m.blocks[uint32(j)/blockRows], &s.cursors[j]
		at := c.next
		for at < c.end && int(b.restCol[at]) < i {
			at++
		}
		if at < c.end && int(b.restCol[at]) == i {
			s.add(i, int(j), upper+k, b.restSlot(int(at)), 1)
			s.linked += 2
			at++
		} else {
			s.linkOne(i, int(j), upper+k)
		}
		c.next = at
	}
}

// newCursors returns a cursor at the start of each row.
func newCursors(m *Matrix) []cursor {
	cursors := make([]cursor, m.rows)
	for k := range m.blocks {
		b := &m.blocks[k]
		for at, r := range b.restRow {
			cursors[k*blockRows+int(r)] = cursor{next: b.restEnd[at], end: b.restEnd[at+1]}
		}
	}
	return cursors
}
