package bench_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestProblemsFollowTheirSeeds(t *testing.T) {
	for _, build := range []func(int, uint64) (bench.Problem, error){bench.Paper, bench.RBF, bench.Matern} {
		check.SameBits(t, func() []float64 { return check.Must(build(150, 7)).B })
		if check.Distance(check.Must(build(150, 7)).B, check.Must(build(150, 8)).B) == 0 {
			t.Error("two seeds give one problem")
		}
		_, err := build(0, 1)
		check.Error(t, err, "0")
	}
}

func TestEntries(t *testing.T) {
	// With 600 rows of uniform numbers, BᵀB is about 600/3 on the diagonal and 600/4 off it.
	a := check.Must(bench.Paper(500, 1)).A
	check.Close(t, "paper", []float64{a.At(7, 7), a.At(499, 499), a.At(3, 498)}, []float64{200, 200, 150}, 0.1)
	a = check.Must(bench.Poisson(3)).A
	got := []float64{a.At(13, 13), a.At(13, 14), a.At(13, 16), a.At(13, 22), a.At(2, 3), float64(a.Entries())}
	check.Close(t, "poisson", got, []float64{6, -1, -1, -1, 0, 27 + 2*54}, 0)
	a = check.Must(bench.GaussianProcess(40, 2, 0.5, 1, func(r float64) float64 { return r })).A
	d := a.At(0, 1)
	isDistance := d > 0 && d <= math.Sqrt2 && d <= a.At(0, 2)+a.At(2, 1)
	if !isDistance || a.At(5, 5) != 0.5 {
		t.Error("the kernel does not get distances")
	}
}

func ExamplePoisson() {
	p, err := bench.Poisson(20)
	if err != nil {
		panic(err)
	}
	res, err := flex.Solve(context.Background(), p.A, p.Start, p.B, flex.Options{RelTol: p.RelTol})
	fmt.Println(p.A.Dim(), res.Iterations, err)
	// Output: 8000 49 <nil>
}
