package mindegree

import (
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/resource"
)

// A node is a variable, and after its elimination an element. All that the inner
// loops read of it shares a cache line.
type node struct {
	start, length int32 // of its list in the pool
	elements      int32 // the length of Eᵢ

	// weight is |i|. It is negated while the variable is in Lₚ, and zero once that is
	// eliminated or merged into another.
	weight int32
	// degree is dᵢ for a variable, and |Lₑ| for an element.
	degree int32
	// mark is gone or at least live. For an element that meets Lₚ, it is the
	// graph's stamp plus |Lₑ∖Lₚ|. This is the paper's w(e).
	mark int32

	// These link the variables of one degree. A variable of Lₚ is in no such list, so
	// there next links the variables of one hash, and previous holds that hash. An element
	// keeps its place in the order in previous, and its parent's in next.
	next, previous int32
}

// none ends a linked list. It is the number of a spare node, so a link to it can be followed with no test.
const none = 0

// These are the values of a mark.
const (
	gone       = 0 // the node is absorbed, merged, or eliminated along with a pivot
	live       = 1
	firstStamp = 2
)

// remove takes a node out of the graph, and frees its list.
func (v *node) remove() {
	v.mark = gone
	v.length = 0
}

// A quotient is the quotient graph.
type quotient struct {
	nodes    []node
	vertices []int32 // of the whole graph, for each node
	interior int32   // the nodes between none and this one are the domain, and the others are its halo
	pool     []int32 // holds the lists, with room to append more

	byDegree  []int32 // the first variable of each degree
	minDegree int32   // a lower bound
	byHash    []int32 // the first variable of Lₚ with each hash
	stamp     int32   // is above every old mark, so raising it clears them all

	largestElement int32 // the greatest |Lₑ| so far

	members  []int32 // links the nodes of each supervariable in a ring
	order    []int32 // the nodes that have been eliminated
	absorbed []int32 // the elements that have a parent
	place    int32   // of the pivot in the order
	rowsLeft int32   // the weight that is not eliminated, with the halo's
	steps    int64   // list entries that have been read
}

// newQuotient returns the graph of some vertices of g and their halo. A node of the halo
// lists no variables, since its degree does not matter. It only has room for its elements.
func (w *Workspace) newQuotient(
	budget resource.Budget, g *graph.Graph, domain []int32, maxHalo int, arena *graph.Arena,
) (*quotient, error) {
	if len(w.local) < g.Len() {
		w.local = mem.BorrowFilled[int32](arena.Scratch, g.Len(), none)
	}
	local := w.local
	edges := 0
	for i, v := range domain {
		if err := budget.Poll(i); err != nil {
			return nil, err
		}
		local[v] = int32(i) + 1
		edges += len(g.Neighbours(v))
	}
	interior := int32(len(domain)) + 1
	mostNodes := int(interior) + min(maxHalo, edges)
	q := &quotient{
		nodes:    takeNodes(mostNodes, arena),
		vertices: append(arena.Take(mostNodes)[:1], domain...),
		interior: interior,
		pool:     arena.Take(edges + edges/4 + mostNodes)[:0],
		stamp:    firstStamp,
		members:  arena.Take(int(interior)),
		order:    arena.Take(len(domain))[:0],
		absorbed: arena.Take(len(domain))[:0],
	}

	q.nodes[none] = node{}
	for i := int32(1); i < interior; i++ {
		if err := budget.Poll(int(i)); err != nil {
			return nil, err
		}
		v := q.vertices[i]
		start := int32(len(q.pool))
		var degree int32
		for _, u := range g.Neighbours(v) {
			if u == v {
				continue
			}
			j := local[u]
			if j == none {
				j = int32(len(q.vertices))
				local[u] = j
				q.vertices = append(q.vertices, u)
				q.nodes[j] = node{weight: g.Weight[u], mark: live}
				q.rowsLeft += g.Weight[u]
			}
			if j >= interior {
				q.nodes[j].length++
			}
			q.pool = append(q.pool, j)
			degree += g.Weight[u]
		}
		q.nodes[i] = node{start: start, length: int32(len(q.pool)) - start, weight: g.Weight[v], degree: degree, mark: live}
		q.members[i] = i
		q.rowsLeft += g.Weight[v]
	}
	q.nodes = q.nodes[:len(q.vertices)]
	for _, v := range q.vertices[1:] {
		local[v] = none
	}
	q.placeHalo()

	const maxHashBits = 12 // keeps the table in the first-level cache
	q.byHash = arena.Filled(1<<min(bits.Len(uint(interior)), maxHashBits), none)
	q.byDegree = arena.Filled(int(q.rowsLeft)+1, none)
	for i := int32(1); i < interior; i++ {
		q.linkByDegree(i)
	}
	return q, nil
}

// placeHalo gives each node of the halo the room that its length asks for.
func (g *quotient) placeHalo() {
	room := 0
	halo := g.nodes[g.interior:]
	for i := range halo {
		room += int(halo[i].length)
	}
	g.pool = slices.Grow(g.pool, room)
	for i := range halo {
		halo[i].start = int32(len(g.pool))
		g.pool = g.pool[:len(g.pool)+int(halo[i].length)]
		clear(g.pool[halo[i].start:])
	}
}

// takeNodes returns n nodes that start on a cache line, and may hold anything.
func takeNodes(n int, arena *graph.Arena) []node {
	const fields = int(unsafe.Sizeof(node{}) / unsafe.Sizeof(int32(0)))
	storage := arena.Take(fields * n)
	return unsafe.Slice((*node)(unsafe.Pointer(&storage[0])), n)
}

// absorb removes an element, whose parent is then the pivot.
func (g *quotient) absorb(e int32) {
	g.nodes[e].remove()
	g.nodes[e].next = g.place
	g.absorbed = append(g.absorbed, e)
}

func (g *quotient) list(i int32) []int32 { return g.pool[g.nodes[i].start:][:g.nodes[i].length] }

// linkByDegree puts a variable first among those of its degree.
func (g *quotient) linkByDegree(i int32) {
	v := &g.nodes[i]
	v.next = g.byDegree[v.degree]
	v.previous = none
	g.byDegree[v.degree] = i
	g.nodes[v.next].previous = i
	g.minDegree = min(g.minDegree, v.degree)
}

// unlinkByDegree takes a variable out of those of its degree.
func (g *quotient) unlinkByDegree(v *node) {
	g.nodes[v.next].previous = v.previous
	link, first := &g.nodes[v.previous].next, &g.byDegree[v.degree]
	if v.previous == none {
		link = first
	}
	*link = v.next
}

// leastVariable returns a variable of the least degree.
func (g *quotient) leastVariable() int32 {
	for g.byDegree[g.minDegree] == none {
		g.minDegree++
	}
	return g.byDegree[g.minDegree]
}

// number appends the nodes of a supervariable to the order.
func (g *quotient) number(i int32) {
	for member := g.members[i]; ; member = g.members[member] {
		g.order = append(g.order, member)
		if member == i {
			break
		}
	}
	v := &g.nodes[i]
	g.rowsLeft -= max(v.weight, -v.weight)
	v.weight = 0
}

// collectGarbage moves the live lists to the start of the pool, and leaves at least so much room after them.
func (g *quotient) collectGarbage(room int) {
	// Each list's first entry is swapped for its node's number, inverted, so that one sweep finds them in order.
	for i := range g.nodes {
		if v := &g.nodes[i]; v.length > 0 {
			v.start, g.pool[v.start] = g.pool[v.start], ^int32(i)
		} else {
			v.start = 0
		}
	}
	var end int32
	for at := int32(0); int(at) < len(g.pool); at++ {
		if g.pool[at] >= 0 {
			continue
		}
		v := &g.nodes[^g.pool[at]]
		g.pool[at] = v.start
		v.start = end
		for _, entry := range g.pool[at:][:v.length] {
			g.pool[end] = entry
			end++
		}
		at += v.length - 1
	}
	g.pool = slices.Grow(g.pool[:end], room+int(end)/8)
}

// keepStampInRange starts the stamp again if the next pivot could make it overflow.
func (g *quotient) keepStampInRange() {
	if g.stamp <= math.MaxInt32-2*int32(len(g.byDegree))-2 {
		return
	}
	for i := range g.nodes {
		g.nodes[i].mark = min(g.nodes[i].mark, live)
	}
	g.stamp = firstStamp
}
