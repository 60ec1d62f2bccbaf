package multigrid

import (
	"errors"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/ranks"
)

// A crossing is one rank's work in coarsening a grid that is spread over ranks.
type crossing struct {
	*setup
	fine  *grid
	graph *graph

	groups  aggregates       // of the nodes and the ghosts, in the local numbers of columns
	nodes   *ranks.Split     // of the aggregates, which are the coarse nodes
	columns *ranks.Numbering // of the aggregates that this rank has met
	halo    *ranks.Halo      // of those that its rows of P can reach
}

// coarsenAcross is coarsen for a grid that is spread over ranks.
func (s *setup) coarsenAcross(g *grid) (coarsening, error) {
	entries := g.total(float64(len(g.a.Col)))
	l, radius, _ := s.newLevel(untilAgreed, g, entries)
	x := &crossing{setup: s, fine: g}
	x.graph, _ = newGraph(untilAgreed, g)
	labels := labelAggregates(g, x.graph)
	roots := countRoots(g, labels)
	coarseRows := g.total(float64(roots * g.width))
	if err := ranks.Agree(g.comm, s.afford(0)); err != nil {
		return coarsening{}, err
	}
	if !s.worthCoarsening(g.rows(), int(min(coarseRows, float64(g.rows()))), entries) {
		return coarsening{level: l}, nil
	}

	if err := x.placeAggregates(labels, roots); err != nil {
		return coarsening{}, err
	}
	t, coarse, err := x.tentative()
	if err != nil {
		return coarsening{}, err
	}
	var p, r *csr.Matrix
	err = s.avoidFill(&x.groups, entries, g.width, func(maxEntries float64) (err error) {
		p, err = s.prolongation(g, x.graph, x.groups, t, radius)
		if err := ranks.Agree(g.comm, err); err != nil {
			return err
		}
		r = p.Transpose()
		coarse.a, err = x.galerkin(r, p, maxEntries, entries)
		return err
	})
	if err != nil {
		return coarsening{}, err
	}

	scale, err := x.finish(coarse)
	if err != nil {
		return coarsening{}, err
	}
	toCoarse, _ := newSlicedTransfer(untilAgreed, p, r, scale)
	s.addTransfer(&l, toCoarse)
	l.coarseBorder = border{halo: x.halo, block: g.width}
	return coarsening{level: l, coarse: coarse}, nil
}

// placeAggregates numbers the labelled aggregates, of which so many have their root on
// this rank, and gives each an owner. That is its root's, unless the level is small.
func (x *crossing) placeAggregates(labels []int32, roots int) error {
	g, c := x.fine, x.fine.comm
	byRoot, err := ranks.NewSplit(c, roots)
	if err != nil {
		return err
	}
	if err := numberAggregates(g, labels, byRoot.Starts[c.Rank()]); err != nil {
		return err
	}
	x.nodes = byRoot.Merged((minRankRows + g.width - 1) / g.width)
	x.columns = x.nodes.Numbering(c.Rank(), g.width)
	localiseAggregates(labels, x.columns)
	x.groups = aggregates{of: labels, count: x.columns.Len(), unsmoothed: x.graph.IsPartWithHubs(g.total)}
	x.halo, err = ranks.NewHalo(c, x.nodes, x.columns.Ghosts)
	return err
}

// tentative is the serial one, with each aggregate made orthonormal by its owner. A node
// whose aggregate is on another rank sends its modes there, and gets back its rows of T.
func (x *crossing) tentative() (t []float64, coarse *grid, err error) {
	g, own := x.fine, x.columns.Own()
	size := g.block * g.width // the numbers for a node
	var away []int
	var destinations []int32
	var sent []float64
	for node, at := range x.groups.of[:x.graph.Rows] {
		if int(at) >= own {
			away = append(away, node)
			destinations = append(destinations, x.columns.Ghosts[int(at)-own])
			sent = append(sent, g.modes[node*size:][:size]...)
		}
	}
	halo, err := ranks.NewHalo(g.comm, x.nodes, destinations)
	if err != nil {
		return nil, nil, err
	}
	exchange := ranks.NewExchange[float64](halo, size)

	// The members are the nodes, the ghosts and then the visitors. Each counts only where its aggregate is.
	of := slices.Concat(x.groups.of, halo.Shared)
	for node, at := range x.groups.of {
		if int(at) >= own || node >= x.graph.Rows {
			of[node] = none
		}
	}
	home := len(g.modes)
	members := &grid{block: g.block, width: g.width, scalar: g.scalar}
	members.modes = slices.Concat(g.modes, exchange.ToOwners(sent))
	t, coarse = tentative(members, &aggregates{of: of, count: own})

	exchange.ToGhosts(sent, t[home:])
	for k, node := range away {
		copy(t[node*size:][:size], sent[k*size:])
	}
	return g.withGhosts(t[:home], g.width), coarse, nil
}

// galerkin returns this rank's rows of R·A·P, with global columns, or errFillsIn if the
// ranks have over maxEntries. Each rank forms the term that its own rows of A give, and
// sends the rows of that term to their owners. A has so many entries in all.
func (x *crossing) galerkin(r, p *csr.Matrix, maxEntries, entries float64) (*csr.Matrix, error) {
	// The terms overlap, so a rank's may be well over its share of the sum. These limits
	// only keep a product that fills in from taking all the memory.
	const overlap, allowance = 8, 1 << 20
	g := x.fine
	share := float64(len(g.a.Col)+1) / entries

	wholeP, err := g.halo.WithGhostRows(p, g.block, x.columns)
	if err != nil {
		return nil, err
	}
	term, err := x.setup.galerkin(g, x.graph, r, wholeP, overlap*share*maxEntries+allowance)
	if ranks.Any(g.comm, errors.Is(err, errFillsIn)) {
		return nil, errFillsIn
	}
	if err := ranks.Agree(g.comm, err); err != nil {
		return nil, err
	}

	arrived, err := x.halo.RowsToOwners(term, g.width, x.columns)
	if err != nil {
		return nil, err
	}
	if err := ranks.Agree(g.comm, x.addTerms(term, arrived)); err != nil {
		return nil, err
	}
	if g.total(float64(len(term.Col))) > maxEntries {
		return nil, errFillsIn
	}
	x.columns.Globalise(term.Col)
	return term, nil
}

// addTerms cuts this rank's term down to the rows that it owns, and adds those that have
// arrived for them. It works in place, since only the rows near a border change.
func (x *crossing) addTerms(term, arrived *csr.Matrix) error {
	width := x.fine.width
	term.Rows = x.columns.Own() * width
	term.Cols = arrived.Cols
	term.Ptr = term.Ptr[:term.Rows+1]

	sources := selection(unknownsOf(x.halo.Shared, width), term.Rows).Transpose()
	var changed []int32
	for i := range term.Rows {
		if len(sources.Columns(i)) > 0 {
			changed = append(changed, int32(i))
		}
	}
	var pool par.Pool[accumulator]
	sums, err := csr.Builder{
		Pattern: csr.Pattern{Rows: len(changed), Cols: term.Cols},
		Units:   len(changed),
		Piece:   term.RowsFor(pieceEntries / 4),
		Watch:   func(entries float64) error { return x.afford(entries + float64(len(term.Col)+len(arrived.Col))) },
		Fill: func(out *csr.Rows, lo, hi int) {
			acc := pool.Get().sized(term.Cols, 1)
			defer pool.Put(acc)
			for k := lo; k < hi; k++ {
				from, ones := sources.Row(int(changed[k]))
				acc.addRows(term, changed[k:k+1], ones)
				acc.addRows(arrived, from, ones)
				acc.emit(out)
				out.End()
			}
		},
	}.Build()
	if err != nil {
		return err
	}
	return replaceRows(term, changed, sums)
}

// replaceRows puts row k of with in the place of row rows[k] of m, which must be no longer.
// The rows are in order. It works from the end, and so overwrites nothing that has yet to move.
func replaceRows(m *csr.Matrix, rows []int32, with *csr.Matrix) error {
	old := int(m.Ptr[m.Rows])
	total := int64(old) + int64(len(with.Col))
	for _, i := range rows {
		total -= int64(len(m.Columns(int(i))))
	}
	if total >= math.MaxInt32 {
		return csr.ErrTooManyEntries
	}
	end := int(total)
	m.Col = slices.Grow(m.Col[:old], end-old)[:end]
	m.Val = slices.Grow(m.Val[:old], end-old)[:end]
	k := len(rows) - 1
	for i := m.Rows - 1; k >= 0; i-- {
		cols, vals := m.Row(i)
		if i == int(rows[k]) {
			cols, vals = with.Row(k)
			k--
		}
		m.Ptr[i+1] = int32(end)
		end -= len(cols)
		copy(m.Col[end:], cols)
		copy(m.Val[end:], vals)
	}
	return nil
}

// selection returns the matrix of so many columns whose row i has a 1 in column cols[i].
func selection(cols []int32, width int) *csr.Matrix {
	ptr := mem.Indices(len(cols) + 1)
	for i := range ptr {
		ptr[i] = int32(i)
	}
	return &csr.Matrix{
		Pattern: csr.Pattern{Rows: len(cols), Cols: width, Ptr: ptr, Col: cols},
		Val:     mem.Filled(len(cols), 1.0),
	}
}

// finish gives the coarse grid its ghosts and a unit diagonal. It returns that scaling, for the columns of P.
func (x *crossing) finish(coarse *grid) ([]float64, error) {
	coarse.comm = x.fine.comm
	coarse.nodes = x.nodes
	if err := coarse.findGhosts(); err != nil {
		return nil, err
	}
	scale, err := coarse.unitScaling()
	if err := ranks.Agree(coarse.comm, err); err != nil {
		return nil, err
	}
	coarse.a.Scale(coarse.withGhosts(scale, 1))
	coarse.modes = coarse.withGhosts(coarse.modes, coarse.width)

	columnScale := mem.Floats(x.halo.Len() * coarse.block)
	copy(columnScale, scale[:coarse.a.Rows])
	ranks.Gather(x.halo, columnScale, coarse.block)
	return columnScale, nil
}
