package csr

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/resource"
)

// lookAhead is how many rows ahead a loop over scattered rows asks for their entries. It asks for their bounds twice as early.
const lookAhead = 8

// BreadthFirst orders the nodes of a symmetric pattern by their distance from the first,
// and then does likewise for each part that it has not reached. A node is block consecutive
// rows, and its neighbours are those of its first row. The error is the budget's.
func (p *Pattern) BreadthFirst(budget resource.Budget, block int) (order []int32, err error) {
	nodes := p.Rows / block
	order = mem.Indices(nodes + 1) // also the queue, with a spare place for the loop below to write
	seen := mem.Make[uint8](max(nodes, p.Cols/block))
	for j := nodes; j < len(seen); j++ { // A column that has no row is left out.
		seen[j] = 1
	}
	queued := 0 // the nodes in order so far
	seed := 0   // every node before it has been seen
	for head := range nodes {
		if err := budget.Poll(head); err != nil {
			return nil, err
		}
		if head == queued {
			for seen[seed] != 0 {
				seed++
			}
			order[queued] = int32(seed)
			seen[seed] = 1
			queued++
		}
		if head+2*lookAhead < queued {
			mem.Prefetch(p.Ptr[int(order[head+2*lookAhead])*block:][:2])
			mem.Prefetch(p.Columns(int(order[head+lookAhead]) * block))
		}
		// Every neighbour is written, and only a new one is kept. With no branch
		// on seen, the cache misses overlap.
		for _, j := range p.Columns(int(order[head]) * block) {
			if block > 1 {
				j /= int32(block)
			}
			order[queued] = j
			queued += int(1 - seen[j])
			seen[j] = 1
		}
	}
	return order[:nodes], nil
}
