package ordering

import (
	"math"
	"math/bits"
	"unsafe"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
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
	// there next links the variables of one hash, and previous holds that hash.
	next, previous int32
}

// none ends a linked list.
const none = -1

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

// A graph is the quotient graph.
type graph struct {
	nodes []node
	pool  []int32 // holds the lists, with room to append more

	byDegree  []int32 // the first variable of each degree
	minDegree int32   // a lower bound
	byHash    []int32 // the first variable of Lₚ with each hash
	stamp     int32   // is above every old mark, so raising it clears them all

	members  []int32 // links the rows of each supervariable in a ring
	order    []int32 // the rows that have been eliminated
	rowsLeft int32
	steps    int64 // list entries that have been read
}

// newGraph returns the graph of a pattern less its dense rows, and those rows.
func newGraph(a *csr.Pattern) (g *graph, denseRows []int32) {
	const maxHashBits = 12 // keeps the table in the first-level cache
	n := a.Rows
	g = &graph{
		nodes:    newNodes(n),
		pool:     mem.Indices(3*len(a.Col)/2 + 2*n)[:0],
		byDegree: mem.Filled[int32](n+1, none),
		byHash:   mem.Filled[int32](1<<min(bits.Len(uint(n)), maxHashBits), none),
		stamp:    firstStamp,
		members:  mem.Indices(n),
		order:    mem.Indices(n)[:0],
	}
	for i := range int32(n) {
		if isDense(a, i) {
			denseRows = append(denseRows, i)
		}
	}
	isLeftOut := func(i int32) bool { return denseRows != nil && isDense(a, i) }

	for i := range int32(n) {
		g.members[i] = i
		if isLeftOut(i) {
			continue
		}
		start := int32(len(g.pool))
		for _, j := range a.Columns(int(i)) {
			if j != i && !isLeftOut(j) {
				g.pool = append(g.pool, j)
			}
		}
		length := int32(len(g.pool)) - start
		g.nodes[i] = node{start: start, length: length, weight: 1, degree: length, mark: live}
		g.linkByDegree(i)
		g.rowsLeft++
	}
	return g, denseRows
}

// newNodes returns n zero nodes that start on a cache line.
func newNodes(n int) []node {
	const fields = int(unsafe.Sizeof(node{}) / unsafe.Sizeof(int32(0)))
	storage := mem.Indices(fields * n)
	return unsafe.Slice((*node)(unsafe.Pointer(&storage[0])), n)
}

// isDense reports whether row i has over 16 entries, and over 10√n. Such a row would
// be read after nearly every pivot.
func isDense(a *csr.Pattern, i int32) bool {
	length := float64(a.Ptr[i+1] - a.Ptr[i])
	return length > 16 && length*length > 100*float64(a.Rows)
}

func (g *graph) list(i int32) []int32 { return g.pool[g.nodes[i].start:][:g.nodes[i].length] }

// linkByDegree puts a variable first among those of its degree.
func (g *graph) linkByDegree(i int32) {
	v := &g.nodes[i]
	v.next = g.byDegree[v.degree]
	v.previous = none
	g.byDegree[v.degree] = i
	if v.next != none {
		g.nodes[v.next].previous = i
	}
	g.minDegree = min(g.minDegree, v.degree)
}

// unlinkByDegree takes a variable out of those of its degree.
func (g *graph) unlinkByDegree(v *node) {
	if v.next != none {
		g.nodes[v.next].previous = v.previous
	}
	if v.previous != none {
		g.nodes[v.previous].next = v.next
	} else {
		g.byDegree[v.degree] = v.next
	}
}

// leastVariable returns a variable of the least degree.
func (g *graph) leastVariable() int32 {
	for g.byDegree[g.minDegree] == none {
		g.minDegree++
	}
	return g.byDegree[g.minDegree]
}

// number appends the rows of a supervariable to the order.
func (g *graph) number(i int32) {
	for row := g.members[i]; ; row = g.members[row] {
		g.order = append(g.order, row)
		g.rowsLeft--
		if row == i {
			break
		}
	}
	g.nodes[i].weight = 0
}

// collectGarbage copies the live lists to a new pool, with at least so much room after them.
func (g *graph) collectGarbage(room int) {
	inUse := 0
	for i := range g.nodes {
		inUse += int(g.nodes[i].length)
	}
	pool := mem.Indices(min(2*inUse+room, math.MaxInt32))[:0]
	for i := range g.nodes {
		v := &g.nodes[i]
		if v.length == 0 {
			v.start = 0
			continue
		}
		list := g.list(int32(i))
		v.start = int32(len(pool))
		pool = append(pool, list...)
	}
	g.pool = pool
}

// keepStampInRange starts the stamp again if the next pivot could make it overflow.
func (g *graph) keepStampInRange() {
	if g.stamp <= math.MaxInt32-2*int32(len(g.nodes))-2 {
		return
	}
	for i := range g.nodes {
		g.nodes[i].mark = min(g.nodes[i].mark, live)
	}
	g.stamp = firstStamp
}
