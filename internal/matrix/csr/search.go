package csr

import "github.com/flexquad/flexquad/internal/kernel/mem"

// BreadthFirst numbers the nodes of a symmetric pattern by their distance from the
// first, and then likewise for any that it does not reach. A node is so many rows, of
// which it follows the first. It also returns the size of the widest level, and how
// many levels there are.
func (p *Pattern) BreadthFirst(block int) (order []int32, width, depth int) {
	nodes := p.Rows / block
	order, seen := mem.Indices(nodes+1), mem.Make[uint8](nodes)
	for seed, head, count, levelEnd := 0, 0, 0, 0; head < nodes; head++ {
		if head == count {
			for seen[seed] != 0 {
				seed++
			}
			order[count], seen[seed], count = int32(seed), 1, count+1
		}
		if head == levelEnd {
			width, depth, levelEnd = max(width, count-head), depth+1, count
		}
		for _, j := range p.Columns(int(order[head]) * block) { // with no branch, so that cache misses overlap
			if block > 1 {
				j /= int32(block)
			}
			order[count] = j
			count, seen[j] = count+int(1-seen[j]), 1
		}
	}
	return order[:nodes], width, depth
}
