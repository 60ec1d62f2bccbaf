// Package multigrid is algebraic multigrid by smoothed aggregation (Vaněk, Mandel
// and Brezina), with Chebyshev smoothing.
//
// The set-up works in float64, on each level's matrix scaled to a unit diagonal.
// The cycle works in float32 on rounded copies.
package multigrid

import (
	"errors"
	"fmt"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/sliced"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Hierarchy is the levels, finest first.
type Hierarchy struct {
	scale    []float64 // gives A a unit diagonal
	levels   []level
	coarsest *densechol.Factor[float64] // of the level after the last; nil if there is none
	layout   *Layout
	cycles   par.Pool[cycle]
}

// A level is a matrix less its unit diagonal, its smoother and its link to the next.
type level struct {
	n                 int
	a                 *sliced.Matrix
	damping           [degree]float32 // of each Jacobi step
	prolong, restrict *sliced.Matrix  // nil on a last level that is only smoothed
}

// A Layout is the choices of a set-up that serve for other values on the same
// pattern: the numbering, and each level's aggregates.
type Layout struct {
	order      []int32 // nil for A's own
	block      int     // unknowns to a node
	aggregates []aggregates
}

// Layout returns the choices that were made.
func (h *Hierarchy) Layout() *Layout { return h.layout }

const (
	degree = 2 // of the smoother; more saves no time
	// A level this small is solved directly.
	coarsestSize = 300
	// The levels together hold at most so many times A's entries.
	mostComplexity = 4
	// In a scaled matrix, a curvature under this counts as none. The cycle's rounding
	// errors would swamp a correction along it.
	flat = 1e-9
)

// New builds the hierarchy of a, which it takes over. modes are near null vectors,
// or nil. reuse is the layout of a matrix with the same pattern and modes, or nil.
func New(budget resource.Budget, a *csr.Matrix, diag []float64, modes [][]float64, reuse *Layout) (*Hierarchy, error) {
	h := &Hierarchy{scale: factor.InverseRoots(diag), layout: new(Layout)}
	if reuse != nil {
		h.layout.order, h.layout.block = reuse.order, reuse.block
	} else {
		h.layout.block = blockSize(a)
		h.layout.order = localOrder(a, h.layout.block)
	}
	s := &setup{budget: budget.Less(csr.Bytes(a.Rows, int64(len(a.Col))) + 64*float64(a.Rows)), room: mostComplexity * float64(len(a.Col))}
	g := h.finest(a, modes)
	for g.a.Rows > coarsestSize {
		var known *aggregates
		if reuse != nil && len(h.levels) < len(reuse.aggregates) {
			known = &reuse.aggregates[len(h.levels)]
		}
		l, groups, coarse, err := s.coarsen(g, known)
		if err != nil {
			return nil, err
		}
		if h.levels = append(h.levels, l); coarse == nil {
			return h, nil
		}
		g, h.layout.aggregates = coarse, append(h.layout.aggregates, groups)
	}
	var err error
	if h.coarsest, err = factorise(budget, g.a); errors.As(err, new(*factor.Breakdown)) {
		err = errIndefinite
	}
	if err != nil {
		return nil, err
	}
	return h, nil
}

var errIndefinite = fmt.Errorf("precond: %w: a coarse level of its multigrid is not", fault.ErrNotPositiveDefinite)

// finest returns the first level's grid, renumbered and scaled.
func (h *Hierarchy) finest(a *csr.Matrix, modes [][]float64) *grid {
	order := h.layout.order
	if order != nil {
		a, h.scale = a.Permute(order), gathered(h.scale, order)
	}
	a.Scale(h.scale)
	g := &grid{a: a, block: h.layout.block}
	g.chooseModes(h.scale, modes, order)
	return g
}

func gathered(v []float64, order []int32) []float64 {
	out := mem.Floats(len(v))
	for i, old := range order {
		out[i] = v[old]
	}
	return out
}

func factorise(budget resource.Budget, a *csr.Matrix) (*densechol.Factor[float64], error) {
	n := a.Rows
	full := mem.Floats(n * n)
	for i := range n {
		cols, vals := a.Row(i)
		for k, j := range cols {
			full[i*n+int(j)] = vals[k]
		}
	}
	upper := func(i, j int, buf []float64) []float64 { return full[i*n+j:][:len(buf)] }
	return densechol.New[float64](budget, mem.Filled(n, 1.0), upper, factor.Pivoting{Floor: flat / 2, Shifts: []float64{flat, 1e3 * flat, 1e5 * flat}})
}
