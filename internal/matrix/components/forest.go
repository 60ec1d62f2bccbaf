package components

import (
	"math"
	"slices"
)

// balanced reports whether a row adds up to zero, but for rounding.
func balanced(sum, diag float64) bool { return math.Abs(sum) <= 1e-12*diag }

// Singular reports whether a component of balanced rows floats, given the totals
// of its row sums and of its diagonal. Rounding errors cancel in such a total,
// where a small multiple of the identity does not.
func Singular(sum, trace float64) bool { return math.Abs(sum) <= 0x1p-49*trace }

// A Forest is a union-find structure over the rows. Each tree's root is its first
// row, and every row that does not add up to zero is in the tree of Ground.
type Forest struct {
	parent     []int32 // of row i, at i+1
	trees      int     // besides the ground's
	grounded   bool    // some row is in the ground's tree
	sums, diag []float64
}

// Ground is the root of the rows that do not float.
const Ground = -1

// NewForest returns the forest of a matrix with the given row sums and diagonal,
// before any of its entries has joined two rows.
func NewForest(sums, diag []float64) *Forest {
	f := &Forest{parent: make([]int32, len(sums)+1), sums: sums, diag: diag}
	for i, sum := range sums {
		if balanced(sum, diag[i]) {
			f.parent[i+1] = int32(i + 1)
			f.trees++
		}
	}
	f.grounded = f.trees < len(sums)
	return f
}

// Root returns the root of row i's tree.
func (f *Forest) Root(i int) int {
	at := int32(i + 1)
	for up := f.parent[at]; up != at; at, up = up, f.parent[up] {
		f.parent[at] = f.parent[up]
	}
	return int(at) - 1
}

// Join records an entry between two rows.
func (f *Forest) Join(i, j int) {
	if i, j = f.Root(i), f.Root(j); i != j {
		f.parent[max(i, j)+1] = int32(min(i, j) + 1)
		f.trees--
	}
}

// Settled reports whether there is only one tree, so that no Join can change anything.
func (f *Forest) Settled() bool { return f.trees == 0 || f.trees == 1 && !f.grounded }

// Label numbers the trees other than the ground's from 0, and returns each row's
// number or Ground.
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

// Components returns the trees that float, or nil if none does.
func (f *Forest) Components() *Components {
	if f.trees == 0 {
		return nil
	}
	labels, count := f.Label()
	return f.Collect(labels, count, func([]float64) {})
}

// Collect is Components for trees that span processes. The labels are the same
// on all, and allSum adds up a vector across them.
func (f *Forest) Collect(labels []int32, count int, allSum func([]float64)) *Components {
	totals := make([]float64, 3*count)
	sizes, sums, traces := totals[:count], totals[count:2*count], totals[2*count:]
	for i, k := range labels {
		if k != Ground {
			sizes[k], sums[k], traces[k] = sizes[k]+1, sums[k]+f.sums[i], traces[k]+f.diag[i]
		}
	}
	allSum(totals)
	for k := range sizes {
		if !Singular(sums[k], traces[k]) {
			sizes[k] = 0
		}
	}
	if !slices.ContainsFunc(sizes, func(size float64) bool { return size > 0 }) {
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
