package simplicial

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

const manyFlops = 1e9

func TestTheShapeIsThatOfGaussianElimination(t *testing.T) {
	for seed := range 60 {
		rng := check.Rand(seed)
		a := systems.Graph(rng, 1+rng.IntN(150), 5*rng.Float64())
		var order []int32
		for _, row := range rng.Perm(len(a)) {
			order = append(order, int32(row))
		}
		pattern := &systems.Compress(a).Pattern
		s := NewShape(resource.Unlimited, nil, pattern, Order{Rows: order}, manyFlops)

		below := make([][]int32, len(a))
		for k := range a {
			for _, j := range s.sections[0].row(int32(k)) {
				below[j] = append(below[j], int32(k))
			}
		}
		var flops float64
		for j, want := range systems.Eliminate(a, order) {
			if !slices.Equal(below[j], slices.Sorted(slices.Values(want))) {
				t.Fatalf("seed %d: column %d has the rows %v, want %v", seed, j, below[j], want)
			}
			flops += math.Pow(float64(len(want)+1), 2)
		}
		if s.Flops != flops {
			t.Errorf("seed %d: %v flops, want %v", seed, s.Flops, flops)
		}
		if NewShape(resource.Unlimited, nil, pattern, Order{Rows: order}, flops-1) != nil {
			t.Errorf("seed %d: the shape passed its limit", seed)
		}
	}
}

// path returns the factor of a path of three nodes, whose rows add up to zero if the middle entry is 2.
func path(budget resource.Budget, middle float64, pinned []bool, pivoting factor.Pivoting) (*Factor, error) {
	a := systems.Compress([][]float64{{1, -1, 0}, {-1, middle, -1}, {0, -1, 1}})
	s := NewShape(resource.Unlimited, nil, &a.Pattern, Order{Rows: []int32{2, 0, 1}, Runs: []int32{1, 2}}, manyFlops)
	return New(budget, s, a, []float64{1, middle, 1}, pinned, pivoting)
}

func TestABreakdownNamesItsRow(t *testing.T) {
	_, err := path(resource.Unlimited, 1, nil, factor.Careful(3))
	var breakdown *factor.Breakdown
	if !errors.As(err, &breakdown) || breakdown.Row != 1 {
		t.Errorf("got %v", err)
	}
}

func TestASingularMatrixIsShiftedOrPinned(t *testing.T) {
	if f := check.Must(path(resource.Unlimited, 2, nil, factor.Careful(3))); f.Shift() == 0 || f.LeastPivot() > 1e-12 {
		t.Errorf("the shift is %v, and the least pivot %v", f.Shift(), f.LeastPivot())
	}
	x := make([]float64, 3)
	check.Must(path(resource.Unlimited, 2, []bool{true, false, false}, factor.Exact())).Apply(x, []float64{-1, 0, 1})
	check.Close(t, "x", x, []float64{0, 1, 2}, 1e-14)
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := path(resource.NewBudget(ctx, 0), 3, nil, factor.Exact()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
