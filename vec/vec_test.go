package vec_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/vec"
)

func TestKernelsAreExactOnIntegers(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		for _, n := range []int{0, 1, 7, 8, 130, 1025, 70_001} {
			rng := check.Rand(n)
			x := check.Ints(rng, n)
			y := check.Ints(rng, n)
			want := make([]float64, n)
			dots := []float64{9, 9, vec.Dot(x, y), vec.Norm(x)}
			vec.Dots(dots[:2], x, [][]float64{x, y})
			check.Close(t, "dots", dots, []float64{check.Dot(x, x), check.Dot(x, y), check.Dot(x, y), math.Sqrt(check.Dot(x, x))}, 0)
			for i := range want {
				want[i] = 5*x[i] + 2*(-3*(y[i]+2*x[i]))
			}
			vec.Axpy(y, 2, x)
			vec.Scale(y, -3)
			vec.Combine(y, []float64{5, 2}, [][]float64{x, y})
			check.Close(t, "y", y, want, 0)
		}
	})
}

func TestNormAtAnyScale(t *testing.T) {
	for _, scale := range []float64{0, 5e-324, 1e-300, 1e-160, 1, 1e160, 1e306} {
		got := vec.Norm(slices.Repeat([]float64{3 * scale, -4 * scale}, 100))
		check.Close(t, fmt.Sprint(scale), []float64{got}, []float64{50 * scale}, 1e-14)
	}
	if !math.IsNaN(vec.Norm([]float64{1, math.NaN()})) || !math.IsInf(vec.Norm([]float64{1, math.Inf(-1)}), 1) {
		t.Error("a NaN or an infinity was lost")
	}
}

func TestAMismatchPanicsBeforeAnyWrite(t *testing.T) {
	short, long := []float64{1, 2}, []float64{1, 2, 3}
	for _, f := range []func(){
		func() { vec.Dot(short, long) }, func() { vec.Axpy(short, 1, long) }, func() { vec.Axpy(long, 1, short) },
		func() { vec.Dots(short, long, [][]float64{long}) }, func() { vec.Dots(short, long, [][]float64{long, short}) },
		func() { vec.Combine(short, long[:1], [][]float64{long}) },
	} {
		check.Panics(t, "length mismatch", f)
		check.Close(t, "vectors", slices.Concat(short, long), []float64{1, 2, 1, 2, 3}, 0)
	}
}

func TestNothingAllocates(t *testing.T) {
	x := make([]float64, 70_000)
	y := make([]float64, 70_000)
	dots := make([]float64, 2)
	if n := testing.AllocsPerRun(3, func() {
		vec.Axpy(y, vec.Dot(x, y)+vec.Norm(x), x)
		vec.Scale(x, 2)
		vec.Dots(dots, x, [][]float64{x, y})
		vec.Combine(x, dots, [][]float64{x, y})
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func Example() {
	x, y := []float64{3, 4}, []float64{1, 1}
	vec.Axpy(y, 2, x)
	fmt.Println(y, vec.Dot(x, y), vec.Norm(x))
	// Output: [7 9] 57 5
}
