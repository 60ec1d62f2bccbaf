package ordering

import (
	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/factor/ordering/mindegree"
	"github.com/flexquad/flexquad/internal/kernel/branchless"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/resource"
)

// A peeling eliminates the trees and chains of a graph, and leaves its core. Minimum degree would take the
// same vertices first, but this is several times quicker. A vertex with at most two neighbours
// gives way to at most one edge, so each list can be changed in place and no quotient graph is needed.
type peeling struct {
	budget  resource.Budget
	graph   *graph.Graph
	tree    *graph.Tree
	scratch *mem.Scratch

	// A vertex's list starts where it does in the graph. It holds the neighbours
	// that remain, or those that did when the vertex was peeled.
	adj, degree []int32

	place  []int32 // of each vertex that has been peeled, and None for any other
	peeled int32

	stack   []int32 // holds the vertices whose degree has fallen
	stacked int
	popped  int // the vertices that have been taken from the stack

	// These are set once the vertices that hang have been peeled.
	hangingFill int     // a bound on what they add to the lists of the core
	listedFor   []int32 // the last vertex whose list has been given each
}

const (
	maxPeeledDegree = 2

	// A vertex is left to minimum degree if a neighbour has a longer list than this, since peeling searches that list.
	maxSearchedList = 64
)

// peelingBytes returns about the most that peeling allocates.
func peelingBytes(g *graph.Graph) float64 {
	const perEdge, perVertex = 8, 28 // for two copies of the graph
	return perEdge*float64(g.Edges()) + perVertex*float64(g.Len())
}

// worthPeeling reports whether so many vertices have few neighbours that peeling repays its copies of the graph.
func worthPeeling(g *graph.Graph) bool {
	const edgesPerPeeled = 25 // copying so many costs what one peeled vertex saves
	var few int32
	for v := range g.Len() {
		few += branchless.Less(g.Ptr[v+1]-g.Ptr[v], maxPeeledDegree+2) // A vertex usually lists itself.
	}
	return edgesPerPeeled*int64(few) > int64(g.Edges())
}

// peel gives the first places of the tree to the vertices that it can eliminate.
func peel(budget resource.Budget, g *graph.Graph, tree *graph.Tree, scratch *mem.Scratch) (*peeling, error) {
	p := &peeling{
		budget:  budget,
		graph:   g,
		tree:    tree,
		scratch: scratch,
		adj:     mem.Borrow[int32](scratch, len(g.Adj)),
		degree:  mem.Borrow[int32](scratch, g.Len()),
		place:   mem.BorrowFilled[int32](scratch, g.Len(), graph.None),
		stack:   mem.Borrow[int32](scratch, g.Len()+maxPeeledDegree), // Each peeled vertex adds at most one on balance.
	}
	if err := p.copyLists(); err != nil {
		return nil, err
	}
	for limit := int32(1); limit <= maxPeeledDegree; limit++ { // Trees come first, since they make no fill.
		for v, degree := range p.degree {
			if degree > limit {
				continue
			}
			if err := p.peelFrom(int32(v), limit); err != nil {
				return nil, err
			}
		}
	}
	return p, nil
}

// copyLists copies each vertex's neighbours, without the vertex itself.
func (p *peeling) copyLists() error {
	for v := range int32(p.graph.Len()) {
		if err := p.budget.Poll(int(v)); err != nil {
			return err
		}
		list := p.adj[p.graph.Ptr[v]:]
		var degree int32
		for _, u := range p.graph.Neighbours(v) {
			list[degree] = u
			degree += 1 - branchless.Equal(u, v)
		}
		p.degree[v] = degree
	}
	return nil
}

func (p *peeling) neighbours(v int32) []int32 { return p.adj[p.graph.Ptr[v]:][:p.degree[v]] }

// peelFrom peels a vertex, and then all whose degree that brings down to the limit.
func (p *peeling) peelFrom(first, limit int32) error {
	p.stack[0] = first
	for p.stacked = 1; p.stacked > 0; {
		if err := p.budget.Poll(p.popped); err != nil {
			return err
		}
		p.popped++
		p.stacked--
		v := p.stack[p.stacked]
		if p.place[v] == graph.None && p.degree[v] <= limit {
			p.eliminate(v)
		}
	}
	return nil
}

// eliminate peels a vertex of at most two neighbours, unless one of those has too long a list.
func (p *peeling) eliminate(v int32) {
	neighbours := p.neighbours(v)
	for _, u := range neighbours {
		if p.degree[u] > maxSearchedList {
			return
		}
	}
	p.addNode(v)

	switch len(neighbours) {
	case 1:
		p.replace(neighbours[0], v, v)
	case 2:
		p.replace(neighbours[0], v, neighbours[1])
		p.replace(neighbours[1], v, neighbours[0])
	}
}

// addNode gives a vertex the next place of the tree.
func (p *peeling) addNode(v int32) {
	node := graph.Node{Pivots: p.graph.Weight[v], Parent: graph.None}
	for _, u := range p.neighbours(v) {
		node.Rest += p.graph.Weight[u]
	}
	p.place[v] = p.peeled
	p.tree.Order[p.peeled] = v
	p.tree.Nodes[p.peeled] = node
	p.peeled++
}

// replace takes old out of u's list, and puts other in unless the list had that already.
func (p *peeling) replace(u, old, other int32) {
	list := p.neighbours(u)
	var at, hadOther int32
	for k, w := range list {
		at += int32(k) * branchless.Equal(w, old)
		hadOther |= branchless.Equal(w, other)
	}

	// Whether the list shrinks is unpredictable, so this has no branch on that.
	list[at] = other + hadOther*(list[len(list)-1]-other)
	p.degree[u] -= hadOther
	p.stack[p.stacked] = u
	p.stacked += int(hadOther)
}

// progress returns what the peeled vertices add to the factor.
func (p *peeling) progress() mindegree.Progress {
	progress := mindegree.Progress{Vertices: int(p.peeled)}
	for _, node := range p.tree.Nodes[:p.peeled] {
		entries, flops := node.Size()
		progress.Entries += entries
		progress.Flops += flops
	}
	return progress
}

// orderCore has the vertices that remain ordered by another method, and completes the tree.
func (p *peeling) orderCore(order func(*graph.Graph, *graph.Tree) error) error {
	core, vertices, err := p.core()
	if err != nil {
		return err
	}
	coreTree := graph.Tree{Order: p.tree.Order[p.peeled:], Nodes: p.tree.Nodes[p.peeled:]}
	for v := range coreTree.Order {
		coreTree.Order[v] = int32(v)
	}
	if err := order(&core, &coreTree); err != nil {
		return err
	}

	nodeOf := p.place // the first place of each vertex's node
	var current int32
	for k, v := range coreTree.Order {
		if err := p.budget.Poll(k); err != nil {
			return err
		}
		node := &coreTree.Nodes[k]
		if node.Pivots > 0 {
			current = p.peeled + int32(k)
			if node.Parent != graph.None {
				node.Parent += p.peeled
			}
		}
		coreTree.Order[k] = vertices[v]
		nodeOf[vertices[v]] = current
	}

	// The neighbours of a peeled vertex have been joined, so the others are ancestors of the first.
	for k, v := range p.tree.Order[:p.peeled] {
		if err := p.budget.Poll(k); err != nil {
			return err
		}
		if neighbours := p.neighbours(v); len(neighbours) > 0 {
			parent := nodeOf[neighbours[0]]
			for _, u := range neighbours[1:] {
				parent = min(parent, nodeOf[u])
			}
			p.tree.Nodes[k].Parent = parent
		}
	}
	return nil
}

// core returns the graph of the vertices that remain, and the vertex of the whole graph that each of them is.
func (p *peeling) core() (core graph.Graph, vertices []int32, err error) {
	n := p.graph.Len() - int(p.peeled)
	vertices = mem.Borrow[int32](p.scratch, n)[:0]
	number := mem.Borrow[int32](p.scratch, p.graph.Len())
	edges := p.hangingFill
	for v, place := range p.place {
		if place == graph.None {
			number[v] = int32(len(vertices))
			vertices = append(vertices, int32(v))
			edges += int(p.degree[v])
		}
	}

	core = graph.Graph{
		Ptr:    append(mem.Borrow[int32](p.scratch, n+1)[:0], 0),
		Adj:    mem.Borrow[int32](p.scratch, edges)[:0],
		Weight: mem.Borrow[int32](p.scratch, n)[:0],
	}
	for k, v := range vertices {
		if err := p.budget.Poll(k); err != nil {
			return core, nil, err
		}
		neighbours := p.neighbours(v)
		if p.hangingFill > 0 { // The list is written where it will lie, and then renumbered there.
			neighbours = p.appendThroughPeeled(core.Adj[len(core.Adj):], v)
		}
		for _, u := range neighbours {
			core.Adj = append(core.Adj, number[u])
		}
		core.Ptr = append(core.Ptr, int32(len(core.Adj)))
		core.Weight = append(core.Weight, p.graph.Weight[v])
	}
	return core, vertices, nil
}
