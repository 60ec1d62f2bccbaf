// Package groups finds the sets of unknowns that are tied strongly to each other and weakly
// to the rest, such as a conductor inside an insulator.
//
// Let z be 1 on such a group and 0 elsewhere. Its energy zᵀAz is tiny beside its volume
// zᵀDz, where D is A's diagonal. So x can be wrong along z by a large amount that hardly
// shows in the residual r. That amount is zᵀr/zᵀAz, which extends the test of each row to a
// group. Adding it to a preconditioner, for each group, removes the small eigenvalues that
// the groups cause (compare Vuik, Segal and Meijerink, 1999).
//
// Groups nest, so they form a tree. It is found as Kruskal's algorithm would find it: the
// entries join their rows in order of magnitude, the largest first, and each set whose energy
// is small at some point is a group. Each row refers to the smallest group that holds it,
// and each group to the next larger one.
package groups

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/dd"
)

// none stands for no group, and for the end of a list.
const none = -1

// A Tree is the weakly tied groups of a matrix. A group comes before those that hold it.
type Tree struct {
	smallest []int32 // for each row
	groups   []group

	// These have an element for each group. With them a Tree serves one goroutine.
	sums    []dd.Sum
	offsets []float64
}

type group struct {
	parent         int32
	energy, volume float64
}

// Whole returns the tree whose one group is all n unknowns.
func Whole(n int, energy, volume float64) *Tree {
	return &Tree{smallest: make([]int32, n), groups: []group{{parent: none, energy: energy, volume: volume}}}
}

// weight returns 1/zᵀAz. It is zero for a group that A maps to zero but for rounding,
// since any amount of that is as good as another.
func (g group) weight() float64 {
	const roundingShare = 0x1p-50
	if g.energy > roundingShare*g.volume {
		return 1 / g.energy
	}
	return 0
}

// Len returns the number of groups.
func (t *Tree) Len() int { return len(t.groups) }

// Amplification returns the largest ratio of a group's volume to its energy.
func (t *Tree) Amplification() (largest float64) {
	for _, g := range t.groups {
		largest = max(largest, g.volume*g.weight())
	}
	return largest
}

// findOffsets returns zᵀr/zᵀAz for each group, valid until the next call. The sums
// cancel, and so they are taken in double-double arithmetic.
func (t *Tree) findOffsets(r []float64) []float64 {
	if t.sums == nil {
		t.sums = make([]dd.Sum, t.Len())
		t.offsets = make([]float64, t.Len())
	}
	sums := t.sums
	clear(sums)
	for i, k := range t.smallest {
		if k != none {
			sums[k] = sums[k].Add(r[i])
		}
	}
	for k, g := range t.groups {
		if g.parent != none {
			sums[g.parent] = sums[g.parent].AddSum(sums[k])
		}
		t.offsets[k] = sums[k].Float() * g.weight()
	}
	return t.offsets
}

// WorstOffset returns the most by which a residual shows some group to be off.
func (t *Tree) WorstOffset(r []float64) (worst float64) {
	for _, v := range t.findOffsets(r) {
		worst = max(worst, math.Abs(v))
	}
	return worst
}

// A Correction is a preconditioner plus z·zᵀ/zᵀAz for each group.
type Correction struct {
	base factor.Factor
	tree *Tree
}

// Correct returns base with the groups' terms added.
func (t *Tree) Correct(base factor.Factor) *Correction {
	return &Correction{base: base, tree: t}
}

// Apply sets dst = M⁻¹·r.
func (c *Correction) Apply(dst, r []float64) {
	c.base.Apply(dst, r)
	offsets := c.tree.findOffsets(r)
	for k := len(offsets) - 1; k >= 0; k-- { // a row moves with every group that holds it
		if parent := c.tree.groups[k].parent; parent != none {
			offsets[k] += offsets[parent]
		}
	}
	for i, k := range c.tree.smallest {
		if k != none {
			dst[i] += offsets[k]
		}
	}
}
