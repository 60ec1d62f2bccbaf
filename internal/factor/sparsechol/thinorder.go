package sparsechol

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/factor/simplicial"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// thinOrder returns the rows in an order for package simplicial, with runs for the threads.
func (o *ordered) thinOrder() (order simplicial.Order, err error) {
	order = simplicial.Order{Rows: mem.Uncleared[int32](o.pattern.Rows)}
	hubsStart := o.pattern.Rows - len(o.graph.Hubs)
	copy(order.Rows[hubsStart:], o.graph.Hubs)
	order.Banded = o.tree.Runs != nil
	if order.Banded {
		order.Runs, err = o.listAsOrdered(order.Rows)
	} else {
		order.Runs, err = o.listBySubtrees(order.Rows[:hubsStart])
	}
	return order, err
}

// listAsOrdered lists the rows in the tree's own order, and returns where the tree's own runs end.
func (o *ordered) listAsOrdered(rows []int32) (runs []int32, err error) {
	rows = rows[:0]
	for place, v := range o.tree.Order {
		if err := o.budget.Poll(place); err != nil {
			return nil, err
		}
		if slices.Contains(o.tree.Runs, int32(place)) {
			runs = append(runs, int32(len(rows)))
		}
		rows = o.graph.AppendRows(rows, v)
	}
	return runs, nil
}

const (
	// A subtree is small if it has at most one in smallShare of the rows. The small ones are dealt into so many runs.
	smallShare = 16
	thinRuns   = 4
)

// listBySubtrees lists the rows of the small subtrees, each in postorder, and then those of the
// nodes above them. It returns where the runs end. That changes no entry of the factor but its place.
func (o *ordered) listBySubtrees(rows []int32) (runs []int32, err error) {
	nodes := o.tree.Nodes
	maxSmall := int32(len(rows) / smallShare)
	sizes, inSmall, err := o.subtreeSizes(maxSmall)
	if err != nil {
		return nil, err
	}

	// The rows are filled in backwards, so each of these is the least that has been taken of a range.
	above, below := int32(len(rows)), inSmall
	taken := sizes // of each small node's subtree; its size is read just before this is written
	runEnd := inSmall
	runs = []int32{runEnd}
	end := len(nodes) // of the node's places
	for k := len(nodes) - 1; k >= 0; k-- {
		if err := o.budget.Poll(k); err != nil {
			return nil, err
		}
		node := &nodes[k]
		if node.Pivots == 0 {
			continue
		}
		var first int32
		switch size := sizes[k]; {
		case size > maxSmall:
			above -= node.Pivots
			first = above
			taken[k] = graph.None
		case node.Parent != graph.None && taken[node.Parent] != graph.None:
			first = taken[node.Parent] - node.Pivots
			taken[node.Parent] -= size
			taken[k] = first
		default: // It is the root of a small subtree.
			if runEnd-below > inSmall/thinRuns {
				runEnd = below
				runs = append(runs, runEnd)
			}
			first = below - node.Pivots
			below -= size
			taken[k] = first
		}
		listed := rows[:first]
		for _, v := range o.tree.Order[k:end] {
			listed = o.graph.AppendRows(listed, v)
		}
		end = k
	}
	slices.Reverse(runs)
	return runs, nil
}

// subtreeSizes returns the rows in each node's subtree, and how many lie in subtrees of at most maxSmall.
func (o *ordered) subtreeSizes(maxSmall int32) (sizes []int32, inSmall int32, err error) {
	sizes = mem.BorrowFilled[int32](o.scratch, len(o.tree.Nodes), 0)
	for k, node := range o.tree.Nodes {
		if err := o.budget.Poll(k); err != nil {
			return nil, 0, err
		}
		if node.Pivots == 0 {
			continue
		}
		sizes[k] += node.Pivots
		if sizes[k] <= maxSmall {
			inSmall += node.Pivots
		}
		if node.Parent != graph.None {
			sizes[node.Parent] += sizes[k]
		}
	}
	return sizes, inSmall, nil
}
