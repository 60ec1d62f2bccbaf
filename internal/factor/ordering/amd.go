// Package ordering numbers a sparse matrix so that its Cholesky factor stays sparse.
//
// It is the approximate minimum degree algorithm of Amestoy, Davis and Duff (SIAM
// J. Matrix Anal. Appl. 17, 1996). Eliminating a variable makes its neighbours a
// clique, which the quotient graph keeps as one element. Variables that come to
// have the same neighbours merge, and are eliminated together.
package ordering

import (
	"fmt"
	"math"
	"math/bits"
	"unsafe"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// Limits say when to give up on a factor.
type Limits struct {
	Entries, Flops float64 // of the factor
	Steps          float64 // list entries that the ordering itself may read
}

// NoLimits never gives up.
var NoLimits = Limits{math.Inf(1), math.Inf(1), math.Inf(1)}

// An Abandoned is the error of an ordering that has passed its limits.
type Abandoned struct {
	Entries, Flops float64 // about the least that the factor would have needed
}

func (a *Abandoned) Error() string {
	return fmt.Sprintf("the factor would have over %.3g entries", a.Entries)
}

// A node is a variable, and after its elimination an element. All that the inner
// loops read of it shares a cache line.
type node struct {
	at, size int32 // its list in the pool
	elements int32 // a variable's list starts with so many elements; variables follow
	weight   int32 // the rows that a variable stands for: negated in the pivot's list, and 0 once gone
	degree   int32 // a variable's approximate external degree; the weight of an element's variables
	mark     int32 // an element's: 0 if absorbed, or the stamp plus its weight outside the pivot's list
	next     int32 // in the list of one degree, or of one hash
	previous int32 // in the list of one degree; or the hash
}

const none = -1

// A graph is the quotient graph.
type graph struct {
	nodes    []node
	pool     []int32
	byDegree []int32 // the first variable of each
	byHash   []int32
	members  []int32 // links the rows of a merged variable in a ring

	least, left int32 // a lower bound on the degrees; the rows still to eliminate
	stamp       int32
	order       []int32
	steps       int64
}

// MinimumDegree returns the rows of a symmetric pattern in the order to eliminate
// them. Rows that are nearly full come last. The error is the budget's, or an *Abandoned.
func MinimumDegree(budget resource.Budget, a *csr.Pattern, limits Limits) ([]int32, error) {
	if len(a.Col) > math.MaxInt32/3 {
		return nil, csr.ErrTooManyEntries
	}
	g, full := newGraph(a)
	var entries, flops float64
	suspect := max(48, 6*int32(len(a.Col)/a.Rows)) // a degree that only fill explains
	for polled := int64(0); g.left > 0; {
		before := g.left
		p := g.pivot()
		g.eliminate(p)
		rows, degree := float64(before-g.left), float64(g.nodes[p].degree)
		entries, flops = entries+rows*(degree+(rows+1)/2), flops+rows*(degree*degree+degree*rows+rows*rows/3)
		clique := degree // which must be eliminated too
		if g.nodes[p].degree > suspect {
			if suspect *= 2; limits.exceeded(entries, flops, float64(g.left)/3) != nil && g.isExpander() {
				clique = float64(g.left) / 3
			}
		}
		if err := limits.exceeded(entries, flops, clique); err != nil {
			return nil, err
		}
		if g.steps > polled {
			if polled = g.steps + 1<<16; float64(g.steps) > limits.Steps {
				return nil, &Abandoned{entries, flops}
			}
			if err := budget.Report(1 - float64(g.left)/float64(a.Rows)); err != nil {
				return nil, err
			}
		}
	}
	return append(g.order, full...), nil
}

// exceeded checks a factor so far, followed by a clique of the given size.
func (l Limits) exceeded(entries, flops, clique float64) error {
	if entries, flops = entries+clique*clique/2, flops+clique*clique*clique/3; entries > l.Entries || flops > l.Flops {
		return &Abandoned{entries, flops}
	}
	return nil
}

func newGraph(a *csr.Pattern) (g *graph, full []int32) {
	n := a.Rows
	g = &graph{
		nodes: unsafe.Slice((*node)(unsafe.Pointer(&mem.Indices(8 * n)[0])), n), pool: mem.Indices(3*len(a.Col)/2 + 2*n)[:0],
		byDegree: mem.Filled[int32](n+1, none), byHash: mem.Filled[int32](1<<min(bits.Len(uint(n)), 12), none), members: mem.Indices(n),
		order: mem.Indices(n)[:0], stamp: 2,
	}
	isFull := func(i int32) bool {
		return float64(a.Ptr[i+1]-a.Ptr[i]) > 16 && sq(float64(a.Ptr[i+1]-a.Ptr[i])) > 100*float64(n)
	}
	for i := range int32(n) {
		if isFull(i) {
			full = append(full, i)
		}
	}
	for i := range int32(n) {
		if g.members[i] = i; full != nil && isFull(i) {
			continue
		}
		at := int32(len(g.pool))
		for _, j := range a.Columns(int(i)) {
			if j != i && (full == nil || !isFull(j)) {
				g.pool = append(g.pool, j)
			}
		}
		size := int32(len(g.pool)) - at
		g.nodes[i] = node{at: at, size: size, weight: 1, degree: size, mark: 1}
		g.enlist(i)
		g.left++
	}
	return g, full
}

func sq(v float64) float64 { return v * v }

func (g *graph) list(i int32) []int32 { return g.pool[g.nodes[i].at:][:g.nodes[i].size] }

// enlist puts a variable first among those of its degree.
func (g *graph) enlist(i int32) {
	v := &g.nodes[i]
	v.next, v.previous, g.byDegree[v.degree] = g.byDegree[v.degree], none, i
	if v.next != none {
		g.nodes[v.next].previous = i
	}
	g.least = min(g.least, v.degree)
}

func (g *graph) delist(v *node) {
	if v.next != none {
		g.nodes[v.next].previous = v.previous
	}
	if v.previous != none {
		g.nodes[v.previous].next = v.next
	} else {
		g.byDegree[v.degree] = v.next
	}
}

// pivot takes out a variable of the least degree.
func (g *graph) pivot() int32 {
	for g.byDegree[g.least] == none {
		g.least++
	}
	p := g.byDegree[g.least]
	g.delist(&g.nodes[p])
	return p
}

// emit appends a variable's rows to the order.
func (g *graph) emit(i int32) {
	for row := g.members[i]; ; row = g.members[row] {
		if g.order, g.left = append(g.order, row), g.left-1; row == i {
			break
		}
	}
	g.nodes[i].weight = 0
}

// isExpander reports whether three steps through the elements reach most of what
// is left. Such a graph has no small separator, and ends in a clique of a good
// share of its size. Knowing that early saves most of a hopeless ordering.
func (g *graph) isExpander() bool {
	seen, reached := mem.Make[uint8](len(g.nodes)), int32(0)
	for g.byDegree[g.least] == none {
		g.least++
	}
	frontier := []int32{g.byDegree[g.least]}
	for range 3 {
		var next []int32
		visit := func(variables []int32) {
			for _, j := range variables {
				if seen[j] == 0 && g.nodes[j].weight > 0 {
					seen[j], reached, next = 1, reached+g.nodes[j].weight, append(next, j)
				}
			}
		}
		for _, i := range frontier {
			visit(g.list(i)[g.nodes[i].elements:])
			for _, e := range g.list(i)[:g.nodes[i].elements] {
				if seen[e] == 0 && g.nodes[e].mark != 0 {
					seen[e] = 1
					visit(g.list(e))
				}
			}
		}
		frontier = next
	}
	return reached > g.left/4*3
}
