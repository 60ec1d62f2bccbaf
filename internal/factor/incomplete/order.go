package incomplete

import (
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
)

// An Order is the order in which the unknowns are eliminated.
type Order uint8

// The orders.
const (
	// Natural is the matrix's own order, on one thread.
	Natural Order = iota

	// FromBothEnds takes the first half of the unknowns in their order, and the second half in reverse, on two
	// threads. Those of the second half that are tied to the first wait until last, and are called the seam.
	// This is van der Vorst's twisted factorisation (Parallel Comput. 5, 1987), which takes about as
	// many iterations as the natural order. It is Natural for a matrix that would gain nothing from it.
	FromBothEnds
)

// A smaller matrix is solved before a second thread has joined.
const minEntriesToHalve = 24_000

// A layout is an order with the storage for a factor in it.
type layout struct {
	halves   []*part // one or two, with no ties between them
	seam     *part   // or nil
	position []int32 // of each unknown in the whole order
}

// parts returns the parts in the order of their elimination.
func (l *layout) parts() []*part {
	if l.seam == nil {
		return l.halves
	}
	return []*part{l.halves[0], l.halves[1], l.seam}
}

func (o Order) layOut(a entries.Matrix) layout {
	if s := entries.Sparse(a); o == FromBothEnds && s != nil && s.Nonzeros() >= minEntriesToHalve {
		if l, ok := layOutFromBothEnds(s); ok {
			return l
		}
	}
	return layOutNaturally(a)
}

func layOutNaturally(a entries.Matrix) layout {
	n := a.Dim()
	var lower int64
	if s := entries.Sparse(a); s != nil {
		lower = (s.Nonzeros() - int64(n)) / 2
	}
	unknowns := firstUnknowns(n)
	return layout{halves: []*part{newPart(unknowns, lower)}, position: unknowns}
}

// firstUnknowns returns 0 up to count.
func firstUnknowns(count int) []int32 {
	unknowns := mem.Uncleared[int32](count)
	for i := range unknowns {
		unknowns[i] = int32(i)
	}
	return unknowns
}

// layOutFromBothEnds reports false if most of the second half would be the seam.
func layOutFromBothEnds(a *spmv.Matrix) (l layout, ok bool) {
	n := a.Rows()
	middle := n / 2
	firstEntries := a.EntriesBefore(middle)
	second := mem.Uncleared[int32](n - middle)[:0]
	var seam []int32
	var seamEntries int64
	for i := n - 1; i >= middle; i-- {
		columns := a.Columns(i)
		if len(columns) == 0 || int(columns[0]) >= middle {
			second = append(second, int32(i))
			continue
		}
		seam = append(seam, int32(i))
		seamEntries += int64(len(columns))
		if len(seam) > (n-middle)/2 {
			return l, false
		}
	}

	slices.Reverse(seam) // Nearly full rows usually come last, where they cost least.

	secondEntries := a.Nonzeros() - firstEntries
	l.halves = []*part{
		newPart(firstUnknowns(middle), (firstEntries-int64(middle))/2),
		newPart(second, (secondEntries-int64(n-middle))/2),
	}
	l.seam = newPart(seam, min(seamEntries, secondEntries))
	l.halves[1].descending = true
	l.seam.after = l.halves

	l.position = mem.Uncleared[int32](n)
	var next int32
	for _, p := range l.parts() {
		p.first = next
		for _, i := range p.Unknown {
			l.position[i] = next
			next++
		}
	}
	return l, true
}
