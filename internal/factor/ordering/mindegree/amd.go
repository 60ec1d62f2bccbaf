package mindegree

import (
	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/resource"
)

// pollSteps is how many list entries are read between two calls of a Poll.
const pollSteps = 1 << 15

// A Domain is a part of a graph to order. Its halo, the neighbours that lie outside it,
// count in the degrees and are never eliminated (Pellegrini, Roman and Amestoy, 2000).
type Domain struct {
	First, End int32 // its places in the tree's order, which hold its vertices in any order
	MaxHalo    int32 // a bound on the vertices in its halo
	Parent     int32 // the node above it, or graph.None
}

// A Progress is how far the ordering of a domain has got since it was last reported.
type Progress struct {
	Entries, Flops float64 // that the factor has gained
	Vertices       int     // that have been ordered

	// Clique is the weight of some rows that are not ordered yet, and are bound to fill in completely.
	Clique float64
}

// A Poll takes in some progress, and returns an error to give up.
type Poll func(Progress) error

// A Workspace serves for one domain at a time.
type Workspace struct {
	local []int32 // for each vertex of the graph, its node; none between calls
}

// Order orders a domain of g by approximate minimum degree, and writes its part of the tree.
// The error is the budget's or the poll's.
func (w *Workspace) Order(budget resource.Budget, g *graph.Graph, d Domain, tree *graph.Tree, arena *graph.Arena, poll Poll) error {
	q, err := w.newQuotient(budget, g, tree.Order[d.First:d.End], int(d.MaxHalo), arena)
	if err != nil {
		w.local = nil // It is left half filled, and another thread may take the workspace.
		return err
	}
	nodes := tree.Nodes[d.First:d.End]
	var progress Progress
	var reported int
	for pivots := 0; len(q.order) < len(nodes); pivots++ {
		if err := budget.Poll(pivots); err != nil {
			return err
		}
		place, before := len(q.order), q.rowsLeft
		p := q.leastVariable()
		q.eliminate(p, int32(place))

		nodes[place] = graph.Node{Pivots: before - q.rowsLeft, Rest: q.nodes[p].degree, Parent: d.Parent}
		entries, flops := nodes[place].Size()
		progress.Entries += entries
		progress.Flops += flops
		if q.steps > pollSteps || len(q.order) == len(nodes) {
			progress.Vertices = len(q.order) - reported
			progress.Clique = float64(nodes[place].Rest)
			if err := poll(progress); err != nil {
				return err
			}
			progress = Progress{}
			reported = len(q.order)
			q.steps = 0
		}
	}

	for k, element := range q.absorbed {
		if err := budget.Poll(k); err != nil {
			return err
		}
		v := &q.nodes[element]
		nodes[v.previous].Parent = d.First + v.next
	}
	for place, i := range q.order {
		if err := budget.Poll(place); err != nil {
			return err
		}
		tree.Order[int(d.First)+place] = q.vertices[i]
	}
	return nil
}
