package multigrid

import (
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/matrix/sliced"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

// blocks returns a graph's Laplacian plus I/10, with each entry made a full block.
func blocks(graph [][]float64, size int) (a [][]float64, diag []float64) {
	for i := range size * len(graph) {
		row, degree := make([]float64, size*len(graph)), 0.1
		for j, v := range graph[i/size] {
			if j != i/size {
				degree += math.Abs(v)
			}
		}
		for j := range row {
			if row[j] = -math.Abs(graph[i/size][j/size]); j/size == i/size {
				row[j] = degree
			}
			if i%size != j%size {
				row[j] /= 4
			}
		}
		a, diag = append(a, row), append(diag, row[i])
	}
	return a, diag
}

func TestTheCoarseMatrixIsTheTripleProduct(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		for seed, shape := range []struct{ block, modes int }{{1, 0}, {2, 0}, {3, 0}, {1, 2}, {2, 3}, {3, 9}} {
			rng := check.Rand(seed)
			full, diag := blocks(systems.Graph(rng, 90, 5), shape.block)
			var modes [][]float64
			for range shape.modes {
				modes = append(modes, check.Normals(rng, len(full)))
			}
			a := systems.Compress(full)
			h := &Hierarchy{scale: factor.InverseRoots(diag), layout: &Layout{block: blockSize(a)}}
			if h.layout.block != shape.block {
				t.Fatalf("%v: blocks of %d", shape, h.layout.block)
			}
			g, s := h.finest(a, modes), &setup{budget: resource.Unlimited}
			graph := newGraph(g)
			groups := graph.aggregate()
			first, _ := tentative(g, groups)
			p := check.Must(s.prolongation(g, graph, groups, first, spectralRadius(g, sliced.New(sliced.Source{Matrix: g.a, SkipDiagonal: true}))))
			r := p.Transpose()
			got := systems.Expand(check.Must(s.galerkin(g, graph, r, p, math.Inf(1))))
			var want []float64
			for columns, k := systems.Expand(r), 0; k < len(columns); k++ {
				product := make([]float64, len(full))
				g.a.MulRows(product, columns[k], 0, len(full))
				for _, other := range columns {
					want = append(want, check.Dot(other, product))
				}
			}
			check.Close(t, "PᵀAP", slices.Concat(got...), want, 1e-13)
		}
	})
}
