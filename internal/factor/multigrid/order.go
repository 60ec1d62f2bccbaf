package multigrid

import (
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// localOrder returns a breadth-first numbering that keeps each node's unknowns
// together, or nil if a's own keeps neighbours close enough for the cache.
func localOrder(a *csr.Matrix, block int) []int32 {
	const samples, near = 256, 16 << 10
	far := 0
	for k := 0; k < samples && a.Rows > 2*near; k++ {
		// A regular grid has far neighbours too, but at the same distance in the next row.
		i := int(random.NewStream(0, 2).Bits(k) % uint64(a.Rows-block))
		if these, next := a.Columns(i), a.Columns(i+block); len(these) > 0 && len(next) > 0 {
			if gap := these[0] - next[0]; max(gap, -gap) > near/16 {
				far++
			}
		}
	}
	if far < samples/2 || a.HasHubs() { // no numbering keeps a hub's neighbours together
		return nil
	}
	order, _, _ := a.BreadthFirst(block)
	if block == 1 {
		return order
	}
	unknowns := mem.Indices(a.Rows)
	for i := range unknowns {
		unknowns[i] = order[i/block]*int32(block) + int32(i%block)
	}
	return unknowns
}
