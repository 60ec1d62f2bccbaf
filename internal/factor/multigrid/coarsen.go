package multigrid

import (
	"cmp"
	"errors"
	"math"

	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/sliced"
	"github.com/flexquad/flexquad/internal/resource"
)

const (
	// The levels together hold at most maxComplexity times A's entries.
	maxComplexity = 4
	// A coarse matrix fills in if it has over maxGrowth times the entries of the one above.
	maxGrowth = 1.5
	// vectorBytes is what the vectors of the set-up and the cycle take for each row of A.
	vectorBytes = 64
	// entryBytes is the size of an entry in compressed rows.
	entryBytes = 12

	// overCorrection multiplies a light hierarchy's first coarse correction. On a mesh, an unsmoothed prolongation
	// overstates the energy of smooth error, so the correction falls short (Braess, Computing 55, 1995).
	overCorrection = 1.7

	// On a mesh, an aggregate has under maxMeshGrowth times as many neighbours as a node.
	maxMeshGrowth = 2.75
)

var errFillsIn = errors.New("multigrid: the coarse level fills in")

// A setup keeps count of what may still be spent on further levels.
type setup struct {
	budget       resource.Budget
	spareEntries float64 // under maxComplexity
	levels       int
	light        bool // see Options
	expands      bool // the finest level has shown that the graph is no mesh, so smoothing would fill the later ones in
}

// newSetup starts the set-up of a matrix with so many entries, of which it holds a.
func newSetup(budget resource.Budget, a *csr.Matrix, entries float64) *setup {
	held := csr.Bytes(a.Rows, int64(len(a.Col))) + vectorBytes*float64(a.Rows)
	return &setup{budget: budget.Less(held), spareEntries: maxComplexity * entries}
}

// A coarsening is a grid's level, and the next grid with the aggregates that make it.
type coarsening struct {
	level  level
	groups aggregates
	coarse *grid // nil if there is nothing to gain from one
}

// coarsen makes g's level and the next grid. known is aggregates to reuse, or nil.
func (s *setup) coarsen(g *grid, known *aggregates) (coarsening, error) {
	if g.comm != nil {
		return s.coarsenAcross(g)
	}
	entries := float64(len(g.a.Col))
	l, radius, err := s.newLevel(s.budget, g, entries)
	if err != nil {
		return coarsening{}, err
	}
	if err := s.afford(0); err != nil {
		return coarsening{}, err
	}

	gr, err := newGraph(s.budget, g)
	if err != nil {
		return coarsening{}, err
	}
	var groups aggregates
	if known != nil && len(known.of) == gr.Rows {
		groups = *known
	} else {
		groups = gr.aggregate()
		groups.unsmoothed = s.expands || gr.HasHubs()
	}
	if s.isFinest() {
		s.expands = groups.unsmoothed
	}
	if !s.worthCoarsening(g.a.Rows, groups.count*g.width, entries) {
		return coarsening{level: l}, nil
	}
	if err := s.budget.Stopped(); err != nil {
		return coarsening{}, err
	}

	t, coarse := tentative(g, &groups)
	if err := s.budget.Stopped(); err != nil {
		return coarsening{}, err
	}
	newTransfer, err := s.project(g, gr, &groups, t, coarse, radius)
	if err != nil {
		return coarsening{}, err
	}
	scale, err := coarse.unitScaling()
	if err != nil {
		return coarsening{}, err
	}
	coarse.a.Scale(scale)
	toCoarse, err := newTransfer(scale)
	if err != nil {
		return coarsening{}, err
	}
	s.addTransfer(&l, toCoarse)
	return coarsening{level: l, groups: groups, coarse: coarse}, nil
}

// project gives the coarse grid its matrix, from the tentative prolongation t. It returns
// a function that makes the transfer, once the scale of the coarse unknowns is known.
func (s *setup) project(g *grid, gr *graph, groups *aggregates, t []float64, coarse *grid, radius float64) (
	newTransfer func(scale []float64) (transfer, error), err error,
) {
	projectPlainly := func(gain float64) (err error) {
		p := newPlainProlongation(*groups, t)
		coarse.a, err = s.plainGalerkin(g.a, p)
		newTransfer = func(scale []float64) (transfer, error) { return p.transfer(scale, gain), s.budget.Stopped() }
		return err
	}
	if s.light && s.isFinest() && g.scalar && !groups.unsmoothed {
		if err := projectPlainly(overCorrection); err != nil {
			return nil, err
		}
		s.expands = meanRowLength(coarse.a) > maxMeshGrowth*meanRowLength(g.a)
		return newTransfer, nil
	}

	err = s.avoidFill(groups, float64(len(g.a.Col)), g.width, func(maxEntries float64) error {
		if groups.unsmoothed && g.scalar {
			return projectPlainly(1)
		}
		p, err := s.prolongation(g, gr, *groups, t, radius)
		if err != nil {
			return err
		}
		r := p.Transpose()
		if err := s.budget.Stopped(); err != nil {
			return err
		}
		coarse.a, err = s.galerkin(g, gr, r, p, maxEntries)
		newTransfer = func(scale []float64) (transfer, error) { return newSlicedTransfer(s.budget, p, r, scale) }
		return err
	})
	return newTransfer, err
}

// isFinest reports whether the level under way is the first.
func (s *setup) isFinest() bool { return s.levels == 1 }

func meanRowLength(a *csr.Matrix) float64 { return float64(len(a.Col)) / float64(a.Rows) }

// newLevel returns the level of a grid with so many entries, as yet without
// a transfer, and a bound on its eigenvalues. It gives up once stop is stopped.
func (s *setup) newLevel(stop resource.Budget, g *grid, entries float64) (l level, radius float64, err error) {
	l = level{n: g.a.Rows, border: border{halo: g.halo, block: g.block}}
	l.a, err = sliced.New(stop, sliced.Source{Matrix: g.a, SkipDiagonal: true})
	if err != nil {
		return l, 0, err
	}
	radius = spectralRadius(stop, g, l.a)
	l.damping = chebyshev(radius)

	s.levels++
	s.spareEntries -= entries
	s.budget = s.budget.Less(l.a.Bytes())
	return l, radius, stop.Stopped()
}

// addTransfer gives a level its transfer.
func (s *setup) addTransfer(l *level, t transfer) {
	l.transfer = t
	s.budget = s.budget.Less(t.bytes())
}

// worthCoarsening reports whether to add a level below one with so many rows and entries.
func (s *setup) worthCoarsening(rows, coarseRows int, entries float64) bool {
	shrinks := coarseRows > 0 && 10*int64(coarseRows) <= 9*int64(rows)
	hasRoom := s.spareEntries >= entries/2
	return shrinks && hasRoom
}

// avoidFill calls build, which makes the prolongation and a coarse matrix of at
// most maxEntries. On a graph with hubs a smoothed prolongation fills the next level
// in. The tentative one never does, so that is the second try.
func (s *setup) avoidFill(groups *aggregates, entries float64, width int, build func(maxEntries float64) error) error {
	if !groups.unsmoothed {
		// A level near the coarsest is cheap even when it is full.
		allowance := float64(width*width+8) * coarsestSize * coarsestSize / 8
		err := build(min(s.spareEntries, maxGrowth*entries) + allowance)
		if !errors.Is(err, errFillsIn) {
			return err
		}
		groups.unsmoothed = true
	}
	return build(math.Inf(1))
}

// afford returns an error if the set-up is stopped, or has no room for so many more entries.
func (s *setup) afford(entries float64) error {
	done := 1 - 1/float64(s.levels*s.levels+1) // most of the work is in the first levels
	stopped := s.budget.Report(done)
	return cmp.Or(stopped, s.budget.Afford(entryBytes*entries, "a level of the multigrid", smallerChoices))
}
