package graph

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// blockSize returns the size of a's nodes, or 1 if they are too few to be worth merging.
// A factor soon fills in the entries that their rows lack.
func blockSize(a *csr.Pattern) int {
	const minBlocks = 100
	if size := a.NodeSize(0); a.Rows >= minBlocks*size {
		return size
	}
	return 1
}

// mergeBlocks makes a vertex of each block of rows.
func (c *Compressed) mergeBlocks(budget resource.Budget, a *csr.Pattern, block int) error {
	const entriesPerPiece = 64 << 10
	n := a.Rows / block
	c.block = int32(block)
	c.Weight = mem.BorrowFilled(c.scratch, n, c.block)
	c.Ptr = mem.Borrow[int32](c.scratch, n+1)
	c.Ptr[0] = 0

	// Each piece lists its vertices' neighbours in an array of its own, and those are then joined.
	grain := max(1, a.RowsFor(entriesPerPiece)/block)
	lists := make([][]int32, (n+grain-1)/grain)
	var marks par.Pool[[]int32]
	err := budget.Ranges(n, grain, func(lo, hi int) {
		lastSeen := marks.Get() // the last vertex, plus one, to have each as a neighbour
		defer marks.Put(lastSeen)
		if *lastSeen == nil {
			*lastSeen = mem.BorrowFilled[int32](c.scratch, n, 0)
		}
		seen := *lastSeen
		list := mem.Borrow[int32](c.scratch, 2*int(a.Ptr[hi*block]-a.Ptr[lo*block])/(block*block))[:0]
		for v := lo; v < hi; v++ {
			start := len(list)
			for _, j := range a.Col[a.Ptr[v*block]:a.Ptr[(v+1)*block]] {
				if u := uint32(j) / uint32(block); seen[u] != int32(v+1) {
					seen[u] = int32(v + 1)
					list = append(list, int32(u))
				}
			}
			c.Ptr[v+1] = int32(len(list) - start)
		}
		lists[lo/grain] = list
	})
	if err != nil {
		return err
	}
	for v := range n {
		c.Ptr[v+1] += c.Ptr[v]
	}
	c.Adj = mem.Borrow[int32](c.scratch, int(c.Ptr[n]))[:0]
	for _, list := range lists {
		c.Adj = append(c.Adj, list...)
	}
	return budget.Stopped()
}
