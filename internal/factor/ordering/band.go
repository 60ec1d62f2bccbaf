package ordering

import (
	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/resource"
)

// A bandMiddle is the vertices first up to end that separate a band's halves.
type bandMiddle struct {
	first, end int32
	width      int32 // the band's mean
}

// orderBand orders a graph whose own numbering leaves hardly any room for fill, as that of a band
// or a chain does. It keeps that numbering, from both ends towards
// the middle. The two halves then fill no more than the whole would, and a thread can take each.
func orderBand(budget resource.Budget, g *graph.Graph, tree *graph.Tree, band bandMiddle) error {
	n := int32(g.Len())
	first, end := band.first, band.end

	// A node has a strip's worth of pivots, and more in a wide band, where extend-add costs more.
	const strip, widthPerStrip = 8, 48
	pivots := strip * (1 + band.width/widthPerStrip)
	middle := n - (end - first) // its place
	for place := range n {
		switch {
		case place < first:
			tree.Order[place] = place
		case place < middle:
			tree.Order[place] = n - 1 - (place - first)
		default:
			tree.Order[place] = first + place - middle
		}
	}
	if err := budget.Stopped(); err != nil {
		return err
	}
	chain(g, tree, 0, first, pivots, middle)
	chain(g, tree, first, middle, pivots, middle)
	chain(g, tree, middle, n, pivots, graph.None)
	tree.Runs = []int32{first, middle}
	return budget.Stopped()
}

// findMiddle returns the middle of a band. It gives up as soon as the envelope has far more
// room than the graph has edges, or the budget is stopped.
func findMiddle(budget resource.Budget, g *graph.Graph) (band bandMiddle, isBand bool) {
	const roomPerEdge, roomPerVertex = 0.6, 8 // an edge is listed twice, and a few zeros are stored in any case
	n := int32(g.Len())
	maxRoom := int64(roomPerEdge*float64(g.Edges())) + roomPerVertex*int64(n)
	first, end := n/2, n/2+1
	var room int64
	for v := range n {
		least, greatest := v, v
		for _, u := range g.Neighbours(v) {
			least, greatest = min(least, u), max(greatest, u)
		}
		// A vertex's row fills as far as its furthest neighbour that is eliminated before it.
		if v < first {
			room += int64(v - least)
			end = max(end, greatest+1)
		} else {
			room += int64(greatest - v)
		}
		if v >= first && v < end {
			room += int64(v - least)
		}
		if room > maxRoom || budget.Poll(int(v)) != nil {
			return bandMiddle{}, false
		}
	}
	return bandMiddle{first: first, end: end, width: int32(room / int64(n) * int64(g.Weight[0]))}, true
}

// chain cuts the places lo up to hi into nodes of about so many pivots, each the parent of the one before.
func chain(g *graph.Graph, tree *graph.Tree, lo, hi, pivots, parent int32) {
	for lo < hi {
		node := graph.Node{Rest: graph.Unknown, Parent: lo}
		for node.Parent < hi && (node.Pivots == 0 || node.Pivots+g.Weight[tree.Order[node.Parent]] <= pivots) {
			node.Pivots += g.Weight[tree.Order[node.Parent]]
			node.Parent++
		}
		next := node.Parent
		if next == hi {
			node.Parent = parent
		}
		tree.Nodes[lo] = node
		lo = next
	}
}
