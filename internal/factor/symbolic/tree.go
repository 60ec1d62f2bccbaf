// Package symbolic works out the shape of a sparse Cholesky factor from the
// pattern alone. Each stage is a function of plain arrays, and none recurses.
package symbolic

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// None is the parent of a root.
const None = -1

// Lower returns the entries left of the diagonal of a symmetric pattern whose row
// i is a's row order[i]. source gives each one's place among a's entries.
func Lower(a *csr.Pattern, order []int32) (lower csr.Pattern, source []int32) {
	place := csr.Invert(order)
	lower = csr.Pattern{Rows: a.Rows, Cols: a.Rows, Ptr: mem.Indices(a.Rows + 1), Col: mem.Indices(len(a.Col)/2 + 1)}
	source = mem.Indices(len(lower.Col))
	at := int32(0)
	for i, old := range order {
		for e := a.Ptr[old]; e < a.Ptr[old+1]; e++ { // with no branch, so that cache misses overlap
			j := place[a.Col[e]]
			lower.Col[at], source[at] = j, e
			at += int32(uint32(j-int32(i)) >> 31)
		}
		lower.Ptr[i+1] = at
	}
	lower.Col = lower.Col[:at]
	return lower, source[:at]
}

// EliminationTree returns each column's parent, the first row below its diagonal
// where the factor has an entry (Liu, 1986).
func EliminationTree(lower *csr.Pattern) (parent []int32) {
	parent, ancestor := mem.Indices(lower.Rows), mem.Indices(lower.Rows)
	for i := range int32(lower.Rows) {
		parent[i], ancestor[i] = None, i
		for _, j := range lower.Columns(int(i)) {
			for ancestor[j] != i { // to j's root so far, compressing the path
				up := ancestor[j]
				if ancestor[j] = i; up == j {
					parent[j] = i
				}
				j = up
			}
		}
	}
	return parent
}

// Postorder returns each node's place in an order where every subtree is
// consecutive and ends in its root, and the place where that subtree starts. A
// parent's number must be above its children's.
func Postorder(parent []int32) (place, first []int32) {
	size := mem.Indices(len(parent))
	for j, up := range parent {
		if size[j]++; up != None {
			size[up] += size[j]
		}
	}
	// Each node hands out its range from the top. When all its children have had
	// theirs, what is left of it is where it starts.
	place, first = size, mem.Indices(len(parent))
	free := int32(len(parent))
	for j := len(parent) - 1; j >= 0; j-- {
		end := &free
		if parent[j] != None {
			end = &first[parent[j]]
		}
		*end, place[j] = *end-size[j], *end-1
		first[j] = place[j]
	}
	return place, first
}

// ColumnCounts returns the entries in each column of the factor, with its diagonal.
//
// Row i of the factor is a subtree, spanned by i and row i's own entries. Put 1 on
// each of those entries, and −1 on the common ancestor of each two that are next in
// postorder and on i's parent: then a subtree's total is the number of rows that
// reach its root (Gilbert, Ng and Peyton, 1994). The ancestors come from Tarjan's
// offline method, which needs the entries by columns: a, order and place give them.
func ColumnCounts(a *csr.Pattern, order, parent []int32) []int32 {
	n := len(parent)
	post, first := Postorder(parent)
	place, counts, set, last := csr.Invert(order), mem.Indices(n), mem.Indices(n), mem.Filled[int32](n, None)
	for j := range set {
		set[j] = int32(j)
	}
	for _, j := range csr.Invert(post) {
		if first[j] == post[j] { // a leaf, whose row is its diagonal alone
			counts[j]++
		}
		for _, old := range a.Columns(int(order[j])) {
			i := place[old]
			if i <= j {
				continue
			}
			before := last[i]
			if last[i] = j; before != None && post[before] >= first[j] {
				continue // j is their ancestor, so the 1 and −1 cancel
			}
			if counts[j]++; before != None {
				counts[find(set, before)]--
			}
		}
		if up := parent[j]; up != None {
			counts[up]--
			set[j] = up
		}
	}
	for j, up := range parent {
		if up != None {
			counts[up] += counts[j]
		}
	}
	return counts
}

func find(set []int32, j int32) int32 {
	for set[j] != j {
		set[j] = set[set[j]]
		j = set[j]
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
		entries, flops = entries+width, flops+width*width
	}
	return entries, flops
}
