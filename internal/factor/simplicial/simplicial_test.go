package simplicial

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/supernodal"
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

		var flops float64
		for j, want := range systems.Eliminate(a, order) {
			if below := s.ColumnsOf(&s.Blocks[j]); !slices.Equal(below, slices.Sorted(slices.Values(want))) {
				t.Fatalf("seed %d: column %d has the rows %v, want %v", seed, j, below, want)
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

// path factorises a path of three nodes, whose rows add up to zero if the middle entry is 2.
func path(budget resource.Budget, middle float64, source supernodal.Source) (f *supernodal.Factor[float64], leastPivot float64, err error) {
	source.Matrix = systems.Compress([][]float64{{1, -1, 0}, {-1, middle, -1}, {0, -1, 1}})
	s := NewShape(resource.Unlimited, nil, &source.Pattern, Order{Rows: []int32{2, 0, 1}, Runs: []int32{1, 2}}, manyFlops)
	f = supernodal.New[float64](s.Layout, nil, 0)
	factor.SetInverseRoots(f.Scale, []float64{1, middle, 1})
	leastPivot, err = s.NewFactorisation(f, nil).Run(budget, source)
	return f, leastPivot, err
}

func TestABreakdownNamesItsRow(t *testing.T) {
	_, _, err := path(resource.Unlimited, 1, supernodal.Source{})
	var breakdown *factor.Breakdown
	if !errors.As(err, &breakdown) || breakdown.Row != 1 {
		t.Errorf("got %v", err)
	}
}

func TestASingularMatrixIsShiftedOrPinned(t *testing.T) {
	const shift = 1e-13
	if _, least, err := path(resource.Unlimited, 2, supernodal.Source{Shift: shift}); err != nil || least < shift || least > 10*shift {
		t.Errorf("the least pivot is %v: %v", least, err)
	}
	f, _, err := path(resource.Unlimited, 2, supernodal.Source{Pinned: []bool{true, false, false}})
	check.OK(t, err)
	x := make([]float64, 3)
	f.Apply(x, []float64{-1, 0, 1})
	check.Close(t, "x", x, []float64{0, 1, 2}, 1e-14)
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, _, err := path(resource.NewBudget(ctx, 0), 3, supernodal.Source{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
