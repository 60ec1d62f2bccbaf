package sparsechol

import (
	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

// borders lets the branches solve with Uᵀ side by side. A branch's border is the rows
// above it that it reaches. It adds to slots of its own for those, so that no two threads
// write to one place, and the slots are then added to the rows in a fixed order.
type borders struct {
	branches []border
	slots    int // in all
}

type border struct {
	firstSlot int
	rows      []int32 // that its slots stand for
	slots     []int32 // counted from firstSlot, for each row of each node's rest that lies in the border
}

func newBorders(s *symbolic.Shape, split *symbolic.Split) *borders {
	b := &borders{branches: make([]border, len(split.Branches))}
	var maps par.Pool[[]int32]
	par.InOrder(len(b.branches), func(k int) {
		slotOf := maps.Get()
		defer maps.Put(slotOf)
		b.branches[k] = findBorder(s, split.Branches[k], slotOf)
	})
	for k := range b.branches {
		b.branches[k].firstSlot = b.slots
		b.slots += len(b.branches[k].rows)
	}
	return b
}

// findBorder uses slotOf for each row's slot plus one. That is zero between calls.
func findBorder(s *symbolic.Shape, branch symbolic.Branch, slotOf *[]int32) (b border) {
	end := s.Nodes[branch.End-1].End()
	count := 0
	for k := range branch.Nodes {
		count += len(s.Nodes[k].Rest) - countBelow(s.Nodes[k].Rest, end)
	}
	if count == 0 {
		return b
	}
	if *slotOf == nil {
		*slotOf = mem.Indices(len(s.Order))
	}
	b.slots = mem.Indices(count)[:0]
	for k := range branch.Nodes {
		rest := s.Nodes[k].Rest
		for _, row := range rest[countBelow(rest, end):] {
			if (*slotOf)[row] == 0 {
				b.rows = append(b.rows, row)
				(*slotOf)[row] = int32(len(b.rows))
			}
			b.slots = append(b.slots, (*slotOf)[row]-1)
		}
	}
	for _, row := range b.rows {
		(*slotOf)[row] = 0
	}
	return b
}
