package sparsechol

import (
	"slices"
	"sync"

	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// A layout places the supernodes in memory and shares them among threads.
//
// A front has a supernode's pivots and then its other rows, each padded to whole
// strips of 8. A solve's vector has a slot for every padded pivot.
type layout struct {
	nodes     []node
	subtrees  []subtree // those that a thread takes whole
	top       []int32   // the other nodes, in order
	widest    int       // front
	stored    int       // numbers in the factor
	rests     int       // the sum of the nodes' Rest
	pivots    int       // slots for pivots
	slots     int       // and for the subtrees' borders too
	workspace float64   // numbers in the fronts that are held at once, on few threads

	once sync.Once
	maps
}

type node struct {
	symbolic.Supernode
	child, sibling int32 // the last child, and the one before this
	odd            bool  // whether its depth is
	slot           int   // of its first pivot
	rows, stored   int   // where it starts in the lists of rows, and in the factor
}

func (s *node) paddedPivots() int { return mem.Pad(int(s.Pivots)) }
func (s *node) size() int         { return s.paddedPivots() + mem.Pad(int(s.Rest)) }

// A subtree is the nodes first to last. In a solve it reaches the rows above it
// through slots of its own, from border on, so that no two threads write to one.
type subtree struct {
	first, last int32
	border      int
	cost        float64
}

// The shares of the work that make a subtree. There are enough for many threads.
const subtreeShare, leastShared = 1.0 / 24, 100e3

func newLayout(supernodes []symbolic.Supernode) *layout {
	l := &layout{nodes: make([]node, len(supernodes))}
	for s := range l.nodes {
		l.nodes[s] = node{Supernode: supernodes[s], child: symbolic.None, slot: l.pivots, rows: l.rests, stored: l.stored}
		p, size := l.nodes[s].paddedPivots(), l.nodes[s].size()
		l.widest = max(l.widest, size)
		l.pivots, l.rests, l.stored = l.pivots+p, l.rests+int(supernodes[s].Rest), l.stored+p*size-p*(p-8)/2
	}
	// The cost of each node's subtree, and the most that its fronts hold at once.
	costs, peaks, held, total := mem.Floats(len(l.nodes)), mem.Floats(len(l.nodes)), mem.Floats(len(l.nodes)), 0.0
	for s := range l.nodes {
		at := &l.nodes[s]
		cost, size := frontCost(at.Pivots, at.Rest), float64(at.size())*float64(at.size()+96)/2
		costs[s], peaks[s], total = costs[s]+cost, max(peaks[s], held[s]+size), total+cost
		if up := at.Parent; up != symbolic.None {
			at.sibling, l.nodes[up].child = l.nodes[up].child, int32(s)
			costs[up], peaks[up], held[up] = costs[up]+costs[s], max(peaks[up], held[up]+peaks[s]), held[up]+size
		}
	}
	for s := len(l.nodes) - 1; s >= 0; s-- {
		if up := l.nodes[s].Parent; up != symbolic.None {
			l.nodes[s].odd = !l.nodes[up].odd
		}
	}
	l.cut(costs, max(total*subtreeShare, leastShared))
	l.workspace = 2 * slices.Max(peaks)
	for _, t := range l.subtrees {
		l.workspace += 2 * peaks[t.last]
	}
	return l
}

// cut makes a subtree of each node that costs at most limit and has no such parent.
// Small whole trees that follow each other go together.
func (l *layout) cut(costs []float64, limit float64) {
	l.slots = l.pivots
	first := int32(0)
	for s := range int32(len(l.nodes)) {
		at, last := &l.nodes[s], len(l.subtrees)-1
		switch {
		case costs[s] > limit:
			l.top = append(l.top, s)
		case at.Parent != symbolic.None && costs[at.Parent] <= limit:
			continue
		case at.Parent == symbolic.None && last >= 0 && l.subtrees[last].last == first-1 &&
			l.nodes[first-1].Parent == symbolic.None && l.subtrees[last].cost+costs[s] <= limit:
			l.subtrees[last].last, l.subtrees[last].cost = s, l.subtrees[last].cost+costs[s]
		default:
			l.subtrees, l.slots = append(l.subtrees, subtree{first, s, l.slots, costs[s]}), l.slots+int(at.Rest)
		}
		first = s + 1
	}
}

// maps say where each number goes. They wait for the first factorisation.
type maps struct {
	// For each node's other rows: its place in the parent's front, and its slot.
	inParent, inVector []int32
	// For each border slot, the pivot's slot that it stands for.
	borders []int32
	// The matrix's entries right of the diagonal, by pivot: Col is a place in the
	// front, and source a place among the values.
	upper  csr.Pattern
	source []int32
	// The unknown in each pivot's slot, or None for padding.
	unknowns []int32
}

// buildMaps goes through the rows in order. Each belongs to the fronts on the paths
// from its entries up to its own, and so arrives at each in order, with no sorting.
func (l *layout) buildMaps(a *csr.Pattern, order []int32) {
	n := len(order)
	lower, source := symbolic.Lower(a, order)
	m := maps{inParent: mem.Indices(l.rests), inVector: mem.Indices(l.rests), source: mem.Indices(len(source)), unknowns: mem.Filled[int32](l.pivots, symbolic.None)}
	m.upper = csr.Pattern{Ptr: mem.Indices(n + 2), Col: mem.Indices(len(source))}
	for _, j := range lower.Col {
		m.upper.Ptr[j+2]++
	}
	for j := range n {
		m.upper.Ptr[j+2] += m.upper.Ptr[j+1]
	}
	owner := mem.Indices(n)
	// For each node, the last row to reach it and that row's place in its front.
	type visit struct{ row, place, parent, padded int32 }
	visits := make([]visit, len(l.nodes))
	for s := range l.nodes {
		at := &l.nodes[s]
		visits[s] = visit{symbolic.None, int32(at.paddedPivots()) - 1, at.Parent, int32(at.paddedPivots())}
		for k := range at.Pivots {
			owner[at.First+k], m.unknowns[at.slot+int(k)] = int32(s), order[at.First+k]
		}
	}
	for i := range int32(n) {
		own := owner[i]
		slot := int32(l.nodes[own].slot) + i - l.nodes[own].First
		visits[own].row, visits[own].place = i, i-l.nodes[own].First
		for e := lower.Ptr[i]; e < lower.Ptr[i+1]; e++ {
			j := lower.Col[e]
			for s := owner[j]; visits[s].row != i; s = visits[s].parent {
				v, up := &visits[s], &visits[visits[s].parent]
				if v.row, v.place = i, v.place+1; v.place < v.padded { // it has just left the pivots
					v.place = v.padded
				}
				k := l.nodes[s].rows + int(v.place-v.padded)
				if m.inVector[k], m.inParent[k] = slot, up.place; up.row != i {
					m.inParent[k] = max(up.place+1, up.padded)
				}
			}
			at := &m.upper.Ptr[j+1]
			m.upper.Col[*at], m.source[*at] = visits[owner[j]].place, source[e]
			*at++
		}
	}
	l.maps = m
	l.redirectBorders()
}

// redirectBorders points each subtree's rows that lie above it to its own slots.
func (l *layout) redirectBorders() {
	l.borders = mem.Indices(l.slots - l.pivots)
	par.Run(par.Func(func(k int) {
		t := l.subtrees[k]
		root := &l.nodes[t.last]
		for r := range int(root.Rest) {
			l.borders[t.border-l.pivots+r], l.inVector[root.rows+r] = l.inVector[root.rows+r], int32(t.border+r)
		}
		for s := t.last - 1; s >= t.first && root.Rest > 0; s-- {
			at := &l.nodes[s]
			up := &l.nodes[at.Parent]
			for r := at.rows; r < at.rows+int(at.Rest); r++ {
				if place := int(l.inParent[r]) - up.paddedPivots(); place >= 0 {
					l.inVector[r] = l.inVector[up.rows+place]
				}
			}
		}
	}), len(l.subtrees))
}
