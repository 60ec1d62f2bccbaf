// Package simplicial is the Cholesky factorisation for a sparse factor whose columns have only a few
// entries each, as those of a band, a chain or a power network do. Dense fronts would there
// hold mostly padding, and cost more to set up than their arithmetic.
//
// It computes (I+L)·D·(I+L)ᵀ a row at a time, which is called up-looking (Davis, ACM TOMS 31, 2005).
// Row k of L·D solves a triangular system with the rows above it. Its entries lie on the
// paths of the elimination tree that lead from A's entries in row k up to k (Liu, SIAM J. Matrix
// Anal. Appl. 11, 1990). A [Shape] lists them once, and serves for any values. L is stored by columns,
// which are the rows of U in package supernodal.
//
// An order may begin with several runs of rows that have no entry in each other's columns, as
// the two halves of a band do, or the subtrees of an elimination tree. Threads then take those side by side.
package simplicial

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/factor/supernodal"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/strip"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Shape is where L has entries. Its rows and columns are counted in the new order.
type Shape struct {
	*supernodal.Layout // with a strip for each column of L

	Flops float64 // of the factorisation, which is the sum of the squares of the columns' lengths
	Terms int     // the most that any sum of the factorisation has

	scattered bool // the order jumps about in a matrix that is too large for the cache

	sections []section // all but the last are independent of each other
}

// A section is the rows first up to end.
type section struct {
	first, end int32

	// Its row k has the columns cols[rowStart[k]:rowStart[k+1]]. Each comes after its ancestors in the elimination tree.
	rowStart, cols []int32

	flops float64
	terms int
}

// row returns the columns of L's row k, which is one of the section's.
func (s *section) row(k int32) []int32 { return s.cols[s.rowStart[k-s.first]:s.rowStart[k-s.first+1]] }

// An Order is the rows of A in the order of their elimination.
type Order struct {
	Rows []int32
	Runs []int32 // where each of the independent runs at its start ends

	Banded bool // each run takes consecutive rows
}

var errNotThin = errors.New("the factor is not thin")

// NewShape returns the shape of a's factor in an order, which it takes over. It returns nil as soon
// as it is plain that the factor takes over maxFlops, or if the budget is stopped or too small.
func NewShape(budget resource.Budget, scratch *mem.Scratch, a *csr.Pattern, order Order, maxFlops float64) *Shape {
	n := a.Rows
	fits := func(sections int) bool { // Each may get as far as maxFlops.
		maxEntries := math.Sqrt(float64(sections) * maxFlops * float64(n)) // since the flops are least if the columns are equally long
		return maxEntries+float64(n) <= math.MaxInt32/2 && budget.Fits(shapeBytes(float64(n), maxEntries))
	}
	if !fits(1) {
		return nil
	}
	if !fits(len(order.Runs) + 1) {
		order.Runs = nil
	}
	s, err := newShape(budget, order)
	if err != nil {
		return nil
	}
	job := shapeFinder{
		Shape:    s,
		a:        a,
		budget:   budget,
		maxFlops: maxFlops,
		tree: eliminationTree{
			entries: mem.BorrowFilled[int32](scratch, n, 0),
			parent:  mem.Borrow[int32](scratch, n),
			lastRow: mem.BorrowFilled[int32](scratch, n, 0),
		},
	}
	if s.eachSection(func(k int) error { return job.find(&s.sections[k]) }) != nil {
		return nil
	}
	for _, section := range s.sections {
		s.Flops += section.flops
		s.Terms = max(s.Terms, section.terms)
	}
	if s.Flops > maxFlops {
		return nil
	}

	if s.layOut(budget, job.tree.entries) != nil {
		return nil
	}
	return s
}

// layOut completes the layout, given the entries in each column. It overwrites those. The error is the budget's.
func (s *Shape) layOut(budget resource.Budget, entries []int32) error {
	s.Blocks = make([]strip.Block, len(entries))
	mem.AdviseHuge(s.Blocks)
	next := entries // the place of each column's next entry
	var start int32
	for j, count := range entries {
		s.Blocks[j] = strip.Block{First: int32(j), Height: 1, Start: start, End: start + count, Data: int(start) + j}
		next[j] = start
		start += count
	}
	s.Entries = int(start) + len(entries)
	s.Strips = s.Entries
	s.SetStages(s.stages)

	columns := mem.Uncleared[int32](int(start))
	s.Columns = columns
	return s.eachSection(func(at int) error {
		section := &s.sections[at]
		for k := section.first; k < section.end; k++ {
			if err := budget.Poll(int(k)); err != nil {
				return err
			}
			for _, j := range section.row(k) {
				columns[next[j]] = k
				next[j]++
			}
		}
		return nil
	})
}

// stages returns those of a solve: the independent sections, and then the last.
func (s *Shape) stages() []supernodal.Stage {
	stages := make([]supernodal.Stage, 2)
	for k, section := range s.sections {
		stage := &stages[0]
		if k == len(s.sections)-1 {
			stage = &stages[1]
		}
		if section.first < section.end {
			*stage = append(*stage, supernodal.Range{First: section.first, End: section.end})
		}
	}
	return stages
}

// newShape returns a shape with no entries yet.
func newShape(budget resource.Budget, order Order) (*Shape, error) {
	s := &Shape{Layout: &supernodal.Layout{Order: order.Rows, Place: mem.Uncleared[int32](len(order.Rows))}}
	for k, row := range order.Rows {
		if err := budget.Poll(k); err != nil {
			return nil, err
		}
		s.Place[row] = int32(k)
	}
	const cachedRows = 1 << 13
	s.scattered = !order.Banded && len(order.Rows) > cachedRows
	var first int32
	for _, end := range append(slices.Clip(order.Runs), int32(len(order.Rows))) {
		s.sections = append(s.sections, section{first: first, end: end})
		first = end
	}
	return s, nil
}

// rowsAhead returns the rows of A to prefetch before row k, so that each comes some time before it is needed.
func (s *Shape) rowsAhead(k int32) []int32 {
	const batch = 8
	if !s.scattered || k%batch != 0 || int(k)+2*batch > len(s.Order) {
		return nil
	}
	return s.Order[k+batch:][:batch]
}

// eachSection calls f on the independent sections side by side, and then on the last. It returns the first one's error.
func (s *Shape) eachSection(f func(k int) error) error {
	const minParallelRows = 2000
	last := len(s.sections) - 1
	errs := make([]error, last)
	section := func(k int) { errs[k] = f(k) }
	if len(s.Order) < minParallelRows {
		par.RunAlone(par.Func(section), last)
	} else {
		par.InOrder(last, section)
	}
	if err := cmp.Or(errs...); err != nil {
		return err
	}
	return f(last)
}

// A shapeFinder is a shape in the making.
type shapeFinder struct {
	*Shape
	a        *csr.Pattern
	budget   resource.Budget
	maxFlops float64
	tree     eliminationTree
}

// find lists the entries in the rows of a section.
func (job *shapeFinder) find(s *section) error {
	rows := job.Order[s.first:s.end]
	room := len(rows) // with A's own entries, which is enough for most
	for k, row := range rows {
		if err := job.budget.Poll(k); err != nil {
			return err
		}
		room += len(job.a.Columns(int(row)))
	}
	rowStart, cols := mem.Indices(len(rows)+1), mem.Uncleared[int32](room)[:0]

	flops, terms := float64(len(rows)), 0
	for k, row := range rows {
		if err := job.budget.Poll(k); err != nil {
			return err
		}
		job.a.PrefetchColumns(job.rowsAhead(s.first + int32(k)))
		start := len(cols)
		cols = job.appendRow(cols, s.first+int32(k), job.a.Columns(int(row)))
		rowStart[k+1] = int32(len(cols))
		flops += float64(job.tree.count(cols[start:]))
		terms = max(terms, len(cols)-start+1)
		if flops > job.maxFlops {
			return errNotThin
		}
	}
	s.rowStart, s.cols = rowStart, cols
	s.flops, s.terms = flops, terms
	return nil
}

// appendRow appends the columns of row k of L, given A's in that row.
func (job *shapeFinder) appendRow(cols []int32, k int32, columns []int32) []int32 {
	for _, column := range columns {
		if j := job.Place[column]; j < k && job.tree.lastRow[j] != k {
			cols = job.tree.appendPath(cols, j, k)
		}
	}
	return cols
}

// An eliminationTree describes each column in the rows so far.
type eliminationTree struct {
	entries []int32
	parent  []int32 // the first row in which it has an entry, if there is one
	lastRow []int32 // and the last, or zero
}

// count adds an entry to each of some columns, and returns the flops that those add.
func (t *eliminationTree) count(cols []int32) (flops int64) {
	for _, j := range cols {
		t.entries[j]++
		flops += 2*int64(t.entries[j]) + 1
	}
	return flops
}

// appendPath appends j and those of its ancestors that row k does not have yet, from the top down.
func (t *eliminationTree) appendPath(cols []int32, j, k int32) []int32 {
	start := len(cols)
	for ; j != k && t.lastRow[j] != k; j = t.parent[j] {
		if t.lastRow[j] == 0 {
			t.parent[j] = k
		}
		t.lastRow[j] = k
		cols = append(cols, j)
	}
	slices.Reverse(cols[start:])
	return cols
}

// shapeBytes allows for the copies that a growing list of entries leaves.
func shapeBytes(n, entries float64) float64 {
	const entryBytes, rowBytes = 16, 52
	return entryBytes*entries + rowBytes*n
}

// Bytes returns what a factorisation allocates, with one solve.
func (s *Shape) Bytes() float64 {
	const entryBytes, rowBytes = 12, 40
	return entryBytes*float64(s.Entries) + rowBytes*float64(len(s.Order))
}
