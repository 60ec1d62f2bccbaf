package features_test

import (
	"math"
	"testing"

	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/sparse"
)

func surveyed(a entries.Matrix) features.Features {
	diag := check.Must(entries.Diagonal(a))
	f := features.Glance(a, diag)
	f.Survey(resource.Unlimited, a, diag)
	return f
}

func grid(conductivity float64, sides ...int) *sparse.Sym {
	return systems.Ground(sides, func([]int) float64 { return conductivity })
}

// tridiagonal has ones on the diagonal.
func tridiagonal(n int, off float64) *sparse.Sym {
	b := sparse.NewBuilder(n)
	for i := range n {
		b.Add(i, i, 1)
		if i > 0 {
			b.Add(i, i-1, off)
			b.Add(i-1, i, off)
		}
	}
	return check.Must(b.Build())
}

func within(t *testing.T, name string, got, want, factor float64) {
	t.Helper()
	if !(got <= want*factor && got >= want/factor) {
		t.Errorf("%s is %.4g, want %.4g within a factor of %g", name, got, want, factor)
	}
}

func TestATridiagonalMatrixHasTheFeaturesOfItsStencil(t *testing.T) {
	const n, exact = 100_000, 1 + 1e-9
	for off, positive := range map[float64]float64{0.25: 1, -0.25: 0} {
		f := surveyed(tridiagonal(n, off))
		within(t, "Strength", f.Rows.Strength, 0.5, exact)
		within(t, "Strongest", f.Rows.Strongest, 0.25, exact)
		within(t, "Squares", f.Rows.Squares, 2*off*off, exact)
		within(t, "Slack", f.Rows.Slack, min(1+2*off, 1), exact)
		within(t, "NearlyParallel", f.Rows.NearlyParallel, -math.Log(1-off*off), exact)
		within(t, "Depth", f.Graph.Depth, n, 1.01)
		within(t, "Width", f.Graph.Width, 1, 1.01)
		if f.Rows.Positive != positive || f.Rows.Full != 1 || f.Rows.Chained != 1 || f.Rows.Spread != 0 {
			t.Errorf("%+v", f.Rows)
		}
	}
}

// From a corner, a search of a grid has as many levels as the sides add up to.
func TestAShortSearchFindsTheShapeOfALargeGrid(t *testing.T) {
	plane := surveyed(grid(1, 400, 400)).Graph
	within(t, "a plane's Depth", plane.Depth, 799, 1.5)
	within(t, "a plane's Width", plane.Width, 400, 1.5)
	cube := surveyed(grid(1, 50, 50, 50)).Graph
	within(t, "a cube's Depth", cube.Depth, 148, 2)
	within(t, "a cube's Width", cube.Width, 1875, 2.5)
}

func TestTheUnitsOfAMatrixDoNotMatter(t *testing.T) {
	plain, scaled := surveyed(grid(1, 60, 60)), surveyed(grid(0x1p-400, 60, 60))
	within(t, "Strength", scaled.Rows.Strength, plain.Rows.Strength, 1+1e-9)
	within(t, "Spread", scaled.Rows.Spread, plain.Rows.Spread, 1+1e-9)
	if scaled.Graph != plain.Graph {
		t.Errorf("%+v, and unscaled %+v", scaled.Graph, plain.Graph)
	}
}

func TestASmoothKernelLooksOfLowRankAndANarrowOneDoesNot(t *testing.T) {
	points := systems.Points(check.Rand(1), 600)
	smooth := surveyed(systems.Kernel(points, 1, 1e-6))
	narrow := surveyed(systems.Kernel(points, 0.005, 1e-6))
	if smooth.Correlations.AfterMany > 1e-4 || smooth.Correlations.Largest < 300 {
		t.Errorf("smooth: %+v", smooth.Correlations)
	}
	if narrow.Correlations.AfterMany < 0.5 || narrow.Correlations.Largest > 5 {
		t.Errorf("narrow: %+v", narrow.Correlations)
	}
}

func TestNoSurveyIsMadeWithoutRoom(t *testing.T) {
	a := grid(1, 60, 60)
	diag := check.Must(entries.Diagonal(a))
	f := features.Glance(a, diag)
	f.Survey(resource.NewBudget(t.Context(), 1), a, diag)
	if f.Surveyed {
		t.Error("it was surveyed in one byte")
	}
}
