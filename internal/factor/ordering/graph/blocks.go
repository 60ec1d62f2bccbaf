package graph

import (
	"math/bits"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// blockSize returns how many consecutive rows seem to be the unknowns of one node, by a
// sample. Their patterns differ where an entry happens to be zero, but a factor soon fills
// those in. It returns 1 if there is no such size.
func blockSize(a *csr.Pattern) int {
	// The blocks must be fairly full, and clearly fuller than if they began half way.
	// A scalar stencil fills both alike.
	const minBlocks, minFullness, minContrast = 100, 0.45, 1.3
	for _, size := range []int{6, 3, 2} {
		if a.Rows%size != 0 || a.Rows < minBlocks*size {
			continue
		}
		if aligned := fullness(a, size, 0); aligned >= minFullness && aligned >= minContrast*fullness(a, size, size/2) {
			return size
		}
	}
	return 1
}

// fullness estimates the share of their room that entries fill, in
// blocks of some size that start offset before its multiples.
func fullness(a *csr.Pattern, size, offset int) float64 {
	const samples = 16
	entries, room := 0, 1
	for k := range samples {
		first := size*(1+Sampled(k, a.Rows/size-1)) - offset
		columns := a.Col[a.Ptr[first]:a.Ptr[first+size]]
		entries += len(columns)
		room += size * size * countBlocks(columns, uint32(size), uint32(offset))
	}
	return float64(entries) / float64(room)
}

// countBlocks returns about how many blocks some columns lie in. It hashes them, which is far quicker than sorting.
func countBlocks(columns []int32, size, offset uint32) (count int) {
	const hashBits, goldenRatio = 12, 0x9e3779b9
	var seen [1 << hashBits / 64]uint64
	for _, j := range columns {
		hash := (uint32(j) + offset) / size * goldenRatio >> (32 - hashBits)
		seen[hash/64] |= 1 << (hash % 64)
	}
	for _, word := range seen {
		count += bits.OnesCount64(word)
	}
	return count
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
