package multigrid

import (
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

// blocks returns a graph's Laplacian plus I/10, with each entry made a full block.
func blocks(graph [][]float64, size int) (a [][]float64, diag []float64) {
	for i := range size * len(graph) {
		node := i / size
		degree := 0.1
		for j, v := range graph[node] {
			if j != node {
				degree += math.Abs(v)
			}
		}
		row := make([]float64, size*len(graph))
		for j := range row {
			row[j] = -math.Abs(graph[node][j/size])
			if j/size == node {
				row[j] = degree
			}
			if i%size != j%size {
				row[j] /= 4
			}
		}
		a = append(a, row)
		diag = append(diag, row[i])
	}
	return a, diag
}

// projected returns the entries of PᵀAP by rows, given the columns of P.
func projected(a *csr.Matrix, columns [][]float64) (entries []float64) {
	product := make([]float64, a.Rows)
	for _, column := range columns {
		a.MulRows(product, column, 0, a.Rows)
		for _, other := range columns {
			entries = append(entries, check.Dot(other, product))
		}
	}
	return entries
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
			h := &Hierarchy{scale: factor.InverseRoots(diag), layout: &Layout{block: blockSize(nil, a, 0)}}
			if h.layout.block != shape.block {
				t.Fatalf("%v: blocks of %d", shape, h.layout.block)
			}
			g := check.Must(h.finest(resource.Unlimited, a, modes))
			s := &setup{budget: resource.Unlimited}
			_, radius, err := s.newLevel(s.budget, g, 0)
			check.OK(t, err)
			graph := check.Must(newGraph(resource.Unlimited, g))
			groups := graph.aggregate()
			unsmoothed, _ := tentative(g, &groups)
			p := check.Must(s.prolongation(g, graph, groups, unsmoothed, radius))
			r := p.Transpose()
			got := systems.Expand(check.Must(s.galerkin(g, graph, r, p, math.Inf(1))))
			check.Close(t, "PᵀAP", slices.Concat(got...), projected(g.a, systems.Expand(r)), 1e-13)
		}
	})
}

func TestAPlainProlongationActsAsItsMatrix(t *testing.T) {
	const gain, isolatedNode = 4, 7
	rng := check.Rand(1)
	full, diag := blocks(systems.Graph(rng, 90, 5), 1)
	h := &Hierarchy{scale: factor.InverseRoots(diag), layout: &Layout{block: 1}}
	g := check.Must(h.finest(resource.Unlimited, systems.Compress(full), nil))
	groups := check.Must(newGraph(resource.Unlimited, g)).aggregate()
	groups.of[isolatedNode] = none
	values := check.Normals(rng, len(full))
	columns := mem.Vectors(groups.count, len(full))
	for i, at := range groups.of {
		if at != none {
			columns[at][i] = values[i]
		}
	}

	p := newPlainProlongation(groups, values)
	s := &setup{budget: resource.Unlimited}
	got := systems.Expand(check.Must(s.plainGalerkin(g.a, p)))
	check.Close(t, "PᵀAP", slices.Concat(got...), projected(g.a, columns), 1e-13)

	x := check.Normals(rng, len(full))
	scale := check.Normals(rng, groups.count)
	wantCoarse, wantFine := make([]float64, groups.count), slices.Clone(x)
	for at, column := range columns {
		weight := math.Sqrt(gain) * scale[at]
		wantCoarse[at] = weight * check.Dot(column, x)
		simd.Axpy(wantFine, weight*wantCoarse[at], column)
	}
	coarse, fine := make([]float32, groups.count), converted[float32](x)
	transfer := p.transfer(scale, gain)
	transfer.restrict(new(transferWork), coarse, fine)
	transfer.addProlonged(new(transferWork), fine, coarse)
	check.Close(t, "Pᵀx", converted[float64](coarse), wantCoarse, 1e-5)
	check.Close(t, "x + PPᵀx", converted[float64](fine), wantFine, 1e-5)
}

func converted[To, From float32 | float64](v []From) (out []To) {
	for _, x := range v {
		out = append(out, To(x))
	}
	return out
}
