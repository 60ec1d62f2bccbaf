// Package graph holds the graph of a symmetric matrix, in the form that the orderings work on.
//
// Rows with the same pattern, such as the displacements of one node of a mesh, become one
// vertex whose weight is their number (Ashcraft, SIAM J. Sci. Comput. 16, 1995). Hubs, the
// few rows that are far longer than the rest, are left out: they would slow every ordering
// down, and any good one puts them last.
package graph

import (
	"slices"
	"unsafe"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Graph is undirected, with each edge listed at both of its ends. A vertex may be listed
// as its own neighbour, which means nothing.
type Graph struct {
	Ptr, Adj []int32 // the neighbours of v are Adj[Ptr[v]:Ptr[v+1]]
	Weight   []int32
}

// Len returns the number of vertices.
func (g *Graph) Len() int { return len(g.Weight) }

// Edges returns the total length of the lists of neighbours.
func (g *Graph) Edges() int { return int(g.Ptr[g.Len()] - g.Ptr[0]) }

// Neighbours returns the neighbours of v.
func (g *Graph) Neighbours(v int32) []int32 { return g.Adj[g.Ptr[v]:g.Ptr[v+1]] }

// TotalWeight returns the sum of the weights.
func (g *Graph) TotalWeight() (total int32) {
	for _, w := range g.Weight {
		total += w
	}
	return total
}

// None stands for no vertex, and for the parent of a root.
const None = -1

// Unknown is the Rest of a node whose front only the symbolic analysis can tell.
const Unknown = -1

// A Tree is an order of the vertices, cut into the nodes of an assembly tree. A node is a
// run of places in the order, whose vertices are eliminated together. It is known by its
// first place, and comes before its parent. Each neighbour of a node that comes after it
// belongs to one of its ancestors.
type Tree struct {
	Order []int32 // the vertex at each place
	Nodes []Node  // by place; at any but a node's first, Pivots is zero

	// The order of a band begins with runs that have no edge between them. These are the places where they end.
	Runs []int32
}

// NewTree returns the tree of n vertices in their own order, with no nodes yet. Its arrays are the scratch's.
// The error is the budget's.
func NewTree(budget resource.Budget, n int, scratch *mem.Scratch) (*Tree, error) {
	const fields = int(unsafe.Sizeof(Node{}) / unsafe.Sizeof(int32(0)))
	const pieceVertices = 256 << 10
	storage := mem.Borrow[int32](scratch, fields*n)
	t := &Tree{
		Order: mem.Borrow[int32](scratch, n),
		Nodes: unsafe.Slice((*Node)(unsafe.Pointer(unsafe.SliceData(storage))), n),
	}
	return t, budget.Ranges(n, pieceVertices, func(lo, hi int) {
		clear(t.Nodes[lo:hi])
		for v := lo; v < hi; v++ {
			t.Order[v] = int32(v)
		}
	})
}

// Dissected reports whether the tree has a separator.
func (t *Tree) Dissected() bool {
	return slices.ContainsFunc(t.Nodes, func(n Node) bool { return n.Rest == Unknown })
}

// A Node describes a frontal matrix.
type Node struct {
	Pivots int32 // the weight of its own vertices
	Rest   int32 // the weight of the later vertices that it reaches, or Unknown
	Parent int32 // a place, or None
}

// Size returns the entries and the floating-point operations of the node's part of a factor.
func (n Node) Size() (entries, flops float64) {
	p, m := float64(n.Pivots), float64(max(n.Rest, 0))
	return p * (m + (p+1)/2), p * (m*(m+p+1) + (p+1)*(2*p+1)/6)
}
