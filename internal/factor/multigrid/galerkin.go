package multigrid

import (
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// A triple is the workspace for rows of R·A·P. Each row of R·A is summed and
// then used at once, so that product is never stored.
type triple struct {
	g            *grid
	graph        *graph
	r, p         *csr.Matrix
	fine, coarse accumulator
	weights      []float64
}

// galerkin returns R·A·P, or errFillsIn if that has over so many entries.
func (s *setup) galerkin(g *grid, gr *graph, r, p *csr.Matrix, most float64) (*csr.Matrix, error) {
	nodes := r.Rows / g.width
	var pool par.Pool[triple]
	return csr.Builder{
		Pattern: csr.Pattern{Rows: r.Rows, Cols: r.Rows}, Units: nodes, Piece: int(max(1, int64(nodes)*8192/int64(len(g.a.Col)+1))),
		Watch: func(entries float64) error {
			if entries > most {
				return errFillsIn
			}
			return s.afford(entries + 2*float64(len(p.Col)))
		},
		Fill: func(out *csr.Rows, lo, hi int) {
			t := pool.Get()
			defer pool.Put(t)
			t.g, t.graph, t.r, t.p = g, gr, r, p
			for node := lo; node < hi; node++ {
				if g.scalar {
					t.scalarRow(out, node)
				} else {
					t.blockRows(out, node)
				}
			}
		},
	}.Build()
}

func (t *triple) scalarRow(out *csr.Rows, row int) {
	fine, coarse := t.fine.sized(t.p.Rows, 1), t.coarse.sized(t.p.Cols, 1)
	rows, weights := t.r.Row(row)
	fine.addRows(t.g.a, rows, weights)
	rows, fine.count = fine.list[:fine.count], 0
	t.weights = slices.Grow(t.weights[:0], len(rows))[:len(rows)]
	for k, j := range rows {
		t.weights[k] = fine.take(j)
	}
	coarse.addRows(t.p, rows, t.weights)
	for _, j := range slices.Compact(coarse.sorted()) {
		out.Add(j, coarse.take(j))
	}
	out.End()
}

// blockRows computes the rows of a coarse node eight at a time. They have the same
// pattern, which it finds node by node.
func (t *triple) blockRows(out *csr.Rows, node int) {
	g, k := t.g, t.g.width
	fine, coarse := t.fine.sized(t.graph.Rows, 8*g.block), t.coarse.sized(t.p.Cols/k, 8*k)
	rows := t.r.Columns(node * k)
	for e := 0; e < len(rows); e += g.block {
		for _, j := range t.graph.Columns(int(rows[e]) / g.block) {
			fine.touch(j)
		}
	}
	reached := fine.drain()
	for _, j := range reached {
		cols := t.p.Columns(int(j) * g.block)
		for e := 0; e < len(cols); e += k {
			coarse.touch(cols[e] / int32(k))
		}
	}
	neighbours := coarse.sorted()
	for first := 0; first < k; first += 8 {
		count := min(8, k-first)
		var v [8]float64
		for e, i := range rows {
			for c := range count {
				v[c] = t.r.Val[int(t.r.Ptr[node*k+first+c])+e]
			}
			cols, vals := g.a.Row(int(i))
			simd.Scatter8(fine.sums, cols, vals, &v)
		}
		for _, at := range reached {
			for j := int(at) * g.block; j < int(at+1)*g.block; j++ {
				cols, vals := t.p.Row(j)
				sums := (*[8]float64)(fine.sums[8*j:])
				simd.Scatter8(coarse.sums, cols, vals, sums)
				*sums = [8]float64{}
			}
		}
		for c := range count {
			for _, at := range neighbours {
				for j := int(at) * k; j < int(at+1)*k; j++ {
					out.Add(int32(j), coarse.sums[8*j+c])
					coarse.sums[8*j+c] = 0
				}
			}
			out.End()
		}
	}
}
