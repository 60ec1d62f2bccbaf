package multigrid

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/sliced"
	"github.com/flexquad/flexquad/internal/resource"
)

// A grid is one level during the set-up.
type grid struct {
	a     *csr.Matrix // with a unit diagonal
	block int         // unknowns to a node

	// The near null vectors, by rows: each unknown has width numbers. If scalar is
	// set there is one, it is positive, and block is 1.
	modes  []float64
	width  int
	scalar bool
}

// A setup is what is left to spend on further levels.
type setup struct {
	budget resource.Budget
	room   float64 // entries
	levels int
}

var errFillsIn = errors.New("multigrid: the coarse level fills in")

// coarsen returns g's level, and the next grid with the aggregates that make it.
// That grid is nil if there is nothing to gain from one.
func (s *setup) coarsen(g *grid, known *aggregates) (l level, groups aggregates, coarse *grid, err error) {
	l = level{n: g.a.Rows, a: sliced.New(sliced.Source{Matrix: g.a, SkipDiagonal: true})}
	radius := spectralRadius(g, l.a)
	l.damping = chebyshev(radius)
	s.levels, s.room, s.budget = s.levels+1, s.room-float64(len(g.a.Col)), s.budget.Less(l.a.Bytes())
	if err := s.afford(0); err != nil {
		return l, groups, nil, err
	}

	graph := newGraph(g)
	if known != nil && len(known.of) == graph.Rows {
		groups = *known
	} else {
		groups = graph.aggregate()
		groups.plain = graph.HasHubs()
	}
	if groups.count == 0 || 10*groups.count*g.width > 9*g.a.Rows || s.room < float64(len(g.a.Col))/2 {
		return l, groups, nil, nil
	}
	t, coarse := tentative(g, groups)
	// On a graph with hubs a smoothed prolongation fills the next level in. The
	// tentative one never does.
	var p, r *csr.Matrix
	link := func(most float64) (err error) {
		if p, err = s.prolongation(g, graph, groups, t, radius); err == nil {
			r = p.Transpose()
			coarse.a, err = s.galerkin(g, graph, r, p, most)
		}
		return err
	}
	if err = errFillsIn; !groups.plain {
		small := float64(g.width*g.width+8) * coarsestSize * coarsestSize / 8
		err = link(min(s.room, 1.5*float64(len(g.a.Col))) + small)
	}
	if errors.Is(err, errFillsIn) {
		groups.plain = true
		err = link(math.Inf(1))
	}
	if err != nil {
		return l, groups, nil, err
	}
	scale, err := coarse.normalise()
	l.prolong, l.restrict = sliced.New(sliced.Source{Matrix: p, ColScale: scale}), sliced.New(sliced.Source{Matrix: r, RowScale: scale})
	s.budget = s.budget.Less(l.prolong.Bytes() + l.restrict.Bytes())
	return l, groups, coarse, err
}

// afford returns an error if the set-up is stopped, or has no room for so many more entries.
func (s *setup) afford(entries float64) error {
	return cmp.Or(s.budget.Report(1-1/float64(s.levels*s.levels+1)), s.budget.Afford(12*entries, "a level of the multigrid", instead))
}

// normalise scales a coarse grid to a unit diagonal, and returns the scaling. That
// is zero for an unknown with no curvature, such as a whole floating component.
func (g *grid) normalise() ([]float64, error) {
	scale := mem.Floats(g.a.Rows)
	for i := range scale {
		cols, vals := g.a.Row(i)
		var d float64
		if k, ok := slices.BinarySearch(cols, int32(i)); ok {
			d = vals[k]
		}
		switch {
		case !(d > -1e-4):
			return scale, errIndefinite
		case d > flat:
			root := math.Sqrt(d)
			scale[i] = 1 / root
			for c := range g.width {
				g.modes[i*g.width+c] *= root
			}
		}
	}
	g.a.Scale(scale)
	return scale, nil
}
