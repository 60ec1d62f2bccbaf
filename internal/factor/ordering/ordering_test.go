package ordering_test

import (
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/factor/ordering"
	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/factor/ordering/separator"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

func compress(a csr.Pattern) *graph.Compressed {
	return check.Must(graph.Compress(resource.Unlimited, &a, graph.HubLength(&a), nil))
}

func minimumDegree(a [][]float64) (order []int32) {
	pattern := systems.Compress(a).Pattern
	g := compress(pattern)
	for _, v := range check.Must(ordering.Order(resource.Unlimited, nil, &g.Graph, ordering.MinimumDegree, ordering.NoLimits)).Order {
		order = g.AppendRows(order, v)
	}
	return append(order, g.Hubs...)
}

// exactMinimumDegree keeps the whole graph, and counts every degree at every step.
func exactMinimumDegree(a [][]float64) (order []int32) {
	edges := map[int]map[int]bool{}
	for i, row := range a {
		edges[i] = map[int]bool{}
		for j, v := range row {
			if v != 0 {
				edges[i][j] = true
			}
		}
	}
	for len(edges) > 0 {
		best := -1
		for i := range a {
			if edges[i] != nil && (best < 0 || len(edges[i]) < len(edges[best])) {
				best = i
			}
		}
		clique := edges[best]
		delete(clique, best)
		delete(edges, best)
		for i := range clique {
			for j := range clique {
				edges[i][j] = true
			}
			delete(edges[i], best)
		}
		order = append(order, int32(best))
	}
	return order
}

func TestTheFillIsNearThatOfExactDegrees(t *testing.T) {
	var got, want int
	for seed := range 60 {
		rng := check.Rand(seed)
		a := systems.Graph(rng, 1+rng.IntN(150), 8*rng.Float64())
		order := minimumDegree(a)
		if !slices.Equal(slices.Sorted(slices.Values(order)), systems.Order(nil, len(a))) {
			t.Fatalf("seed %d: %v is no permutation", seed, order)
		}
		got += len(slices.Concat(systems.Eliminate(a, order)...))
		want += len(slices.Concat(systems.Eliminate(a, exactMinimumDegree(a))...))
	}
	if float64(got) > 1.03*float64(want) {
		t.Errorf("%d entries, against %d", got, want)
	}
}

func TestAFullRowComesLast(t *testing.T) {
	a := systems.Graph(check.Rand(1), 600, 2)
	for i := range a {
		a[7][i], a[i][7] = 1, 1
	}
	if order := minimumDegree(a); order[599] != 7 {
		t.Errorf("the last row is %d", order[599])
	}
}

func TestASeparatorSeparates(t *testing.T) {
	for name, build := range systems.Shapes {
		pattern := build(3000)
		g := &compress(pattern).Graph
		if g.Len() == 0 { // every row is a hub
			continue
		}
		var arena graph.Arena
		for _, cut := range []separator.Cut{
			check.Must(separator.FromRim(resource.Unlimited, g, &arena)),
			check.Must(separator.Multilevel(resource.Unlimited, g, 0, &arena)),
			check.Must(separator.Multilevel(resource.Unlimited, g, 1, &arena)),
		} {
			var weight [3]int32
			for v, side := range cut.Side {
				weight[side] += g.Weight[v]
				for _, u := range g.Neighbours(int32(v)) {
					if side == separator.Left && cut.Side[u] == separator.Right {
						t.Fatalf("%s: an edge joins %d and %d", name, v, u)
					}
				}
			}
			if weight != cut.Weight {
				t.Errorf("%s: the weights are %v, and not %v", name, weight, cut.Weight)
			}
			if most := map[string]int32{"path": 1, "plane": 64}[name]; most > 0 && (weight[separator.Middle] > most || !cut.Balanced()) {
				t.Errorf("%s: a poor cut, %v", name, weight)
			}
		}
	}
}

func TestOnlyTheUnknownsOfANodeAreMerged(t *testing.T) {
	for name, want := range map[string]int32{"plane": 1, "plate": 1, "band": 1, "solid with zeros": 3} {
		pattern := systems.Shapes[name](3600)
		if got := slices.Max(compress(pattern).Weight); got != want {
			t.Errorf("%s: a vertex has %d rows, want %d", name, got, want)
		}
	}
}

// A tree needs no fill, and a ring needs two entries for each vertex but its last two.
func TestTreesAndRingsGetTheLeastFill(t *testing.T) {
	const n = 300
	for seed := range 20 {
		rng := check.Rand(seed)
		number := rng.Perm(n)
		tree, ring := systems.Graph(rng, n, 0), systems.Graph(rng, n, 0)
		join := func(a [][]float64, i, j int) { a[number[i]][number[j]], a[number[j]][number[i]] = 1, 1 }
		for i := range n {
			join(tree, i, rng.IntN(max(i, 1)))
			join(ring, i, (i+1)%n)
		}
		if got := len(slices.Concat(systems.Eliminate(tree, minimumDegree(tree))...)); got != n-1 {
			t.Errorf("seed %d: %d entries for a tree", seed, got)
		}
		if got := len(slices.Concat(systems.Eliminate(ring, minimumDegree(ring))...)); got != 2*n-3 {
			t.Errorf("seed %d: %d entries for a ring", seed, got)
		}
	}
}
