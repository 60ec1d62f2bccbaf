package components

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/branchless"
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

// A Forest is a union-find structure over the rows. Each tree's root is its first
// row, and every row that does not add up to zero is in the tree of Ground.
type Forest struct {
	parent     []int32 // by node: Ground is node 0, and row i is node i+1
	trees      int     // how many there are besides Ground's
	boundary   int     // the rows that do not add up to zero
	sums, diag []float64
}

// NewForest returns the forest of a matrix with the given row sums and diagonal,
// before any of its entries has joined two rows.
func NewForest(sums, diag []float64) *Forest {
	f := &Forest{parent: make([]int32, len(sums)+1), sums: sums, diag: diag}
	for i, sum := range sums {
		if sumsToZero(sum, diag[i]) {
			f.parent[i+1] = int32(i + 1)
			f.trees++
		}
	}
	f.boundary = len(sums) - f.trees
	return f
}

// Root returns the root of row i's tree. It points each node on the way at its grandparent.
func (f *Forest) Root(i int) int {
	node := int32(i + 1)
	for f.parent[node] != node {
		parent := f.parent[node]
		f.parent[node] = f.parent[parent]
		node = parent
	}
	return int(node) - 1
}

// IsRoot reports whether row i is the root of a tree other than Ground's.
func (f *Forest) IsRoot(i int) bool { return f.parent[i+1] == int32(i+1) }

// IsBoundary reports whether row i does not add up to zero.
func (f *Forest) IsBoundary(i int) bool { return !sumsToZero(f.sums[i], f.diag[i]) }

// HasSmallBoundary reports whether most rows add up to zero, but not all.
func (f *Forest) HasSmallBoundary() bool { return f.boundary > 0 && 2*f.boundary < len(f.sums) }

// Join records an entry between two rows.
func (f *Forest) Join(i, j int) {
	a, b := f.Root(i), f.Root(j)
	if a != b {
		f.parent[max(a, b)+1] = int32(min(a, b) + 1)
		f.trees--
	}
}

// Attach is Join if row i is a root and row j comes before it, and otherwise does nothing. It needs no search.
func (f *Forest) Attach(i, j int) {
	if j < i && f.IsRoot(i) {
		f.parent[i+1] = f.parent[j+1]
		f.trees--
	}
}

// JoinRow records the nonzeros of row i that come before column end. Its columns are in order.
func (f *Forest) JoinRow(i int, cols []int32, vals []float64, end int) {
	root := int32(f.Root(i) + 1)
	for e, j := range cols {
		if int(j) >= end {
			return
		}
		if f.parent[j+1] == root || vals[e] == 0 {
			continue
		}
		other := int32(f.Root(int(j)) + 1)
		f.trees -= int(1 - branchless.Equal(root, other))
		f.parent[max(root, other)] = min(root, other)
		root = min(root, other)
	}
}

// Trees returns how many there are besides Ground's.
func (f *Forest) Trees() int { return f.trees }

// Settled reports whether all rows are in one tree, so that no Join can change anything.
func (f *Forest) Settled() bool {
	if f.boundary > 0 {
		return f.trees == 0
	}
	return f.trees <= 1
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
	if f.trees == 0 {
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
