package sparsechol

import (
	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// maps say where each number goes.
type maps struct {
	// These have an element for each of each node's rest rows.
	inParent []int32 // its place in the parent's front
	inVector []int32 // its slot

	// These hold A's entries right of the diagonal, with a row for each pivot.
	upper  csr.Pattern // whose Col is a place in the pivot's front
	source []int32     // the place among A's values

	unknowns []int32 // the row of A in each pivot slot, or None for padding
	borders  []int32 // the pivot slot that each border slot stands for
}

// A cursor follows the rows as they arrive in one front.
type cursor struct {
	row    int32 // the last to arrive
	place  int32 // of that row in the front
	parent int32 // the node's parent, copied to spare a cache miss
	padded int32 // the node's padded pivots, which is the place of its first rest row
}

// nextPlace returns the place of the next rest row.
func (c *cursor) nextPlace() int32 { return max(c.place+1, c.padded) }

// buildMaps goes through the rows in order. A row belongs to the fronts on the paths from
// its entries up to its own node. So the rows arrive at each front in order, with no sorting.
func (l *layout) buildMaps(a *csr.Pattern, order []int32) {
	n := len(order)
	lower, source := symbolic.Lower(a, order)
	m := maps{
		inParent: mem.Indices(l.rests),
		inVector: mem.Indices(l.rests),
		upper:    emptyTranspose(&lower),
		source:   mem.Indices(len(source)),
		unknowns: mem.Filled[int32](l.pivotSlots, symbolic.None),
	}
	owner := mem.Indices(n) // the node of each pivot
	cursors := make([]cursor, len(l.nodes))
	for s := range l.nodes {
		at := &l.nodes[s]
		padded := int32(at.paddedPivots())
		cursors[s] = cursor{row: symbolic.None, place: padded - 1, parent: at.Parent, padded: padded}
		for k := range at.Pivots {
			owner[at.First+k] = int32(s)
			m.unknowns[at.firstSlot+int(k)] = order[at.First+k]
		}
	}

	for i := range int32(n) {
		own := owner[i]
		pivot := i - l.nodes[own].First
		slot := int32(l.nodes[own].firstSlot) + pivot
		cursors[own].row = i
		cursors[own].place = pivot

		for e := lower.Ptr[i]; e < lower.Ptr[i+1]; e++ {
			j := lower.Col[e]
			// Add row i to the fronts from j's upwards, as far as one that has it.
			for s := owner[j]; cursors[s].row != i; s = cursors[s].parent {
				c := &cursors[s]
				c.row = i
				c.place = c.nextPlace()

				parent := &cursors[c.parent]
				inParent := parent.place
				if parent.row != i { // It arrives there next.
					inParent = parent.nextPlace()
				}
				k := l.nodes[s].firstRest + int(c.place-c.padded)
				m.inParent[k] = inParent
				m.inVector[k] = slot
			}

			k := m.upper.Ptr[j+1]
			m.upper.Ptr[j+1]++
			m.upper.Col[k] = cursors[owner[j]].place
			m.source[k] = source[e]
		}
	}

	l.maps = m
	l.borders = mem.Indices(l.slots - l.pivotSlots)
	par.Run(par.Func(func(k int) { l.redirectBorder(l.subtrees[k]) }), len(l.subtrees))
}

// emptyTranspose returns room for the transpose of a square pattern, with the start of
// row j in Ptr[j+1]. Filling each row through that leaves it at the row's end, as it should be.
func emptyTranspose(a *csr.Pattern) csr.Pattern {
	t := csr.Pattern{Ptr: mem.Indices(a.Rows + 2), Col: mem.Indices(len(a.Col))}
	for _, j := range a.Col {
		t.Ptr[j+2]++
	}
	for j := range a.Rows {
		t.Ptr[j+2] += t.Ptr[j+1]
	}
	return t
}

// redirectBorder points the rows that lie above a subtree to its own slots.
func (l *layout) redirectBorder(t subtree) {
	root := &l.nodes[t.last]
	if root.Rest == 0 {
		return
	}
	for r := range int(root.Rest) {
		slot := t.borderSlot + r
		l.borders[slot-l.pivotSlots] = l.inVector[root.firstRest+r]
		l.inVector[root.firstRest+r] = int32(slot)
	}
	// From the root down, a row that is among its parent's rest takes the slot that it has there.
	for s := t.last - 1; s >= t.first; s-- {
		at := &l.nodes[s]
		parent := &l.nodes[at.Parent]
		for k := at.firstRest; k < at.firstRest+int(at.Rest); k++ {
			if r := int(l.inParent[k]) - parent.paddedPivots(); r >= 0 {
				l.inVector[k] = l.inVector[parent.firstRest+r]
			}
		}
	}
}
