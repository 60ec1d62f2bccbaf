package ordering_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/factor/ordering"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

func minimumDegree(a [][]float64) []int32 {
	return check.Must(ordering.MinimumDegree(resource.Unlimited, &systems.Compress(a).Pattern, ordering.NoLimits))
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

func TestEachLimitAbandonsIt(t *testing.T) {
	a := systems.Compress(systems.Graph(check.Rand(1), 1500, 10))
	inf := math.Inf(1)
	for _, limits := range []ordering.Limits{
		{Entries: 2e4, Flops: inf, Steps: inf},
		{Entries: inf, Flops: 1e6, Steps: inf},
		{Entries: inf, Flops: inf, Steps: 1e4},
	} {
		if _, err := ordering.MinimumDegree(resource.Unlimited, &a.Pattern, limits); !errors.As(err, new(*ordering.Abandoned)) {
			t.Errorf("%v: %v", limits, err)
		}
	}
}
