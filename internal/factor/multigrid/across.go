package multigrid

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/ranks"
	"github.com/flexquad/flexquad/internal/resource"
)

// minRankRows is the fewest rows of a coarse level that are worth a rank's messages. It
// is over coarsestSize, so that the last level is on one rank.
const minRankRows = 512

// untilAgreed is the budget of the steps between two agreements. It never gives an error, since a
// rank that stopped on its own would leave the others waiting.
var untilAgreed = resource.Unlimited

// A Part is one rank's rows of a system, which may be none.
type Part struct {
	A     *csr.Matrix // with global columns, in order
	Diag  []float64
	Modes [][]float64 // as many on every rank
}

// NewAcross builds one hierarchy over all ranks, and takes over the part's matrix. It is
// collective, and so is the result's Apply, which takes one vector at a time. The budget
// is this rank's.
func NewAcross(budget resource.Budget, c ranks.Comm, part Part) (factor.Factor, error) {
	if c.Size() == 1 {
		return New(budget, part.A, part.Diag, Options{Modes: part.Modes})
	}
	rows, err := ranks.NewSplit(c, part.A.Rows)
	if err != nil {
		return nil, err
	}
	offset, _ := rows.Span(c.Rank())
	block := blockSize(c, part.A, offset)
	nodes := rows.Blocks(block)
	if rows.N <= coarsestSize {
		nodes = nodes.Merged(nodes.N)
	}
	if coincide(rows, nodes, block) {
		return newOnNodes(budget, c, part, nodes, block)
	}

	lo, hi := nodes.Span(c.Rank())
	m, err := newMoved(c, rows, lo*block, hi*block)
	if err != nil {
		return nil, err
	}
	part, err = m.movePart(part)
	if err != nil {
		return nil, err
	}
	m.inner, err = newOnNodes(budget, c, part, nodes, block)
	return m, err
}

// coincide reports whether every rank's rows are those of its nodes.
func coincide(rows, nodes *ranks.Split, block int) bool {
	for rank, count := range rows.Counts {
		if count != nodes.Counts[rank]*int32(block) {
			return false
		}
	}
	return true
}

// newOnNodes is NewAcross for a part that has the rows of this rank's nodes.
func newOnNodes(budget resource.Budget, c ranks.Comm, part Part, nodes *ranks.Split, block int) (*Hierarchy, error) {
	g := &grid{a: part.A, block: block, comm: c, nodes: nodes}
	if err := g.findGhosts(); err != nil {
		return nil, err
	}
	h := &Hierarchy{scale: factor.InverseRoots(part.Diag), layout: &Layout{block: block}, comm: c}
	h.layout.order, _ = localOrder(untilAgreed, g.a, block)
	if order := h.layout.order; order != nil {
		g.renumber(order)
		h.scale = permuted(h.scale, order)
	}

	scale := g.withGhosts(h.scale, 1)
	g.a.Scale(scale)
	g.chooseModes(scale, part.Modes, h.layout.order)
	h.scale = scale[:g.a.Rows]
	return h.build(budget, newSetup(budget, g.a, g.total(float64(len(g.a.Col)))), g, nil)
}

// findGhosts gives the matrix local columns in place of global ones, and the grid its halo.
func (g *grid) findGhosts() (err error) {
	columns := g.nodes.Numbering(g.comm.Rank(), g.block)
	for i := range g.a.Rows {
		cols, vals := g.a.Row(i)
		if columns.Localise(cols) {
			csr.SortRow(cols, vals)
		}
	}
	g.a.Cols = columns.Len() * g.block
	g.halo, err = ranks.NewHalo(g.comm, g.nodes, columns.Ghosts)
	return err
}

// renumber puts this rank's own unknowns in another order. The other ranks need not know of it.
func (g *grid) renumber(order []int32) {
	columns := append(make([]int32, 0, g.a.Cols), order...)
	for ghost := g.a.Rows; ghost < g.a.Cols; ghost++ {
		columns = append(columns, int32(ghost))
	}
	g.a, _ = g.a.Permute(untilAgreed, columns)

	place := csr.Invert(order)
	for k, node := range g.halo.Shared {
		g.halo.Shared[k] = nodeOf(place[int(node)*g.block], g.block)
	}
}
