package symbolic

import "github.com/flexquad/flexquad/internal/kernel/mem"

// A Supernode is consecutive columns of the factor that are stored with the same rows.
type Supernode struct {
	First  int32 // its first column
	Pivots int32 // the number of its columns
	Rest   int32 // the number of rows below those
	Parent int32 // a supernode, or None
}

// Cost is the time to assemble, factorise and solve with a supernode, in any unit.
type Cost func(pivots, rest int32) float64

// Supernodes groups the columns of a factor with the given tree and column counts. A
// supernode joins its parent whenever the zeros that this stores cost less than handling
// the two apart (after Ashcraft and Grimes, ACM TOMS 15, 1989). It returns the supernodes
// in postorder, with each column's new number.
func Supernodes(parent, counts []int32, cost Cost) (nodes []Supernode, place []int32) {
	p := partition{parent: parent, counts: counts, top: Identity(len(parent)), pivots: mem.Filled[int32](len(parent), 1)}
	// Exact merges come first, so that a child is weighed against its parent's whole supernode.
	p.mergeNested()
	p.amalgamate(cost)
	nodes, nodeAt := p.listInPostorder()

	// Each supernode's columns keep their order. The places overwrite top.
	next := mem.Indices(len(nodes))
	for s := range nodes {
		next[s] = nodes[s].First
	}
	place = p.top
	for j, top := range p.top {
		s := nodeAt[top]
		place[j] = next[s]
		next[s]++
	}
	return nodes, place
}

// A partition is the columns in groups. Each group is a connected part of the tree,
// and is known by its top, the column nearest to the root.
type partition struct {
	parent, counts []int32
	top            []int32 // of each column's group
	pivots         []int32 // for each top, the columns in its group
}

// merge puts the group with the top j into the one with the top into.
func (p *partition) merge(j int, into int32) {
	p.top[j] = into
	p.pivots[into] += p.pivots[j]
}

// compressPaths points every column straight to its top, after some merges.
func (p *partition) compressPaths() {
	top := p.top
	for j := len(top) - 1; j >= 0; j-- {
		top[j] = top[top[j]]
	}
}

// mergeNested merges into each column one child that has the same rows below both.
// That stores no zeros.
func (p *partition) mergeNested() {
	for j, up := range p.parent {
		nested := up != None && p.counts[j] == p.counts[up]+1
		if nested && p.pivots[up] == 1 {
			p.merge(j, up)
		}
	}
	p.compressPaths()
}

// amalgamate merges each group into its parent's, where that costs no more.
func (p *partition) amalgamate(cost Cost) {
	for j, up := range p.parent {
		if p.top[j] != int32(j) || up == None {
			continue
		}
		into := p.top[up]
		rest := p.counts[into] - 1
		together := cost(p.pivots[j]+p.pivots[into], rest)
		apart := cost(p.pivots[j], p.counts[j]-1) + cost(p.pivots[into], rest)
		if together <= apart {
			p.merge(j, into)
		}
	}
	p.compressPaths()
}

// listInPostorder returns the groups as supernodes, and the supernode at each top.
func (p *partition) listInPostorder() (nodes []Supernode, nodeAt []int32) {
	// Number the groups by their tops at first, so that parents follow their children.
	nodeAt = mem.Indices(len(p.top))
	tops := mem.Indices(len(p.top))[:0]
	for j, top := range p.top {
		if top == int32(j) {
			nodeAt[j] = int32(len(tops))
			tops = append(tops, top)
		}
	}
	parents := mem.Filled[int32](len(tops), None)
	for s, j := range tops {
		if up := p.parent[j]; up != None {
			parents[s] = nodeAt[p.top[up]]
		}
	}

	post, _ := Postorder(parents)
	nodes = make([]Supernode, len(tops))
	for s, j := range tops {
		node := Supernode{Pivots: p.pivots[j], Rest: p.counts[j] - 1, Parent: None}
		if parents[s] != None {
			node.Parent = post[parents[s]]
		}
		nodes[post[s]] = node
		nodeAt[j] = post[s]
	}
	first := int32(0)
	for s := range nodes {
		nodes[s].First = first
		first += nodes[s].Pivots
	}
	return nodes, nodeAt
}
