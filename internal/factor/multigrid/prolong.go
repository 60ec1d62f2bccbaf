package multigrid

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// tentative makes the modes orthonormal on each aggregate. It returns them, laid
// out as g's are, and a coarse grid whose modes are their coefficients. A mode
// that depends on the others within an aggregate leaves a column of zeros.
func tentative(g *grid, groups aggregates) (t []float64, coarse *grid) {
	k := g.width
	t = mem.Floats(len(g.modes))
	coarse = &grid{block: k, width: k, scalar: g.scalar, modes: mem.Floats(groups.count * k * k)}
	if g.scalar {
		norms := coarse.modes
		for i, at := range groups.of {
			if at != none {
				norms[at] += g.modes[i] * g.modes[i]
			}
		}
		for at, square := range norms {
			norms[at] = math.Sqrt(square)
		}
		par.Ranges(len(t), 16<<10, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				if at := groups.of[i]; at != none {
					t[i] = g.modes[i] / norms[at]
				}
			}
		})
		return t, coarse
	}
	members := make([][]int, groups.count) // where their modes start
	for node, at := range groups.of {
		for i := 0; i < g.block && at != none; i++ {
			members[at] = append(members[at], (node*g.block+i)*k)
		}
	}
	par.Ranges(groups.count, 64, func(lo, hi int) {
		for at := lo; at < hi; at++ {
			for _, row := range members[at] {
				copy(t[row:][:k], g.modes[row:])
			}
			orthonormalise(t, members[at], coarse.modes[at*k*k:][:k*k], k)
		}
	})
	return t, coarse
}

// orthonormalise is Gram-Schmidt, twice over, on the k columns whose rows start at
// the given places in q. It leaves the triangular factor in r.
func orthonormalise(q []float64, rows []int, r []float64, k int) {
	dot := func(c, d int) (sum float64) {
		for _, row := range rows {
			sum += q[row+c] * q[row+d]
		}
		return sum
	}
	for c := range k {
		before := dot(c, c)
		for step := range 2 * c {
			d := step % c
			along := dot(c, d)
			for _, row := range rows {
				q[row+c] -= along * q[row+d]
			}
			r[d*k+c] += along
		}
		inverse := 0.0
		if square := dot(c, c); square > 1e-20*before {
			r[c*k+c] = math.Sqrt(square)
			inverse = 1 / r[c*k+c]
		}
		for _, row := range rows {
			q[row+c] *= inverse
		}
	}
}

// prolongation returns P = (I − ω·D⁻¹·A)·T, a Jacobi step on the tentative T.
func (s *setup) prolongation(g *grid, gr *graph, groups aggregates, t []float64, radius float64) (*csr.Matrix, error) {
	p := smoothing{g, gr, groups, t, 4 / (3 * radius)}
	if groups.plain {
		p.omega = 0
	}
	var pool par.Pool[accumulator]
	return csr.Builder{
		Pattern: csr.Pattern{Rows: g.a.Rows, Cols: groups.count * g.width}, Units: gr.Rows, Piece: g.a.RowsFor(16<<10)/g.block + 1,
		Watch: func(entries float64) error { return s.afford(3.5 * entries) }, // with its transpose, and their copies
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

type smoothing struct {
	grid   *grid
	graph  *graph
	groups aggregates
	t      []float64
	omega  float64
}

// scalarRow smooths with the entries that row i depends on. The others go to the
// diagonal, so that the mode stays in P's range.
func (p *smoothing) scalarRow(out *csr.Rows, acc *accumulator, i int) {
	g, of := p.graph, p.groups.of
	cols, vals := g.Row(i)
	own, factor := p.t[i], 0.0
	if g.kinds[i] == ordinary && p.omega != 0 {
		links, lumped, kept := g.links[g.Ptr[i]:][:len(cols)], 0.0, 0.0
		for k, j := range cols {
			if links[k]&depends == 0 {
				lumped += vals[k] * g.mode[j]
			} else if kept -= vals[k] * g.mode[j]; of[j] != none {
				acc.add(of[j], vals[k]*p.t[j])
			}
		}
		own, factor = own*(1-p.omega), -p.omega*g.mode[i]/max(lumped, kept/2)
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
	g, of, k := p.grid, p.groups.of, p.grid.width
	neighbours, omega := p.graph.Columns(node), p.omega
	if p.graph.kinds[node] != ordinary || omega == 0 {
		neighbours, omega = []int32{int32(node)}, 0
	}
	for _, j := range neighbours {
		if of[j] != none {
			acc.touch(of[j])
		}
	}
	coarse := acc.sorted()
	add := func(j int32, factor float64) {
		if at := int(of[uint32(j)/uint32(g.block)]); at != none {
			sums := acc.sums[at*k:][:k]
			for c, v := range p.t[int(j)*k:][:k] {
				sums[c] += factor * v
			}
		}
	}
	for i := node * g.block; i < (node+1)*g.block; i++ {
		add(int32(i), 1)
		cols, vals := g.a.Row(i)
		for e := 0; e < len(cols) && omega != 0; e++ {
			add(cols[e], -omega*vals[e])
		}
		for _, at := range coarse {
			for j := at * int32(k); j < (at+1)*int32(k); j++ {
				out.Add(j, acc.take(j))
			}
		}
		out.End()
	}
}
