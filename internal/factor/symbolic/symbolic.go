// Package symbolic works out the shape of a sparse Cholesky factor, from the pattern and
// an ordering's assembly tree.
//
// A supernode is consecutive pivots whose rows of the factor are stored with the same columns:
// their own, and some later ones that are called its rest. The rest is what the pivots' rows
// of A reach, together with the children's rests (Duff and Reid, ACM TOMS 9, 1983).
//
// There are three stages. Nodes of the tree are merged where that is cheaper, the tree is put
// in postorder, and then the rests are found from the leaves up, with subtrees side by side.
package symbolic

import (
	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// None is the parent of a root, and ends a list of children.
const None = graph.None

// A Supernode is a node of the final tree. Its rows are counted in the new order.
type Supernode struct {
	Rest          []int32 // in order
	First, Pivots int32

	Parent                     int32
	LastChild, PreviousSibling int32
}

// End returns the row after the node's last pivot.
func (s *Supernode) End() int32 { return s.First + s.Pivots }

// A Shape is where a factor has entries.
type Shape struct {
	Order []int32     // the row of A that is each pivot
	Place []int32     // the inverse of Order
	Nodes []Supernode // in postorder
}

// RowsAhead returns the rows of A to prefetch when a node is taken. A pass over the nodes then has each row some time before it needs it.
func (s *Shape) RowsAhead(node *Supernode) []int32 {
	const distance = 16
	n := len(s.Order)
	return s.Order[min(int(node.First)+distance, n):min(int(node.End())+distance, n)]
}

// Allowance returns the zeros that a merged node may store, given that it has so many
// entries in all and saves handling a child with so long a rest.
type Allowance func(entries float64, childRest int32) float64

// New returns the shape of a's factor, given its graph and an ordering of that. It spoils the tree.
// The rests lie in the scratch, and the caller must move them. The error is the budget's.
func New(
	budget resource.Budget, a *csr.Pattern, g *graph.Compressed, tree *graph.Tree, allow Allowance, scratch *mem.Scratch,
) (*Shape, error) {
	s := &Shape{Order: mem.Uncleared[int32](a.Rows), Place: mem.Uncleared[int32](a.Rows)}
	owner, err := amalgamate(budget, tree.Nodes, allow, scratch)
	if err != nil {
		return nil, err
	}
	if err := s.listInPostorder(budget, tree.Nodes, owner, int32(len(g.Hubs)), scratch); err != nil {
		return nil, err
	}
	if err := s.numberRows(budget, g, tree.Order, owner); err != nil {
		return nil, err
	}
	return s, s.findRests(budget, a, g, scratch)
}

// amalgamate merges each node into its parent wherever the zeros that the two then
// store are within the allowance (after Ashcraft and Grimes, ACM TOMS 15, 1989). A node
// that is merged is left with no pivots. It returns the node that then owns each place.
func amalgamate(budget resource.Budget, nodes []graph.Node, allowance Allowance, scratch *mem.Scratch) (owner []int32, err error) {
	owner = mem.Borrow[int32](scratch, len(nodes))
	zeros := mem.BorrowFilled[float32](scratch, len(nodes), 0) // that each node stores
	for k := range nodes {
		if err := budget.Poll(k); err != nil {
			return nil, err
		}
		node := &nodes[k]
		if node.Pivots == 0 {
			owner[k] = ^int32(k - 1) // until the second loop, this says that it goes with the place before
			continue
		}
		owner[k] = int32(k)
		if node.Parent == None || node.Rest == graph.Unknown || nodes[node.Parent].Rest == graph.Unknown {
			continue
		}
		parent := &nodes[node.Parent]
		pivots := float64(node.Pivots + parent.Pivots)
		added := float32(node.Pivots) * float32(parent.Pivots+parent.Rest-node.Rest)
		merged := zeros[k] + zeros[node.Parent] + added
		if added == 0 || float64(merged) <= allowance(pivots*(pivots/2+float64(parent.Rest)), node.Rest) {
			zeros[node.Parent] = merged
			parent.Pivots += node.Pivots
			node.Pivots = 0
			owner[k] = node.Parent
		}
	}
	for k := len(nodes) - 1; k >= 0; k-- {
		if err := budget.Poll(k); err != nil {
			return nil, err
		}
		if owner[k] >= 0 {
			owner[k] = owner[owner[k]]
		}
	}
	for k, o := range owner {
		if o < 0 {
			owner[k] = owner[^o]
		}
	}
	return owner, nil
}

// listInPostorder makes the supernodes, and changes owner to their numbers. If there are
// hubs, they become one more node above all the others.
func (s *Shape) listInPostorder(budget resource.Budget, nodes []graph.Node, owner []int32, hubs int32, scratch *mem.Scratch) error {
	sizes := mem.BorrowFilled[int32](scratch, len(nodes), 0) // of the subtrees
	var count int32
	for k := range nodes {
		if err := budget.Poll(k); err != nil {
			return err
		}
		if node := &nodes[k]; node.Pivots > 0 {
			count++
			sizes[k]++
			if node.Parent != None {
				node.Parent = owner[node.Parent]
				sizes[node.Parent] += sizes[k]
			}
		}
	}
	root := int32(None)
	s.Nodes = make([]Supernode, count, count+1)
	if hubs > 0 {
		root = count
		s.Nodes = append(s.Nodes, Supernode{Pivots: hubs, Parent: None})
	}

	// Each node takes the last number of its range, and hands out the rest to its children
	// from the top down. Its Rest is free to hold the lowest that has been taken so far.
	number := sizes // Each size is read just before its number is written.
	for k := len(nodes) - 1; k >= 0; k-- {
		if err := budget.Poll(k); err != nil {
			return err
		}
		node := &nodes[k]
		if node.Pivots == 0 {
			continue
		}
		taken, parent := &count, root
		if node.Parent != None {
			taken, parent = &nodes[node.Parent].Rest, number[node.Parent]
		}
		own := *taken - 1
		*taken -= sizes[k]
		number[k] = own
		node.Rest = own
		s.Nodes[own] = Supernode{Pivots: node.Pivots, Parent: parent}
	}
	for k, o := range owner {
		owner[k] = number[o]
	}
	s.link()
	return budget.Stopped()
}

// link gives each node its first row and its children.
func (s *Shape) link() {
	var first int32
	for k := range s.Nodes {
		s.Nodes[k].First = first
		s.Nodes[k].LastChild = None
		first += s.Nodes[k].Pivots
	}
	for k := range s.Nodes {
		node := &s.Nodes[k]
		node.PreviousSibling = None
		if node.Parent != None {
			node.PreviousSibling = s.Nodes[node.Parent].LastChild
			s.Nodes[node.Parent].LastChild = int32(k)
		}
	}
}

// numberRows fills in the order, from the vertex at each place and the supernode that owns it.
func (s *Shape) numberRows(budget resource.Budget, g *graph.Compressed, vertices, owner []int32) error {
	next := mem.Indices(len(s.Nodes))
	for k := range s.Nodes {
		next[k] = s.Nodes[k].First
	}
	for k, v := range vertices {
		if err := budget.Poll(k); err != nil {
			return err
		}
		at := &next[owner[k]]
		*at = int32(len(g.AppendRows(s.Order[:*at], v)))
	}
	copy(s.Order[len(s.Order)-len(g.Hubs):], g.Hubs)
	const rowsPerPiece = 16 << 10
	return budget.Ranges(len(s.Order), rowsPerPiece, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			s.Place[s.Order[i]] = int32(i)
		}
	})
}
