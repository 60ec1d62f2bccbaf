package sparsechol

import (
	"slices"
	"sync"

	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A layout places the supernodes in memory and shares them among threads.
//
// A front has a supernode's pivots and then the rest of its rows, each padded to whole
// strips of tile.Rows. A slot is a row of a solve's vector. There is one for each padded
// pivot, and after those come the subtrees' borders.
type layout struct {
	nodes    []node    // in postorder
	subtrees []subtree // each of which one thread takes whole
	top      []int32   // the nodes above those, in order

	widest     int     // the greatest dimension of a front
	stored     int     // the numbers in the factor
	rests      int     // the sum of the nodes' Rest
	pivotSlots int     // the slots for pivots
	slots      int     // those and the borders'
	workspace  float64 // the numbers in the fronts that are held at once, on few threads

	mapsOnce sync.Once // The maps wait for the first factorisation.
	maps
}

// A node is a supernode with its place in the tree and in memory.
type node struct {
	symbolic.Supernode
	lastChild       int32
	previousSibling int32
	oddDepth        bool

	firstSlot   int // in a solve's vector
	firstRest   int // in the maps inParent and inVector
	firstStored int // in the factor
}

func (s *node) isRoot() bool      { return s.Parent == symbolic.None }
func (s *node) paddedPivots() int { return mem.Pad(int(s.Pivots)) }
func (s *node) strips() int       { return s.paddedPivots() / tile.Rows }

// size returns the dimension of the node's front.
func (s *node) size() int { return s.paddedPivots() + mem.Pad(int(s.Rest)) }

// storedBefore returns the numbers in the node's first k strips of the factor. A strip
// starts at the diagonal, so each is tile.Rows narrower than the one before.
func (s *node) storedBefore(k int) int {
	return tile.Rows*k*s.size() - tile.Rows*tile.Rows/2*k*(k-1)
}

// frontNumbers returns about the length of the front's storage, which goes a panel below the diagonal.
func (s *node) frontNumbers() float64 {
	const padding = 96 // twice the widest panel
	return float64(s.size()) * float64(s.size()+padding) / 2
}

// A subtree is the nodes first to last. Its border is the rows above it that its root
// reaches. In a solve it has slots of its own for those, so that no two threads write to one.
type subtree struct {
	first, last int32
	borderSlot  int // the first
	cost        float64
}

const (
	// A subtree has at most this share of the work, so that there are enough for many threads.
	maxSubtreeShare = 1.0 / 24
	// A subtree of this cost is too small to be worth cutting, whatever its share.
	minSharedCost = 100e3
)

func newLayout(supernodes []symbolic.Supernode) *layout {
	l := &layout{nodes: make([]node, len(supernodes))}
	for s, supernode := range supernodes {
		at := &l.nodes[s]
		*at = node{Supernode: supernode, lastChild: symbolic.None, firstSlot: l.pivotSlots, firstRest: l.rests, firstStored: l.stored}
		l.widest = max(l.widest, at.size())
		l.pivotSlots += at.paddedPivots()
		l.rests += int(at.Rest)
		l.stored += at.storedBefore(at.strips())
	}
	l.linkTree()

	costs, total := l.subtreeCosts()
	l.cut(costs, max(total*maxSubtreeShare, minSharedCost))

	// A stack may hold twice what it lends.
	peaks := l.subtreePeaks()
	l.workspace = 2 * slices.Max(peaks)
	for _, t := range l.subtrees {
		l.workspace += 2 * peaks[t.last]
	}
	return l
}

// linkTree gives each node its children and its depth.
func (l *layout) linkTree() {
	for s := range l.nodes {
		if at := &l.nodes[s]; !at.isRoot() {
			parent := &l.nodes[at.Parent]
			at.previousSibling = parent.lastChild
			parent.lastChild = int32(s)
		}
	}
	for s := len(l.nodes) - 1; s >= 0; s-- {
		if at := &l.nodes[s]; !at.isRoot() {
			at.oddDepth = !l.nodes[at.Parent].oddDepth
		}
	}
}

// subtreeCosts returns the cost of each node with its descendants, and that of all the nodes.
func (l *layout) subtreeCosts() (costs []float64, total float64) {
	costs = mem.Floats(len(l.nodes))
	for s := range l.nodes {
		at := &l.nodes[s]
		own := frontCost(at.Pivots, at.Rest)
		total += own
		costs[s] += own
		if !at.isRoot() {
			costs[at.Parent] += costs[s]
		}
	}
	return costs, total
}

// subtreePeaks returns, for each node, the most numbers that its front and those of
// its descendants hold at once.
func (l *layout) subtreePeaks() []float64 {
	peaks := mem.Floats(len(l.nodes))
	waiting := mem.Floats(len(l.nodes)) // in the fronts of each node's children so far
	for s := range l.nodes {
		at := &l.nodes[s]
		own := at.frontNumbers()
		peaks[s] = max(peaks[s], waiting[s]+own)
		if up := at.Parent; up != symbolic.None {
			peaks[up] = max(peaks[up], waiting[up]+peaks[s])
			waiting[up] += own
		}
	}
	return peaks
}

// cut makes a subtree of each node that costs at most limit and has no such parent.
func (l *layout) cut(costs []float64, limit float64) {
	l.slots = l.pivotSlots
	first := int32(0) // the first node that is not placed yet
	for s := range int32(len(l.nodes)) {
		at := &l.nodes[s]
		switch {
		case costs[s] > limit:
			l.top = append(l.top, s)
		case !at.isRoot() && costs[at.Parent] <= limit:
			continue
		default:
			l.addSubtree(subtree{first: first, last: s, borderSlot: l.slots, cost: costs[s]}, limit)
		}
		first = s + 1
	}
}

// addSubtree appends t. Whole trees that follow each other are joined while their
// cost is within the limit.
func (l *layout) addSubtree(t subtree, limit float64) {
	root := &l.nodes[t.last]
	if len(l.subtrees) > 0 {
		previous := &l.subtrees[len(l.subtrees)-1]
		wholeTrees := root.isRoot() && l.nodes[previous.last].isRoot()
		adjacent := previous.last == t.first-1
		if wholeTrees && adjacent && previous.cost+t.cost <= limit {
			previous.last = t.last
			previous.cost += t.cost
			return
		}
	}
	l.subtrees = append(l.subtrees, t)
	l.slots += int(root.Rest)
}
