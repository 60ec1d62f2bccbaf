package sparsechol

import (
	"cmp"
	"slices"

	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A placement says where each front and each complement lies, in one precision.
//
// The factor holds the branches' fronts and then the top's, but for the narrow ones.
// A complement that is made and
// used within a branch is on its thread's stack. Any other has a fixed place, if possible in
// the part of the factor that will not be written until it is no longer needed. Much
// of the workspace is thus memory that the factor would touch anyway.
type placement struct {
	fronts      []int // the place of each node's front in the factor
	complements []int // on the stack, or a fixed place; one from stored on is in the spare array
	stored      int   // the length of the factor
	spare       int   // and of the spare array
	stack       int   // the most that a branch needs on its stack
	allStacks   int   // and what all the branches need together
	narrow      int   // the most that a narrow front needs
	widest      int   // the most columns in a front
}

func shapeOf[T tile.Float](node *symbolic.Supernode) front.Front[T] {
	return front.Shape[T](int(node.Pivots), len(node.Rest))
}

// maxDeferredPivots is the most pivots in a leaf whose complement is never stored. Its parent forms
// that a strip at a time, as it adds it. Thousands of leaves may share one parent. Such a leaf is narrow.
const maxDeferredPivots = 16

func isDeferred(node *symbolic.Supernode) bool {
	return node.LastChild == symbolic.None && node.Pivots <= maxDeferredPivots
}

// storedSize returns the numbers that a node's front takes in the factor.
func storedSize[T tile.Float](node *symbolic.Supernode) int {
	if isNarrow(node) {
		return 0
	}
	f := shapeOf[T](node)
	return f.Size()
}

// topSize is storedSize for a node of the top. That is never zero, since places in the factor also stand for moments.
func topSize[T tile.Float](node *symbolic.Supernode) int {
	return max(storedSize[T](node), tile.Line[T]())
}

// complementSize returns the numbers that a node's complement takes while it waits for the parent.
func complementSize[T tile.Float](node *symbolic.Supernode) int {
	if isDeferred(node) {
		return 0
	}
	f := shapeOf[T](node)
	c := f.ComplementShape()
	return c.Size()
}

func newPlacement[T tile.Float](nodes []symbolic.Supernode, split *symbolic.Split) *placement {
	p := &placement{fronts: make([]int, len(nodes)), complements: make([]int, len(nodes))}
	placeFront := func(k int32, size int) {
		f := shapeOf[T](&nodes[k])
		p.fronts[k] = p.stored
		p.stored += size
		p.widest = max(p.widest, f.Columns)
		if isNarrow(&nodes[k]) {
			p.narrow = max(p.narrow, f.Size())
		}
	}
	for _, b := range split.Branches {
		for k := range b.Nodes {
			placeFront(k, storedSize[T](&nodes[k]))
		}
	}
	stageEnd := map[int32]int{} // for each node of the top, where the fronts of its stage end
	for _, stage := range split.Stages {
		for _, k := range stage {
			placeFront(k, topSize[T](&nodes[k]))
		}
		for _, k := range stage {
			stageEnd[k] = p.stored
		}
	}

	// A complement is in use until its parent's stage, and so all of the factor before that one's end, is written.
	fixed := fixedPlaces{placement: p}
	placeFixed := func(k, parent int32, size int) {
		p.complements[k] = fixed.take(size, stageEnd[parent])
	}
	for _, b := range split.Branches {
		stack := placeOnStack[T](p, nodes, b)
		p.stack = max(p.stack, stack)
		p.allStacks += stack
		for k := range b.Nodes {
			if size := complementSize[T](&nodes[k]); size > 0 && nodes[k].Parent >= b.End {
				placeFixed(k, nodes[k].Parent, size)
			}
		}
	}
	for _, stage := range split.Stages {
		fixed.releaseBefore(p.fronts[stage[0]])
		for _, k := range stage {
			if size := complementSize[T](&nodes[k]); size > 0 {
				placeFixed(k, nodes[k].Parent, size)
			}
		}
	}
	return p
}

// placeOnStack places the complements within a branch, and returns the length of their stack. It
// has two ends. A node's complement goes to the other end from its children's, so that it can be
// built while they are read. A negative place counts from the far end.
func placeOnStack[T tile.Float](p *placement, nodes []symbolic.Supernode, b symbolic.Branch) (length int) {
	end := p.complements // until a node is placed, this holds the end that it goes to
	for k := b.End - 1; k >= b.First; k-- {
		if parent := nodes[k].Parent; parent != symbolic.None && parent < b.End {
			end[k] = 1 - end[parent]
		}
	}
	var used [2]int
	for k := range b.Nodes {
		node, own := &nodes[k], end[k]
		if node.Parent != symbolic.None && node.Parent < b.End {
			size := complementSize[T](node)
			p.complements[k] = used[own]
			used[own] += size
			if own == 1 {
				p.complements[k] = -used[own]
			}
		}
		length = max(length, used[0]+used[1])
		for c := node.LastChild; c != symbolic.None; c = nodes[c].PreviousSibling {
			used[1-own] -= complementSize[T](&nodes[c])
		}
	}
	return length
}

// fixedPlaces hands out ranges of the factor and the spare array.
type fixedPlaces struct {
	*placement
	taken []fixedRange // in order
}

type fixedRange struct {
	start, end int
	until      int // it is free once the factor is written up to here
}

// take returns the place of size numbers that are needed until the factor is written up to
// until. It is the last gap in the factor that will do, or else the first in the spare array.
func (f *fixedPlaces) take(size, until int) (start int) {
	split, _ := slices.BinarySearchFunc(f.taken, f.stored, func(r fixedRange, at int) int { return cmp.Compare(r.start, at) })
	at, end := split, f.stored
	for at > 0 && f.taken[at-1].end > end-size && end-size >= until {
		at--
		end = f.taken[at].start
	}
	start = end - size
	if start < until {
		at, start = split, f.stored
		for ; at < len(f.taken) && f.taken[at].start < start+size; at++ {
			start = f.taken[at].end
		}
		f.spare = max(f.spare, start+size-f.stored)
	}
	f.taken = slices.Insert(f.taken, at, fixedRange{start: start, end: start + size, until: until})
	return start
}

// releaseBefore frees the ranges that are no longer needed when the front at written is begun.
func (f *fixedPlaces) releaseBefore(written int) {
	f.taken = slices.DeleteFunc(f.taken, func(r fixedRange) bool { return r.until <= written })
}
