package spmv

import (
	"sync"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/resource"
)

// finder gives the field that embeds a components.Finder a name that is not exported.
type finder = components.Finder

// A singularSearch is the search for the components of a symmetric matrix whose rows add up to zero.
type singularSearch struct {
	m     *Matrix
	mu    sync.Mutex
	done  bool
	found *components.Components
}

// Singular returns those components, or nil if there are none. A search that is not stopped serves every later call.
func (m *Matrix) Singular(budget resource.Budget) (*components.Components, error) {
	return m.singular.run(budget)
}

func (s *singularSearch) run(budget resource.Budget) (found *components.Components, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.done {
		s.found, err = s.m.findSingular(budget)
		s.done = err == nil
	}
	return s.found, err
}

// finish is a components.Search.
func (s *singularSearch) finish() *components.Components {
	found, _ := s.run(resource.Unlimited) // It is never stopped.
	return found
}

func (m *Matrix) findSingular(budget resource.Budget) (*components.Components, error) {
	vectors := mem.Vectors(2, m.rows)
	rowSums, diag := vectors[0], vectors[1]
	ones := diag // The storage is free until the product is done.
	mem.Fill(ones, 1)
	if err := budget.Stopped(); err != nil {
		return nil, err
	}
	m.Mul(rowSums, ones)
	if err := budget.Stopped(); err != nil {
		return nil, err
	}
	m.Diagonal(diag)
	f := components.NewForest(rowSums, diag)
	m.connect(budget, f)
	if err := budget.Stopped(); err != nil {
		return nil, err
	}
	return f.Components(), nil
}

// Connect joins in f the rows that the entries of a symmetric matrix join.
func (m *Matrix) Connect(f *components.Forest) { m.connect(resource.Unlimited, f) }

// connect is Connect that leaves rows out once the budget is stopped.
func (m *Matrix) connect(budget resource.Budget, f *components.Forest) {
	// In most numberings of a mesh, each row's first entry is enough to ground every row.
	m.joinBlocks(budget, f, (*block).joinFirstEntries)
	const entriesPerTree = 32 // With fewer, as in a scattered power network, one pass over all the entries is quickest.
	if entriesPerTree*int64(f.Trees()) > m.Nonzeros() {
		m.joinBlocks(budget, f, (*block).joinLowerEntries)
		return
	}
	// Otherwise it leaves a few trees. The whole rows of their roots join most of them, and those of the boundary ground them.
	m.joinRows(budget, f, f.IsRoot)
	if f.HasSmallBoundary() {
		m.joinRows(budget, f, f.IsBoundary)
	}
	m.joinRows(budget, f, func(i int) bool { return f.Root(i) != components.Ground })
}

// joinBlocks calls join on each block and its first row, until f is settled or the budget is stopped.
func (m *Matrix) joinBlocks(budget resource.Budget, f *components.Forest, join func(*block, *components.Forest, int)) {
	for k := range m.blocks {
		if f.Settled() || budget.Stopped() != nil {
			return
		}
		join(&m.blocks[k], f, k*blockRows)
	}
}

// joinRows joins along all the entries of each row that is chosen, until f is settled or the budget is stopped.
func (m *Matrix) joinRows(budget resource.Budget, f *components.Forest, chosen func(row int) bool) {
	var columns []int32
	for i := range m.rows {
		if f.Settled() || budget.Poll(i) != nil {
			return
		}
		if chosen(i) {
			columns = m.blocks[i/blockRows].appendNonzeroColumns(columns[:0], i%blockRows)
			f.JoinAll(i, columns)
		}
	}
}

// appendNonzeroColumns appends the columns of the nonzeros in row r, in no particular order.
func (b *block) appendNonzeroColumns(columns []int32, r int) []int32 {
	lane := r % sliceRows
	from, to := b.runs(r / sliceRows)
	for k := from; k < to; k++ {
		if b.runVal[sliceRows*k+lane] != 0 {
			columns = append(columns, b.runCol[k]+int32(lane))
		}
	}
	cols, vals := b.rest(r)
	for e, j := range cols {
		if vals[e] != 0 {
			columns = append(columns, j)
		}
	}
	return columns
}

// joinFirstEntries joins along each slice's first run, and along the first of each row's
// other entries. The block starts at row first.
func (b *block) joinFirstEntries(f *components.Forest, first int) {
	for s := range b.slices() {
		from, to := b.runs(s)
		if from == to {
			continue
		}
		for lane, v := range b.run(from) {
			if v != 0 {
				f.Attach(first+sliceRows*s+lane, int(b.runCol[from])+lane)
			}
		}
	}
	for k, r := range b.restRow {
		if e := b.restEnd[k]; b.restVal[e] != 0 {
			f.Attach(first+int(r), int(b.restCol[e]))
		}
	}
}

// joinLowerEntries joins along every nonzero left of the diagonal. The block starts at row first.
func (b *block) joinLowerEntries(f *components.Forest, first int) {
	for s := range b.slices() {
		top := first + sliceRows*s
		from, to := b.runs(s)
		for k := from; k < to && int(b.runCol[k]) < top; k++ {
			for lane, v := range b.run(k) {
				if v != 0 {
					f.Join(top+lane, int(b.runCol[k])+lane)
				}
			}
		}
	}
	for k, r := range b.restRow {
		cols, vals := b.restAt(k)
		f.JoinLower(first+int(r), cols, vals)
	}
}
