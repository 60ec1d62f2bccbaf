package multigrid

import (
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// A smoothing is what the rows of a prolongation are made from.
type smoothing struct {
	grid  *grid
	graph *graph
	of    []int32   // each node's aggregate
	t     []float64 // the tentative prolongation, as tentative returns it
	omega float64   // zero to leave it as it is
}

// prolongation returns P = (I − ω·D⁻¹·A)·T, a Jacobi step on the tentative T.
// radius bounds the eigenvalues of D⁻¹·A.
func (s *setup) prolongation(g *grid, gr *graph, groups aggregates, t []float64, radius float64) (*csr.Matrix, error) {
	const copies = 3.5 // P and its transpose, and both again in float32
	p := smoothing{grid: g, graph: gr, of: groups.of, t: t}
	if !groups.unsmoothed {
		p.omega = 4 / (3 * radius)
	}
	var pool par.Pool[accumulator]
	return csr.Builder{
		Pattern: csr.Pattern{Rows: g.a.Rows, Cols: groups.count * g.width},
		Units:   gr.Rows,
		Piece:   g.a.RowsFor(pieceEntries)/g.block + 1,
		Watch:   func(entries float64) error { return s.afford(copies * entries) },
		Fill: func(out *csr.Rows, lo, hi int) {
			acc := pool.Get().sized(groups.count, g.width)
			defer pool.Put(acc)
			for node := lo; node < hi; node++ {
				if g.scalar {
					p.scalarRow(out, acc, node)
				} else {
					p.blockRows(out, acc, node)
				}
			}
		},
	}.Build()
}

// smooths reports whether a node's rows of P differ from those of T.
func (p *smoothing) smooths(node int) bool { return p.graph.kinds[node] == ordinary && p.omega != 0 }

// scalarRow smooths with the entries that row i depends on. The others are lumped
// into the diagonal, so that the mode stays in P's range.
func (p *smoothing) scalarRow(out *csr.Rows, acc *accumulator, i int) {
	g, of := p.graph, p.of
	own := p.t[i] // what the row has of its own aggregate, besides the sums in acc
	factor := 0.0 // of the sums in acc
	if p.smooths(i) {
		cols, vals := g.Row(i)
		links := g.links[g.Ptr[i]:][:len(cols)]
		var lumped, keptPull float64
		for k, j := range cols {
			if links[k]&depends == 0 {
				lumped += vals[k] * g.mode[j]
				continue
			}
			keptPull -= vals[k] * g.mode[j]
			if of[j] != none {
				acc.add(of[j], vals[k]*p.t[j])
			}
		}
		diagonal := max(lumped, keptPull/2) // Lumping must not leave it near zero.
		own *= 1 - p.omega
		factor = -p.omega * g.mode[i] / diagonal
	}

	if of[i] != none {
		acc.touch(of[i])
	}
	first := len(out.Col)
	for _, at := range acc.drain() {
		v := factor * acc.take(at)
		if at == of[i] {
			v += own
		}
		out.Add(at, v)
	}
	csr.SortRow(out.Col[first:], out.Val[first:])
	out.End()
}

// blockRows gives all the rows of a node the same columns.
func (p *smoothing) blockRows(out *csr.Rows, acc *accumulator, node int) {
	g := p.grid
	smooths := p.smooths(node)
	neighbours := []int32{int32(node)}
	if smooths {
		neighbours = p.graph.Columns(node)
	}
	for _, j := range neighbours {
		if p.of[j] != none {
			acc.touch(p.of[j])
		}
	}
	coarse := acc.sorted()

	width := int32(g.width)
	for i := node * g.block; i < (node+1)*g.block; i++ {
		p.addTentativeRows(acc, []int32{int32(i)}, []float64{1}, 1)
		if smooths {
			cols, vals := g.a.Row(i)
			p.addTentativeRows(acc, cols, vals, -p.omega)
		}
		for _, at := range coarse {
			for j := at * width; j < (at+1)*width; j++ {
				out.Add(j, acc.take(j))
			}
		}
		out.End()
	}
}

// addTentativeRows adds scale·weights[k] times row rows[k] of T to acc's sums.
func (p *smoothing) addTentativeRows(acc *accumulator, rows []int32, weights []float64, scale float64) {
	block, width := p.grid.block, p.grid.width
	for k, j := range rows {
		at := int(p.of[nodeOf(j, block)])
		if at == none {
			continue
		}
		factor := scale * weights[k]
		sums := acc.sums[at*width:][:width]
		for c, v := range p.t[int(j)*width:][:width] {
			sums[c] += factor * v
		}
	}
}
