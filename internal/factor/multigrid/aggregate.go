package multigrid

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// aggregates says which coarse node each node belongs to.
type aggregates struct {
	of         []int32 // or none, for an isolated node
	count      int
	members    csr.Pattern // empty until they are listed
	unsmoothed bool        // the prolongation must be the tentative one
}

const none = -1

// aggregate makes an aggregate of each node whose strong neighbours are all free,
// and then adds every other node to the aggregate that it depends on most.
func (g *graph) aggregate() aggregates {
	groups := aggregates{of: mem.Filled[int32](g.Rows, none)}
	for i := range g.Rows {
		if g.canBeRoot(i, groups.of) {
			g.claim(i, groups.of, groups.add())
		}
	}
	g.joinNearest(groups.of)
	g.placeRemaining(groups.of, func(int) int32 { return groups.add() })
	return groups
}

// add returns the number of one more aggregate.
func (a *aggregates) add() int32 {
	a.count++
	return int32(a.count - 1)
}

// listMembers returns the nodes in each aggregate, once all have theirs.
func (a *aggregates) listMembers() *csr.Pattern {
	if a.members.Ptr == nil {
		a.members = csr.Members(a.of, a.count)
	}
	return &a.members
}

// isFree reports whether node i needs an aggregate and has none.
func (g *graph) isFree(i int, of []int32) bool { return of[i] == none && g.kinds[i] != isolated }

// canBeRoot reports whether node i and its strong neighbours are all free. Only a
// hub may be a root without any such neighbour.
func (g *graph) canBeRoot(i int, of []int32) bool {
	if !g.isFree(i, of) {
		return false
	}
	cols, links := g.edges(i)
	connected := false
	for k, j := range cols {
		if links[k]&strong != 0 {
			if of[j] != none {
				return false
			}
			connected = true
		}
	}
	return connected || g.kinds[i] == hub
}

// claim puts a root and its strong neighbours in an aggregate.
func (g *graph) claim(root int, of []int32, aggregate int32) {
	cols, links := g.edges(root)
	for k, j := range cols {
		if links[k]&strong != 0 {
			of[j] = aggregate
		}
	}
	of[root] = aggregate
}

// joinNearest adds free nodes to the aggregates beside them. Each sees those as they
// were before, so that no aggregate grows by more than one layer.
func (g *graph) joinNearest(of []int32) {
	const pieceNodes = 4096
	before := mem.Uncleared[int32](len(of))
	par.Ranges(len(of), pieceEntries, func(lo, hi int) { copy(before[lo:hi], of[lo:hi]) })
	par.Ranges(g.Rows, pieceNodes, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if g.isFree(i, of) {
				of[i] = g.nearest(i, before)
			}
		}
	})
}

// placeRemaining puts each node that is still free in the nearest aggregate, or in one of its own,
// whose number it gets from found.
func (g *graph) placeRemaining(of []int32, found func(root int) int32) {
	for i := range g.Rows {
		if !g.isFree(i, of) {
			continue
		}
		of[i] = g.nearest(i, of)
		if of[i] == none {
			of[i] = found(i)
		}
	}
}

// nearest returns the aggregate of the node that i follows most closely, or none.
func (g *graph) nearest(i int, of []int32) int32 {
	// This puts a strong edge before any other, since no weight is much over 1.
	const strongBonus = 2
	cols, vals := g.Row(i)
	links := g.links[g.Ptr[i]:][:len(cols)]
	best := int32(none)
	bestWeight := 0.0
	for k, j := range cols {
		if links[k] == 0 {
			continue
		}
		weight := -vals[k]
		if links[k]&strong != 0 {
			weight += strongBonus
		}
		if weight > bestWeight && of[j] != none {
			best = of[j]
			bestWeight = weight
		}
	}
	return best
}
