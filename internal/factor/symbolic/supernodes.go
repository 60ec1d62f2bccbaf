package symbolic

import "github.com/flexquad/flexquad/internal/kernel/mem"

// A Supernode is consecutive columns of the factor that are stored with the same rows.
type Supernode struct {
	First, Pivots int32 // its columns
	Rest          int32 // the rows below those
	Parent        int32
}

// Cost is the time to assemble, factorise and solve with a supernode, in any unit.
type Cost func(pivots, rest int32) float64

// Supernodes groups the columns. A supernode joins its parent whenever the zeros
// that this stores cost less than handling the two apart (after Ashcraft and
// Grimes, 1989). It returns them in postorder, with each column's new number.
func Supernodes(parent, counts []int32, cost Cost) (nodes []Supernode, place []int32) {
	n := len(parent)
	pivots, top := mem.Filled[int32](n, 1), mem.Indices(n) // of the supernode that ends in each column
	// Columns that nest exactly are joined first, so that a child is weighed against all of them.
	for j, up := range parent {
		if top[j] = int32(j); up != None && counts[j] == counts[up]+1 && pivots[up] == 1 {
			top[j], pivots[up] = up, 1+pivots[j]
		}
	}
	resolve := func() {
		for j := n - 1; j >= 0; j-- {
			top[j] = top[top[j]]
		}
	}
	resolve()
	for j, up := range parent {
		if top[j] != int32(j) || up == None {
			continue
		}
		into := top[up]
		rest := counts[into] - 1
		if cost(pivots[j]+pivots[into], rest) <= cost(pivots[j], counts[j]-1)+cost(pivots[into], rest) {
			top[j], pivots[into] = into, pivots[into]+pivots[j]
		}
	}
	resolve()

	number, tops := mem.Indices(n), mem.Indices(n)[:0]
	for j := range int32(n) {
		if top[j] == j {
			number[j], tops = int32(len(tops)), append(tops, j)
		}
	}
	above := mem.Filled[int32](len(tops), None)
	for s, j := range tops {
		if parent[j] != None {
			above[s] = number[top[parent[j]]]
		}
	}
	post, _ := Postorder(above)
	nodes = make([]Supernode, len(tops))
	for s, j := range tops {
		if nodes[post[s]] = (Supernode{Pivots: pivots[j], Rest: counts[j] - 1, Parent: None}); above[s] != None {
			nodes[post[s]].Parent = post[above[s]]
		}
	}
	next := above // the next free column of each
	for s, first := 0, int32(0); s < len(nodes); s++ {
		nodes[s].First, next[s], first = first, first, first+nodes[s].Pivots
	}
	for j := range top {
		s := post[number[top[j]]]
		top[j], next[s] = next[s], next[s]+1
	}
	return nodes, top
}
