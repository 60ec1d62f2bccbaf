package components

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

const (
	// rowTolerance is the largest sum of a row, relative to its diagonal entry, that may be rounding error.
	rowTolerance = 1e-12

	// totalTolerance is the same for the sum of a whole component, relative to its trace. It is tighter
	// because rounding errors cancel in such a total, where a small multiple of the identity does not.
	totalTolerance = 0x1p-50

	oneRounding = 0x1p-53
)

// sumsToZero reports whether a row adds up to zero, but for rounding.
func sumsToZero(sum, diag float64) bool { return math.Abs(sum) <= rowTolerance*diag }

// MaySumToZero reports whether a row could count as adding up to zero, if its terms were taken in another order.
func MaySumToZero(sum, diag float64) bool {
	const margin = 100
	return sumsToZero(sum, margin*diag)
}

// isSingular reports whether a component whose rows each add up to about zero is singular,
// given the totals of its row sums and of its diagonal.
func isSingular(sum, trace float64) bool { return math.Abs(sum) <= totalTolerance*trace }

// Ground is the root of the rows that are known to be in no singular component.
const Ground = -1

// A Forest is a union-find structure over the rows. Each tree's root is its first row, and every row that does not add
// up to zero is in the tree of Ground. Threads may join rows at the same time, as in the method of Anderson and Woll (STOC 1991).
type Forest struct {
	parent     []atomic.Int32 // by node: Ground is node 0, and row i is node i+1
	trees      atomic.Int64   // how many there are besides Ground's
	boundary   int            // the rows that do not add up to zero
	sums, diag []float64
}

// NewForest returns the forest of a matrix with the given row sums and diagonal,
// before any of its entries has joined two rows.
func NewForest(sums, diag []float64) *Forest {
	const rowsPerPiece = 16 << 10
	parent := mem.Indices(len(sums) + 1)
	f := &Forest{parent: mem.Atomics(parent), sums: sums, diag: diag}
	par.Ranges(len(sums), rowsPerPiece, func(lo, hi int) {
		var trees int64
		for i := lo; i < hi; i++ {
			if sumsToZero(sums[i], diag[i]) {
				parent[i+1] = int32(i + 1)
				trees++
			}
		}
		f.trees.Add(trees)
	})
	f.boundary = len(sums) - f.Trees()
	return f
}

// Root returns the root of row i's tree.
func (f *Forest) Root(i int) int { return int(f.find(int32(i+1))) - 1 }

// find returns the root of a node's tree. It points the node itself at that.
func (f *Forest) find(node int32) int32 {
	first := f.parent[node].Load()
	root := first
	for next := f.parent[root].Load(); next != root; next = f.parent[root].Load() {
		if grandparent := f.parent[next].Load(); grandparent != next { // Halving a long path keeps the trees shallow.
			f.parent[root].Store(grandparent)
			next = grandparent
		}
		root = next
	}
	if root != first {
		f.parent[node].Store(root)
	}
	return root
}

// IsRoot reports whether row i is the root of a tree other than Ground's.
func (f *Forest) IsRoot(i int) bool { return f.parent[i+1].Load() == int32(i+1) }

// IsBoundary reports whether row i does not add up to zero.
func (f *Forest) IsBoundary(i int) bool { return !sumsToZero(f.sums[i], f.diag[i]) }

// HasSmallBoundary reports whether most rows add up to zero, but not all.
func (f *Forest) HasSmallBoundary() bool { return f.boundary > 0 && 2*f.boundary < len(f.sums) }

// A Joiner is one thread's way to join the rows of a forest.
type Joiner struct {
	*Forest
	joined int64 // the trees that it has joined to others
}

// With calls a function with a Joiner. The forest's count of its trees is right again once no such call is under way.
func (f *Forest) With(join func(*Joiner)) {
	j := Joiner{Forest: f}
	join(&j)
	f.trees.Add(-j.joined)
}

// unite joins the trees of two nodes, and returns the root.
func (f *Joiner) unite(a, b int32) int32 {
	for {
		a, b = f.find(a), f.find(b)
		earlier, later := min(a, b), max(a, b)
		if earlier == later {
			return earlier
		}
		if f.parent[later].CompareAndSwap(later, earlier) {
			f.joined++
			return earlier
		}
	}
}

// Join records an entry between two rows.
func (f *Joiner) Join(i, j int) { f.unite(int32(i+1), int32(j+1)) }

// Attach is Join if row i is a root and row j comes before it, and otherwise does nothing. It needs no search.
func (f *Joiner) Attach(i, j int) {
	if j < i && f.parent[i+1].CompareAndSwap(int32(i+1), f.parent[j+1].Load()) {
		f.joined++
	}
}

// JoinRow records the nonzeros of row i that come before column end. Its columns are in order.
func (f *Joiner) JoinRow(i int, cols []int32, vals []float64, end int) {
	root := f.find(int32(i + 1))
	for e, j := range cols {
		if int(j) >= end {
			return
		}
		if f.parent[j+1].Load() != root && vals[e] != 0 {
			root = f.unite(root, j+1)
		}
	}
}

// Trees returns how many there are besides Ground's.
func (f *Forest) Trees() int { return int(f.trees.Load()) }

// Settled reports whether all rows are in one tree, so that no Join can change anything.
func (f *Forest) Settled() bool {
	if f.boundary > 0 {
		return f.Trees() == 0
	}
	return f.Trees() <= 1
}

// Label numbers the trees other than Ground's from 0, and returns each row's number or Ground.
func (f *Forest) Label() (labels []int32, count int) {
	labels = make([]int32, len(f.sums))
	for i := range labels {
		switch root := f.Root(i); root {
		case Ground:
			labels[i] = Ground
		case i:
			labels[i] = int32(count)
			count++
		default:
			labels[i] = labels[root]
		}
	}
	return labels, count
}

// Components returns the singular components, or nil if there are none.
func (f *Forest) Components() *Components {
	if f.Trees() == 0 {
		return nil
	}
	labels, count := f.Label()
	return f.Collect(labels, count, func([]float64) {})
}

// Collect is Components for trees that span processes. The labels mean the same
// on all of them, and allSum adds up a vector across them.
func (f *Forest) Collect(labels []int32, count int, allSum func([]float64)) *Components {
	totals := make([]float64, 4*count)
	sizes := totals[:count]
	sums := totals[count : 2*count]
	traces := totals[2*count : 3*count]
	positiveRows := totals[3*count:]
	for i, k := range labels {
		if k == Ground {
			continue
		}
		sizes[k]++
		sums[k] += f.sums[i]
		traces[k] += f.diag[i]
		if f.sums[i] > oneRounding*f.diag[i] {
			positiveRows[k]++
		}
	}
	allSum(totals)
	for k := range sizes {
		isShifted := positiveRows[k] == sizes[k] // Rounding does not push every row the same way.
		if isShifted || !isSingular(sums[k], traces[k]) {
			sizes[k] = 0
		}
	}
	anySingular := slices.ContainsFunc(sizes, func(size float64) bool { return size > 0 })
	if !anySingular {
		return nil
	}
	c := &Components{Sizes: slices.Clone(sizes)}
	for i, k := range labels {
		if k != Ground && sizes[k] > 0 {
			c.Add(i, k)
		}
	}
	return c
}
