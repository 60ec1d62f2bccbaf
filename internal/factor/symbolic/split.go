package symbolic

import (
	"cmp"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A Split shares a tree among threads. It depends on the tree alone, and not on their number.
type Split struct {
	Branches []Branch  // the dearest first
	Stages   [][]int32 // the nodes above those, which are called the top; each comes one stage after the last of its children
	Top      []int32   // the stages, one after another
	Cost     float64   // of the whole tree
}

// A Branch is consecutive nodes that make up whole subtrees, for one thread to take.
type Branch struct {
	First, End int32
	Cost       float64
}

// Nodes yields the branch's nodes in order.
func (b Branch) Nodes(yield func(int32) bool) {
	for k := b.First; k < b.End; k++ {
		if !yield(k) {
			return
		}
	}
}

// TopNodes yields the nodes of the top in order.
func (s *Split) TopNodes(yield func(int32) bool) { slices.Values(s.Top)(yield) }

// Split cuts the tree into branches whose cost is at most the limit, which is a function of the total.
func (s *Shape) Split(cost func(*Supernode) float64, limitFor func(total float64) float64) Split {
	var split Split
	costs := mem.Floats(len(s.Nodes)) // of each node with its descendants
	for k := range s.Nodes {
		node := &s.Nodes[k]
		own := cost(node)
		split.Cost += own
		costs[k] += own
		if node.Parent != None {
			costs[node.Parent] += costs[k]
		}
	}

	limit := limitFor(split.Cost)
	stageOf := map[int32]int{}
	var first int32 // the first node that is not placed yet
	for k := range int32(len(s.Nodes)) {
		switch parent := s.Nodes[k].Parent; {
		case costs[k] > limit:
			split.addTop(k, parent, stageOf)
		case parent != None && costs[parent] <= limit:
			continue
		default:
			split.add(Branch{First: first, End: k + 1, Cost: costs[k]}, limit)
		}
		first = k + 1
	}
	slices.SortStableFunc(split.Branches, func(a, b Branch) int { return cmp.Compare(b.Cost, a.Cost) })
	split.Top = slices.Concat(split.Stages...)
	return split
}

// addTop adds node k, whose children have set its stage.
func (s *Split) addTop(k, parent int32, stageOf map[int32]int) {
	stage := stageOf[k]
	stageOf[parent] = max(stageOf[parent], stage+1)
	if stage == len(s.Stages) {
		s.Stages = append(s.Stages, nil)
	}
	s.Stages[stage] = append(s.Stages[stage], k)
}

// add appends a subtree. Small ones that follow each other make one branch.
func (s *Split) add(b Branch, limit float64) {
	if len(s.Branches) > 0 {
		previous := &s.Branches[len(s.Branches)-1]
		if previous.End == b.First && previous.Cost+b.Cost <= limit/2 {
			previous.End = b.End
			previous.Cost += b.Cost
			return
		}
	}
	s.Branches = append(s.Branches, b)
}
