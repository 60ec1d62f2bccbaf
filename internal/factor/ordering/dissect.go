package ordering

import (
	"cmp"
	"sync"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/factor/ordering/mindegree"
	"github.com/flexquad/flexquad/internal/factor/ordering/separator"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/resource"
)

// A domain is a part of the graph that is still to be ordered.
type domain struct {
	mindegree.Domain
	depth int
	edges int // about as many as its vertices have

	// graph numbers the vertices by their places. It is empty in a leaf, which is not cut any further.
	graph graph.Graph

	// Its graph lies in storage. Its parts' graphs go to spare, and theirs to storage again.
	storage, spare []int32

	weight   int32
	breadth  float64 // of the domain that it came from
	thorough bool    // see the method of that name
	small    bool    // whether the whole graph is a small problem
}

// A worker is the storage of one thread.
type worker struct {
	arena     graph.Arena
	minDegree mindegree.Workspace
}

// A dissection orders a graph by nested dissection, with minimum degree on the leaves.
type dissection struct {
	budget  resource.Budget
	graph   *graph.Graph
	tree    *graph.Tree
	tally   *tally
	scratch *mem.Scratch
	workers par.Pool[worker]

	abandoned atomic.Bool // a domain has ended with an error
}

// worker lends a worker whose arena is empty.
func (d *dissection) worker() *worker {
	w := d.workers.Get()
	w.arena.Scratch = d.scratch
	w.arena.Reset()
	return w
}

// run orders the whole graph.
func (d *dissection) run(method Method) error {
	whole := domain{
		Domain:   mindegree.Domain{End: int32(d.graph.Len()), Parent: graph.None},
		edges:    d.graph.Edges(),
		weight:   d.graph.TotalWeight(),
		thorough: method == Thorough,
	}
	if method != MinimumDegree && whole.worthCutting() {
		whole.graph = *d.graph
	}
	return d.order(&whole)
}

// order cuts a domain and orders its parts side by side, or orders it by minimum degree if it is a leaf.
func (d *dissection) order(whole *domain) error {
	if err := d.budget.Stopped(); err != nil || d.abandoned.Load() || whole.End == whole.First {
		return err
	}
	parts, err := d.step(whole)
	if err != nil {
		d.abandoned.Store(true)
		return err
	}
	errs := make([]error, len(parts))
	par.InOrder(len(parts), func(k int) { errs[k] = d.order(&parts[k]) })
	return cmp.Or(errs...)
}

// step does a domain's own work, and returns the parts that remain to be ordered.
func (d *dissection) step(whole *domain) ([]domain, error) {
	w := d.worker()
	defer d.workers.Put(w)
	if whole.graph.Len() > 0 {
		return d.divide(whole, w)
	}
	return nil, w.minDegree.Order(d.budget, d.graph, whole.Domain, d.tree, &w.arena, d.tally.add)
}

// divide cuts a domain in two, and puts the separator after both. If it finds no
// separator that is good enough, it returns the domain as a leaf.
func (d *dissection) divide(whole *domain, w *worker) ([]domain, error) {
	const arraysForACut = 9
	w.arena.Reserve(arraysForACut * whole.graph.Len())
	cut, err := d.bestCut(whole, w)
	if err != nil {
		return nil, err
	}
	if !whole.looksLikeMesh(&cut) {
		// However such a graph is ordered, it ends in a full front that is not far smaller than its
		// best separator. Knowing that now saves most of an ordering that would be abandoned anyway.
		const cliqueShare = 1.0 / 3
		var progress mindegree.Progress
		if cut.Balanced() {
			progress.Clique = cliqueShare * float64(cut.Weight[separator.Middle])
		}
		leaf := *whole
		leaf.graph = graph.Graph{}
		return []domain{leaf}, d.tally.add(progress)
	}

	// Sort the vertices by side. place becomes each one's number within its side.
	order := d.tree.Order[whole.First:whole.End]
	vertices := append(w.arena.Take(len(order))[:0], order...)
	place := w.arena.Take(len(order))
	var counts, edges [3]int32
	for v, side := range cut.Side {
		if err := d.budget.Poll(v); err != nil {
			return nil, err
		}
		place[v] = counts[side]
		counts[side]++
		edges[side] += whole.graph.Ptr[v+1] - whole.graph.Ptr[v]
	}
	starts := [3]int32{0, counts[separator.Left], counts[separator.Left] + counts[separator.Right]}
	for v, side := range cut.Side {
		order[starts[side]+place[v]] = vertices[v]
	}

	parent := whole.Parent
	node := graph.Node{Pivots: cut.Weight[separator.Middle], Rest: graph.Unknown, Parent: whole.Parent}
	if node.Pivots > 0 {
		parent = whole.First + starts[separator.Middle]
		d.tree.Nodes[parent] = node
	}
	parts := make([]domain, 2)
	var errs [2]error
	par.InOrder(len(parts), func(k int) {
		side := int32(k)
		first := whole.First + starts[side]
		part := domain{
			Domain: mindegree.Domain{
				First:   first,
				End:     first + counts[side],
				MaxHalo: whole.MaxHalo + counts[separator.Middle],
				Parent:  parent,
			},
			depth:    whole.depth + 1,
			edges:    int(edges[side]),
			weight:   cut.Weight[side],
			breadth:  breadthOf(&cut),
			small:    whole.small,
			thorough: whole.thorough,
		}
		if part.worthCutting() {
			whole.shareStorage(&part, side, d.scratch)
			part.graph, errs[side] = extract(d.budget, &whole.graph, cut.Side, place, &part, side)
		}
		parts[side] = part
	})
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}

	entries, flops := node.Size()
	return parts, d.tally.add(mindegree.Progress{Entries: entries, Flops: flops})
}

// bestCut returns the best separator of the trials that a domain deserves. Its arrays are own's.
func (d *dissection) bestCut(whole *domain, own *worker) (separator.Cut, error) {
	best, err := separator.FromRim(d.budget, &whole.graph, &own.arena)
	if err != nil {
		return best, err
	}
	whole.small = whole.isSmall(&best)
	bestTrial := -1
	var mu sync.Mutex
	par.InOrder(whole.trials(&best), func(trial int) {
		w := d.worker()
		defer d.workers.Put(w)
		cut, err := separator.Multilevel(d.budget, &whole.graph, trial, &w.arena)
		if err != nil { // The budget stays stopped, and says so again below.
			return
		}

		mu.Lock()
		defer mu.Unlock()
		if cmp.Or(cmp.Compare(cut.Score(), best.Score()), trial-bestTrial) < 0 { // whichever trial ends first
			bestTrial = trial
			best.Weight = cut.Weight
			copy(best.Side, cut.Side)
		}
	})
	return best, d.budget.Stopped()
}

// shareStorage gives one of its two parts room for a graph, from its own end of the domain's arrays.
func (d *domain) shareStorage(part *domain, side int32, scratch *mem.Scratch) {
	// The parts' sizes add up to no more than the domain's.
	size := 3*int(part.End-part.First) + part.edges
	share := func(s []int32) []int32 {
		if side == separator.Left {
			return s[:size]
		}
		return s[len(s)-size:]
	}
	if d.spare == nil {
		part.storage = mem.Borrow[int32](scratch, size)
	} else {
		part.storage = share(d.spare)
	}
	if d.storage != nil {
		part.spare = share(d.storage)
	}
}

// extract returns the graph of the vertices on one side, which make up part, in their numbering by place.
func extract(budget resource.Budget, g *graph.Graph, sides, place []int32, part *domain, side int32) (graph.Graph, error) {
	n := int(part.End - part.First)
	storage := part.storage
	storage[0] = 0
	sub := graph.Graph{Ptr: storage[:n+1], Weight: storage[n+1:][:n], Adj: storage[2*n+1:]}
	var end int32
	for v := range int32(g.Len()) {
		if err := budget.Poll(int(v)); err != nil {
			return graph.Graph{}, err
		}
		if sides[v] != side {
			continue
		}
		for _, u := range g.Neighbours(v) {
			// A neighbour is on this side or in the separator, and only the first kind is kept.
			sub.Adj[end] = place[u]
			end += 1 - sides[u]/separator.Middle
		}
		sub.Ptr[place[v]+1] = end
		sub.Weight[place[v]] = g.Weight[v]
	}
	return sub, nil
}
