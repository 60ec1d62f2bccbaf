package spmv

import (
	"slices"
	"sort"

	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/sweep"
)

// A plain product fetches a column and an element of x for each entry. Most rows of a mesh need less,
// because their columns follow from those of the row before. So the rows are divided into stretches,
// each with a shape that has its own kernel. The shapes depend on the pattern alone, and they copy no entry.
//
// Shifted rows are the diagonal format, and twins are the "identical nodes" of PETSc, both read in place.

// A shape is what the rows of a stretch have in common.
type shape uint8

const (
	plain   shape = iota
	shifted       // each row has the columns of the one before, plus 1, as in a stencil
	pairs         // each two rows have the same columns, as the unknowns of a node do
	triples       // each three rows have
)

// A stretch is the rows of one shape that follow the stretch before it.
type stretch struct {
	end     int32
	entries uint32 // in its piece, up to its end
	shape   shape
}

// A piece is the rows lo up to hi, which one thread takes.
type piece struct {
	lo, hi     int
	firstEntry int
	stretches  []stretch
}

// A plan is how to multiply by a pattern.
type plan struct {
	pieces    []piece
	shared    bool  // the product is worth several threads
	scattered int64 // the entries in plain stretches
}

// Scattered returns how many entries a product must take one at a time.
func (p *plan) Scattered() int64 { return p.scattered }

// These are costs in rough half cycles, chosen by measurement.
const (
	shapedCost    = 1  // of an entry in a stretch that is not plain
	scatteredCost = 3  // of any other entry
	rowCost       = 6  // of a row
	moveCost      = 32 // of moving a row's elements of the vectors to another core and back

	minSharedCost = 24_000 // A cheaper product is over before a worker has joined.
)

func newPlan(p *pattern) plan {
	bounds := divideRows(p.ptr)
	pl := plan{pieces: make([]piece, len(bounds)-1)}
	par.Run(par.Func(func(k int) {
		lo, hi := bounds[k], bounds[k+1]
		pl.pieces[k] = piece{lo: lo, hi: hi, firstEntry: p.ptr[lo], stretches: p.findStretches(lo, hi)}
	}), len(pl.pieces))

	for _, piece := range pl.pieces {
		first := piece.lo
		for _, s := range piece.stretches {
			if s.shape == plain {
				pl.scattered += int64(p.ptr[s.end] - p.ptr[first])
			}
			first = int(s.end)
		}
	}
	cost := scatteredCost*pl.scattered + shapedCost*(p.Nonzeros()-pl.scattered) + rowCost*int64(p.rows)
	if p.rows < sweep.Long { // The solver keeps vectors this short on its own core.
		cost -= moveCost * int64(p.rows)
	}
	pl.shared = cost > minSharedCost
	return pl
}

// divideRows returns the bounds of pieces that have about equal work. There is one, or an even number.
func divideRows(ptr []int) (bounds []int) {
	const (
		entriesPerRow = 2 // that take as long as a row itself
		minSplitWork  = 8 << 10
		maxPieceWork  = 24 << 10
	)
	rows := len(ptr) - 1
	workBefore := func(i int) int64 { return int64(ptr[i]) + entriesPerRow*int64(i) }
	total := workBefore(rows)
	if total < minSplitWork {
		return []int{0, rows}
	}
	count := 2 * (total/(2*maxPieceWork) + 1)
	bounds = make([]int, count+1)
	for k := range count {
		goal := total / count * k
		bounds[k] = sort.Search(rows, func(i int) bool { return workBefore(i) >= goal })
	}
	bounds[count] = rows
	return slices.Compact(bounds) // A very long row may span several goals.
}

// findStretches divides the rows lo up to hi.
func (p *pattern) findStretches(lo, hi int) (stretches []stretch) {
	for i := lo; i < hi; {
		shape, rows := p.shapeAt(i, hi)
		i += rows
		last := len(stretches) - 1
		if last >= 0 && stretches[last].shape == shape && shape != shifted {
			stretches = stretches[:last]
		}
		stretches = append(stretches, stretch{end: int32(i), entries: uint32(p.ptr[i] - p.ptr[lo]), shape: shape})
	}
	return stretches
}

// shapeAt returns the shape of some rows that start with row i and end by row hi, and their number.
func (p *pattern) shapeAt(i, hi int) (s shape, rows int) {
	const (
		// Fewer entries would not repay the call of another kernel.
		minShiftedEntries = 64
		minTwinLength     = 8

		maxTwins = 5 // enough to tell two pairs from a triple that other twins follow
	)
	length := p.ptr[i+1] - p.ptr[i]
	if length < simd.MinShiftedLength || i+1 == hi || p.ptr[i+2]-p.ptr[i+1] != length {
		return plain, 1
	}
	rows = p.countFollowing(i, hi, 1)
	switch {
	case rows >= simd.MinShiftedRows && rows*length >= minShiftedEntries:
		return shifted, rows
	case rows > 1 || length < minTwinLength:
		return plain, rows
	}
	switch p.countFollowing(i, min(hi, i+maxTwins), 0) {
	case 1:
		return plain, 1
	case 2, 4:
		return pairs, 2
	}
	return triples, 3
}

// countFollowing returns how many rows from row i on, and before
// row hi, each have the columns of the one before them plus a shift.
func (p *pattern) countFollowing(i, hi int, shift int32) (rows int) {
	above := p.Columns(i)
	for rows = 1; i+rows < hi; rows++ {
		below := p.Columns(i + rows)
		if len(below) != len(above) {
			return rows
		}
		for k, j := range above {
			if below[k] != j+shift {
				return rows
			}
		}
		above = below
	}
	return rows
}
