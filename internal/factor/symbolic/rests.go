package symbolic

import (
	"math/bits"

	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/kernel/branchless"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// findRests gives each node its rest.
func (s *Shape) findRests(budget resource.Budget, a *csr.Pattern, g *graph.Compressed, scratch *mem.Scratch) error {
	const minRows, pieces = 1000, 64
	rows := func(node *Supernode) float64 { return float64(node.Pivots) }
	split := s.Split(rows, func(total float64) float64 { return max(minRows, total/pieces) })

	var finders par.Pool[restFinder]
	find := func(nodes func(yield func(int32) bool)) { // It leaves nodes out once the budget is stopped.
		if budget.Stopped() != nil {
			return
		}
		f := finders.Get()
		defer finders.Put(f)
		if f.Shape == nil {
			*f = restFinder{Shape: s, a: a, g: g, scratch: scratch, set: newRowSet(a.Rows)}
		}
		for k := range nodes {
			f.found++
			if budget.Poll(f.found) != nil {
				return
			}
			f.find(&s.Nodes[k])
		}
	}
	par.InOrder(len(split.Branches), func(k int) { find(split.Branches[k].Nodes) })
	find(split.TopNodes)
	return budget.Stopped()
}

// A restFinder is the storage of one thread.
type restFinder struct {
	*Shape
	a       *csr.Pattern
	g       *graph.Compressed
	scratch *mem.Scratch
	set     rowSet
	free    []int32 // for rests
	used    int
	found   int // the nodes that it has taken
}

// find sets a node's rest, once its children have theirs.
func (f *restFinder) find(node *Supernode) {
	if node.Parent == None {
		return
	}
	f.a.PrefetchColumns(f.RowsAhead(node))
	end := node.End()
	most := 0 // a bound on the length of the rest
	for _, row := range f.Order[node.First:end] {
		if f.g.RepeatsAnother(row) {
			continue
		}
		columns := f.a.Columns(int(row))
		most += len(columns)
		f.set.addPlaces(columns, f.Place, end-1)
	}
	for c := node.LastChild; c != None; c = f.Nodes[c].PreviousSibling {
		rest := f.Nodes[c].Rest
		most += len(rest)
		for k := len(rest) - 1; k >= 0 && rest[k] >= end; k-- {
			f.set.add(rest[k])
		}
	}
	f.set.add(end - 1)

	most = min(most, f.a.Rows-int(end)) + 1
	if len(f.free) < most {
		const minSlab, maxSlab = 2 << 10, 256 << 10
		f.free = mem.Borrow[int32](f.scratch, max(most, min(max(f.used/2, minSlab), maxSlab)))
	}
	rows := f.set.drain(f.free[:0], end-1)
	node.Rest = rows[1:len(rows):len(rows)]
	f.free = f.free[len(rows):]
	f.used += len(rows)
}

// A rowSet is a bitmap with an index, and so it gives its rows in order with no sorting.
type rowSet struct {
	rows  []uint64
	words []uint64 // a bit for each word of rows that is not zero
}

func newRowSet(n int) rowSet {
	return rowSet{rows: make([]uint64, n/64+1), words: make([]uint64, n/64/64+1)}
}

func (s *rowSet) add(row int32) {
	i := uint32(row)
	s.rows[i/64] |= 1 << (i % 64)
	s.words[i/64/64] |= 1 << (i / 64 % 64)
}

// addPlaces adds the place of each column. Every place before least counts as that, which spares a branch.
func (s *rowSet) addPlaces(columns, place []int32, least int32) {
	for _, j := range columns {
		s.add(branchless.Max(place[j], least))
	}
}

// drain appends the rows, of which least is the first, to list. It leaves the set empty.
func (s *rowSet) drain(list []int32, least int32) []int32 {
	for k := int(least) / 64 / 64; k < len(s.words); k++ {
		for words := s.words[k]; words != 0; words &= words - 1 {
			word := 64*k + bits.TrailingZeros64(words)
			for rows := s.rows[word]; rows != 0; rows &= rows - 1 {
				list = append(list, int32(64*word+bits.TrailingZeros64(rows)))
			}
			s.rows[word] = 0
		}
		s.words[k] = 0
	}
	return list
}
