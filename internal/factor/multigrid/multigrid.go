package multigrid

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/sliced"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Hierarchy is the levels, finest first.
type Hierarchy struct {
	scale    []float64 // gives A a unit diagonal; in the finest level's numbering
	levels   []level
	coarsest *densechol.Factor[float64] // of the level after the last; nil if there is none
	layout   *Layout
	cycles   par.Pool[cycle]
}

// A level is a matrix less its unit diagonal, its smoother, and the transfers to
// and from the next level.
type level struct {
	n                 int
	a                 *sliced.Matrix
	damping           [degree]float32 // of each Jacobi step
	prolong, restrict *sliced.Matrix  // nil on a last level that is only smoothed
}

// A Layout is the choices of a set-up that serve for other values on the same
// pattern: the numbering, and each level's aggregates.
type Layout struct {
	order      []int32 // the finest level's unknown i is A's order[i]; nil for A's own numbering
	block      int     // unknowns to a node
	aggregates []aggregates
}

// Layout returns the choices that were made.
func (h *Hierarchy) Layout() *Layout { return h.layout }

// aggregatesAt returns the aggregates of a level, or nil if the layout is nil or has fewer levels.
func (l *Layout) aggregatesAt(level int) *aggregates {
	if l == nil || level >= len(l.aggregates) {
		return nil
	}
	return &l.aggregates[level]
}

// New builds the hierarchy of a, which it takes over. modes are near null vectors,
// or nil. reuse is the layout of a matrix with the same pattern and modes, or nil.
func New(budget resource.Budget, a *csr.Matrix, diag []float64, modes [][]float64, reuse *Layout) (*Hierarchy, error) {
	h := &Hierarchy{scale: factor.InverseRoots(diag), layout: new(Layout)}
	if reuse != nil {
		h.layout.block = reuse.block
		h.layout.order = reuse.order
	} else {
		h.layout.block = blockSize(a)
		h.layout.order = localOrder(a, h.layout.block)
	}

	s := newSetup(budget, a, float64(len(a.Col)))
	g := h.finest(a, modes)
	for g.a.Rows > coarsestSize {
		step, err := s.coarsen(g, reuse.aggregatesAt(len(h.levels)))
		if err != nil {
			return nil, err
		}
		h.levels = append(h.levels, step.level)
		if step.coarse == nil {
			return h, nil
		}
		h.layout.aggregates = append(h.layout.aggregates, step.groups)
		g = step.coarse
	}

	coarsest, err := factorise(budget, g.a)
	if err != nil {
		return nil, err
	}
	h.coarsest = coarsest
	return h, nil
}

// finest returns the first level's grid, renumbered and scaled.
func (h *Hierarchy) finest(a *csr.Matrix, modes [][]float64) *grid {
	order := h.layout.order
	if order != nil {
		a = a.Permute(order)
		h.scale = permuted(h.scale, order)
	}
	a.Scale(h.scale)
	g := &grid{a: a, block: h.layout.block}
	g.chooseModes(h.scale, modes, order)
	return g
}
