package multigrid

import (
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// localOrder returns a breadth-first numbering that keeps each node's unknowns
// together, or nil if a's own keeps neighbours close enough for the cache.
func localOrder(budget resource.Budget, a *csr.Matrix, block int) ([]int32, error) {
	if !needsRenumbering(a, block) {
		return nil, nil
	}
	nodes, err := a.BreadthFirst(budget, block)
	return unknownsOf(nodes, block), err
}

// needsRenumbering reports whether a's numbering has no locality, and another would have.
func needsRenumbering(a *csr.Matrix, block int) bool {
	const (
		cachedRows = 32 << 10 // a vector this short stays in the cache in any order
		maxJump    = 1 << 10
		samples    = 256
	)
	if a.Rows <= cachedRows {
		return false
	}
	// A regular grid has far neighbours too, but at the same distance in the next row.
	jumps := 0
	stream := random.NewStream(0, 2)
	for k := range samples {
		i := int(stream.Bits(k) % uint64(a.Rows-block))
		these, next := a.Columns(i), a.Columns(i+block)
		if len(these) == 0 || len(next) == 0 {
			continue
		}
		if jump := these[0] - next[0]; max(jump, -jump) > maxJump {
			jumps++
		}
	}
	return jumps >= samples/2 && !a.HasHubs() // No numbering keeps a hub's neighbours together.
}

// unknownsOf lists the unknowns of some nodes.
func unknownsOf(nodes []int32, block int) []int32 {
	if block == 1 {
		return nodes
	}
	unknowns := mem.Indices(len(nodes) * block)
	for i := range unknowns {
		unknowns[i] = nodes[i/block]*int32(block) + int32(i%block)
	}
	return unknowns
}

// permuted returns the vector whose element i is v[order[i]].
func permuted(v []float64, order []int32) []float64 {
	out := mem.Floats(len(v))
	par.Ranges(len(order), pieceEntries, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			out[i] = v[order[i]]
		}
	})
	return out
}

// original returns the caller's number for unknown i of the finest level.
func original(order []int32, i int) int {
	if order == nil {
		return i
	}
	return int(order[i])
}
