// Package symbolic works out the shape of a sparse Cholesky factor from the pattern
// alone (Davis, Direct Methods for Sparse Linear Systems, chapter 4).
//
// All of it follows from the elimination tree, in which a column's parent is the first
// row below its diagonal where the factor has an entry. The entries in row i of the
// factor are a subtree, made of the paths from the entries in row i of A up to i.
//
// A tree is a slice of parents, in which a parent's number is above its children's. An
// order lists the old number of each row, and a place is the inverse. Each stage is a
// function of such plain arrays, and none recurses.
package symbolic

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// None is the parent of a root.
const None = -1

// Identity returns the order that leaves n rows as they are.
func Identity(n int) []int32 {
	order := mem.Indices(n)
	for i := range order {
		order[i] = int32(i)
	}
	return order
}

// Lower returns the entries left of the diagonal of a symmetric pattern whose row
// i is a's row order[i]. source gives each one's place among a's entries.
func Lower(a *csr.Pattern, order []int32) (lower csr.Pattern, source []int32) {
	place := csr.Invert(order)
	lower = csr.Pattern{Rows: a.Rows, Cols: a.Rows, Ptr: mem.Indices(a.Rows + 1), Col: mem.Indices(len(a.Col)/2 + 1)}
	source = mem.Indices(len(lower.Col))
	count := int32(0)
	for i, old := range order {
		// Every entry is written, and kept only if j < i. With no branch, the cache misses overlap.
		for e := a.Ptr[old]; e < a.Ptr[old+1]; e++ {
			j := place[a.Col[e]]
			lower.Col[count] = j
			source[count] = e
			count += signBit(j - int32(i))
		}
		lower.Ptr[i+1] = count
	}
	lower.Col = lower.Col[:count]
	return lower, source[:count]
}

// signBit returns 1 for a negative v, and otherwise 0.
func signBit(v int32) int32 { return int32(uint32(v) >> 31) }

// EliminationTree returns each column's parent (Liu, ACM TOMS 12, 1986).
func EliminationTree(lower *csr.Pattern) (parent []int32) {
	parent = mem.Indices(lower.Rows)
	ancestor := mem.Indices(lower.Rows) // a short cut up the tree so far; a root is its own
	for i := range int32(lower.Rows) {
		parent[i] = None
		ancestor[i] = i
		for _, j := range lower.Columns(int(i)) {
			// Climb to j's root, which becomes a child of i, and point the whole path to i.
			for ancestor[j] != i {
				up := ancestor[j]
				ancestor[j] = i
				if up == j {
					parent[j] = i
				}
				j = up
			}
		}
	}
	return parent
}

// Postorder returns each node's place in an order where every subtree is
// consecutive and ends in its root, and the place where that subtree starts.
func Postorder(parent []int32) (place, first []int32) {
	sizes := mem.Indices(len(parent)) // of the subtrees
	for j, up := range parent {
		sizes[j]++
		if up != None {
			sizes[up] += sizes[j]
		}
	}

	// Each node keeps the last place of its range, and hands out the rest to its children
	// from the top down. first[j] is the lowest that has been taken so far.
	place = sizes // Each size is read just before its place is written.
	first = mem.Indices(len(parent))
	firstOfRoots := int32(len(parent))
	for j := len(parent) - 1; j >= 0; j-- {
		taken := &firstOfRoots
		if parent[j] != None {
			taken = &first[parent[j]]
		}
		size := sizes[j]
		place[j] = *taken - 1
		first[j] = place[j]
		*taken -= size
	}
	return place, first
}

// ColumnCounts returns the entries in each column of the factor, with its diagonal.
// a is the pattern in its old numbering.
//
// A column's count is the number of row subtrees that hold it. For each row, put 1 on
// each leaf of its subtree, and −1 both on the row's parent and on the least common
// ancestor of each two leaves that are next in postorder. Then a column's count is the
// sum over its descendants (Gilbert, Ng and Peyton, SIAM J. Matrix Anal. Appl. 15, 1994).
// The ancestors come from Tarjan's offline method, which visits the columns in postorder.
func ColumnCounts(a *csr.Pattern, order, parent []int32) []int32 {
	n := len(parent)
	post, first := Postorder(parent)
	place := csr.Invert(order)
	counts := mem.Indices(n)
	sets := Identity(n)                      // a visited column is in its parent's set
	lastColumn := mem.Filled[int32](n, None) // to have had an entry in each row
	for _, j := range csr.Invert(post) {
		if isLeaf := first[j] == post[j]; isLeaf { // Its row's subtree is itself alone.
			counts[j]++
		}
		for _, old := range a.Columns(int(order[j])) {
			i := place[old]
			if i <= j {
				continue
			}
			previous := lastColumn[i]
			lastColumn[i] = j
			switch {
			case previous == None: // j is the first leaf of row i's subtree.
				counts[j]++
			case post[previous] < first[j]: // j is a later leaf, as previous is not below it.
				counts[j]++
				counts[find(sets, previous)]--
			}
		}
		if up := parent[j]; up != None {
			counts[up]--
			sets[j] = up
		}
	}
	for j, up := range parent {
		if up != None {
			counts[up] += counts[j]
		}
	}
	return counts
}

// find returns the root of j's set, and halves the path to it.
func find(sets []int32, j int32) int32 {
	for sets[j] != j {
		sets[j] = sets[sets[j]]
		j = sets[j]
	}
	return j
}

// Envelope returns the entries and operations of a factor in a's own order, if it
// were full between each row's first entry and the diagonal. Those bound the true ones.
func Envelope(a *csr.Pattern) (entries, flops float64) {
	for i := range a.Rows {
		width := 1.0
		if cols := a.Columns(i); len(cols) > 0 {
			width += float64(max(0, i-int(cols[0])))
		}
		entries += width
		flops += width * width
	}
	return entries, flops
}
