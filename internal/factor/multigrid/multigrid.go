package multigrid

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/sliced"
	"github.com/flexquad/flexquad/internal/ranks"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Hierarchy is the levels, finest first.
type Hierarchy struct {
	scale    []float64 // gives A a unit diagonal; in the finest level's numbering
	levels   []level
	coarsest *densechol.Factor[float64] // of the level after the last; nil if this process has none
	layout   *Layout
	cycles   par.Pool[cycle]
	comm     ranks.Comm // nil on one process
}

// A level is a matrix less its unit diagonal, its smoother, and the transfer to the next level.
type level struct {
	n        int
	a        *sliced.Matrix
	damping  [degree]float32 // of each Jacobi step
	transfer transfer        // nil on a last level that is only smoothed

	border       border // of a's columns
	coarseBorder border // of the prolongation's columns
}

// A border joins a vector to its ghosts on other ranks. It has no halo on one process.
type border struct {
	halo  *ranks.Halo // of the nodes
	block int         // unknowns to a node
}

// length returns that of the vector with its ghosts, or zero on one process.
func (b border) length() int {
	if b.halo == nil {
		return 0
	}
	return b.halo.Len() * b.block
}

func (b border) newExchange() *ranks.Exchange[float32] {
	return ranks.NewExchange[float32](b.halo, b.block)
}

// A Layout is the choices of a set-up that serve for other values on the same
// pattern: the numbering, and each level's aggregates.
type Layout struct {
	order      []int32 // the finest level's unknown i is A's order[i]; nil for A's own numbering
	block      int     // unknowns to a node
	light      bool    // see Options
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

// Options say how to build a hierarchy.
type Options struct {
	Modes [][]float64 // near null vectors, or nil
	Reuse *Layout     // that of a matrix with the same pattern and modes, or nil

	// Light leaves the finest prolongation unsmoothed. That about halves the set-up, and takes
	// half as many iterations again, so it pays for one or two solves. It changes only a scalar problem.
	Light bool
}

// New builds the hierarchy of a, which it does not change.
func New(budget resource.Budget, a *csr.Matrix, diag []float64, opts Options) (*Hierarchy, error) {
	h := &Hierarchy{scale: factor.InverseRoots(diag), layout: &Layout{light: opts.Light}}
	reuse := opts.Reuse
	var err error
	if reuse != nil {
		h.layout.block = reuse.block
		h.layout.order = reuse.order
	} else {
		h.layout.block = blockSize(nil, a, 0)
		h.layout.order, err = localOrder(budget, a, h.layout.block)
	}
	if err != nil {
		return nil, err
	}
	if reuse != nil && reuse.light != opts.Light { // Its coarse levels are other graphs.
		reuse = nil
	}

	s := newSetup(budget, a, float64(len(a.Col)))
	s.light = opts.Light
	g, err := h.finest(budget, a, opts.Modes)
	if err != nil {
		return nil, err
	}
	return h.build(budget, s, g, reuse)
}

// build gives h its levels, from the finest grid down, and returns it.
func (h *Hierarchy) build(budget resource.Budget, s *setup, g *grid, reuse *Layout) (*Hierarchy, error) {
	for g.rows() > coarsestSize {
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

	var err error
	if g.a.Rows > 0 { // One rank has all of so small a level.
		h.coarsest, err = factorise(budget, g.a)
	}
	if err := ranks.Agree(h.comm, err); err != nil {
		return nil, err
	}
	return h, nil
}

// finest returns the first level's grid, renumbered and scaled.
func (h *Hierarchy) finest(budget resource.Budget, a *csr.Matrix, modes [][]float64) (g *grid, err error) {
	order := h.layout.order
	if order == nil {
		a = a.Scaled(h.scale)
	} else {
		a, err = a.Permute(budget, order)
		if err != nil {
			return nil, err
		}
		h.scale = permuted(h.scale, order)
		a.Scale(h.scale)
	}
	if err := budget.Stopped(); err != nil {
		return nil, err
	}
	g = &grid{a: a, block: h.layout.block}
	g.chooseModes(h.scale, modes, order)
	return g, budget.Stopped()
}
