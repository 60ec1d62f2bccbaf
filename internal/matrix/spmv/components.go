package spmv

import (
	"sync"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/resource"
)

// finder gives the field that embeds a components.Finder a name that is not exported.
type finder = components.Finder

// A singularSearch is the search for the components of a symmetric matrix whose rows add up to zero.
type singularSearch struct {
	mu    sync.Mutex
	done  bool
	found *components.Components
}

// Singular returns those components, or nil if there are none. A search that is not stopped serves every later call.
func (m *Matrix) Singular(budget resource.Budget) (found *components.Components, err error) {
	s := &m.singular
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.done {
		s.found, err = m.findSingular(budget)
		s.done = err == nil
	}
	return s.found, err
}

// finishSearch is a components.Search.
func (m *Matrix) finishSearch() *components.Components {
	found, _ := m.Singular(resource.Unlimited) // It is never stopped.
	return found
}

// mayBeSingular reports whether a row that could be the first of a component adds up to zero.
// Few rows have no nonzero left of the diagonal, so this spares most matrices the search.
func (m *Matrix) mayBeSingular(budget resource.Budget) bool {
	var found atomic.Bool
	m.eachPiece(func(_, lo, hi int) {
		if !found.Load() && budget.Stopped() == nil && m.mayBeginSingular(lo, hi) {
			found.Store(true)
		}
	})
	return found.Load()
}

// mayBeginSingular is mayBeSingular for the rows lo up to hi.
func (m *Matrix) mayBeginSingular(lo, hi int) bool {
	for i := lo; i < hi; i++ {
		cols, vals := m.Row(i)
		if followsAnother := len(cols) > 0 && int(cols[0]) < i && vals[0] != 0; followsAnother {
			continue
		}
		var sum float64
		for _, v := range vals {
			sum += v
		}
		if components.MaySumToZero(sum, m.At(i, i)) {
			return true
		}
	}
	return false
}

func (m *Matrix) findSingular(budget resource.Budget) (*components.Components, error) {
	if !m.mayBeSingular(budget) {
		return nil, budget.Stopped()
	}
	vectors := mem.Vectors(2, m.rows)
	rowSums, diag := vectors[0], vectors[1]
	ones := diag // The storage is free until the product is done.
	mem.FillNew(ones, 1)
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
	m.joinPieces(budget, f, m.joinFirstEntries)
	const entriesPerTree = 32 // With fewer, as in a scattered power network, one pass over all the entries is quickest.
	if entriesPerTree*int64(f.Trees()) > m.Nonzeros() {
		m.joinPieces(budget, f, m.joinLowerEntries)
		return
	}
	// Otherwise it leaves a few trees. The whole rows of their roots join most of them, and those of the boundary ground them.
	m.joinRows(budget, f, f.IsRoot)
	if f.HasSmallBoundary() {
		m.joinRows(budget, f, f.IsBoundary)
	}
	m.joinRows(budget, f, func(i int) bool { return f.Root(i) != components.Ground })
}

// joinPieces calls join on each piece's rows, until f is settled or the budget is stopped.
func (m *Matrix) joinPieces(budget resource.Budget, f *components.Forest, join func(f *components.Joiner, lo, hi int)) {
	m.eachPiece(func(_, lo, hi int) {
		if !f.Settled() && budget.Stopped() == nil {
			f.With(func(j *components.Joiner) { join(j, lo, hi) })
		}
	})
}

// joinRows joins along all the entries of each row that is chosen, until f is settled or the budget is stopped.
func (m *Matrix) joinRows(budget resource.Budget, f *components.Forest, chosen func(row int) bool) {
	m.joinPieces(budget, f, func(j *components.Joiner, lo, hi int) {
		for i := lo; i < hi; i++ {
			if chosen(i) {
				cols, vals := m.Row(i)
				j.JoinRow(i, cols, vals, m.cols)
			}
		}
	})
}

// joinFirstEntries joins along the first entry of each row from lo up to hi.
func (m *Matrix) joinFirstEntries(f *components.Joiner, lo, hi int) {
	for i := lo; i < hi; i++ {
		if at := m.ptr[i]; at < m.ptr[i+1] && m.val[at] != 0 {
			f.Attach(i, int(m.col[at]))
		}
	}
}

// joinLowerEntries joins along every nonzero left of the diagonal, in the rows from lo up to hi.
func (m *Matrix) joinLowerEntries(f *components.Joiner, lo, hi int) {
	for i := lo; i < hi; i++ {
		cols, vals := m.Row(i)
		f.JoinRow(i, cols, vals, i)
	}
}
