package multigrid

import (
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// A tripleProduct is the workspace for rows of R·A·P. Each row of R·A is summed and
// then used at once, so that product is never stored.
type tripleProduct struct {
	grid    *grid
	graph   *graph
	r, p    *csr.Matrix
	fine    accumulator // a row of R·A
	coarse  accumulator // a row of R·A·P
	weights []float64
}

// galerkin returns R·A·P, or errFillsIn if that has over maxEntries.
func (s *setup) galerkin(g *grid, gr *graph, r, p *csr.Matrix, maxEntries float64) (*csr.Matrix, error) {
	const fineEntries = pieceEntries / 2 // of A, for a piece
	nodes := r.Rows / g.width
	var pool par.Pool[tripleProduct]
	return csr.Builder{
		Pattern: csr.Pattern{Rows: r.Rows, Cols: p.Cols},
		Units:   nodes,
		Piece:   int(max(1, int64(nodes)*fineEntries/int64(len(g.a.Col)+1))),
		Watch: func(entries float64) error {
			if entries > maxEntries {
				return errFillsIn
			}
			return s.afford(entries + 2*float64(len(p.Col))) // R and P are held too
		},
		Fill: func(out *csr.Rows, lo, hi int) {
			t := pool.Get()
			defer pool.Put(t)
			t.grid, t.graph = g, gr
			t.r, t.p = r, p
			for node := lo; node < hi; node++ {
				if g.scalar {
					g.a.PrefetchRows(r.Columns(min(node+1, hi-1)))
					t.scalarRow(out, node)
				} else {
					t.blockRows(out, node)
				}
			}
		},
	}.Build()
}

func (t *tripleProduct) scalarRow(out *csr.Rows, row int) {
	fine := t.fine.sized(t.p.Rows, 1)
	coarse := t.coarse.sized(t.p.Cols, 1)

	rows, weights := t.r.Row(row)
	fine.addRows(t.grid.a, rows, weights)
	reached := fine.drainAdded()
	t.weights = slices.Grow(t.weights[:0], len(reached))[:len(reached)]
	for k, j := range reached {
		t.weights[k] = fine.take(j)
	}

	coarse.addRows(t.p, reached, t.weights)
	coarse.emit(out)
	out.End()
}

// batch is how many rows of a coarse node simd.Scatter8 sums at once.
const batch = 8

// blockRows computes the rows of a coarse node, a batch at a time.
func (t *tripleProduct) blockRows(out *csr.Rows, node int) {
	width := t.grid.width
	t.fine.sized(t.graph.Cols, batch*t.grid.block)
	t.coarse.sized(t.p.Cols/width, batch*width)
	reached, neighbours := t.blockPattern(node)
	for first := 0; first < width; first += batch {
		count := min(batch, width-first)
		t.sumFineRows(node*width+first, count)
		t.sumCoarseRows(reached)
		t.emitCoarseRows(out, neighbours, count)
	}
}

// blockPattern returns the nodes that a coarse node's rows reach in R·A, and in
// R·A·P. All its rows have the same pattern, which is made of whole blocks.
func (t *tripleProduct) blockPattern(node int) (fine, coarse []int32) {
	block, width := t.grid.block, t.grid.width
	rows := t.r.Columns(node * width)
	for e := 0; e < len(rows); e += block {
		for _, j := range t.graph.Columns(int(rows[e]) / block) {
			t.fine.touch(j)
		}
	}
	fine = t.fine.drain()
	for _, j := range fine {
		cols := t.p.Columns(int(j) * block)
		for e := 0; e < len(cols); e += width {
			t.coarse.touch(cols[e] / int32(width))
		}
	}
	return fine, t.coarse.sorted()
}

// sumFineRows sums count rows of R·A, from row first on.
func (t *tripleProduct) sumFineRows(first, count int) {
	r, sums := t.r, t.fine.sums
	var weights [batch]float64
	for e, i := range r.Columns(first) {
		for c := range count {
			weights[c] = r.Val[int(r.Ptr[first+c])+e]
		}
		cols, vals := t.grid.a.Row(int(i))
		simd.Scatter8(sums, cols, vals, &weights)
	}
}

// sumCoarseRows multiplies the rows of R·A, which reach the given nodes, by P, and zeroes them.
func (t *tripleProduct) sumCoarseRows(reached []int32) {
	block := t.grid.block
	for _, node := range reached {
		for j := int(node) * block; j < int(node+1)*block; j++ {
			cols, vals := t.p.Row(j)
			weights := (*[batch]float64)(t.fine.sums[batch*j:])
			simd.Scatter8(t.coarse.sums, cols, vals, weights)
			*weights = [batch]float64{}
		}
	}
}

// emitCoarseRows moves count rows of R·A·P, which reach the given nodes, to out.
func (t *tripleProduct) emitCoarseRows(out *csr.Rows, neighbours []int32, count int) {
	width, sums := t.grid.width, t.coarse.sums
	for c := range count {
		for _, node := range neighbours {
			for j := int(node) * width; j < int(node+1)*width; j++ {
				out.Add(int32(j), sums[batch*j+c])
				sums[batch*j+c] = 0
			}
		}
		out.End()
	}
}
