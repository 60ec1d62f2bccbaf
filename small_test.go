package flexquad_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/reference"
)

// entriesOf returns a small kernel matrix by rows.
func entriesOf(n int) []float64 {
	a, data := named("matern", n).A, make([]float64, n*n)
	for k := range data {
		data[k] = a.At(k/n, k%n)
	}
	return data
}

// A monitor makes a solve take the loop, and so gives the short path something to agree with.
func TestTheShortPathEndsAsTheLoopDoes(t *testing.T) {
	watch := flexquad.Options{Monitor: func(flex.State) error { return nil }}
	check.Tiers(t, func(t *testing.T) {
		for _, n := range []int{1, 2, 3, 7, 8, 9, 23, 24, 25, 50, 97, 128} {
			data, b := entriesOf(n), check.Normals(check.Rand(n), n)
			packed := check.Must(dense.NewSym(n, data))
			for _, a := range []*dense.Sym{packed, check.Must(dense.WrapUpper(n, data, n))} {
				for _, start := range [][]float64{make([]float64, n), ones(n)} {
					x, y := slices.Clone(start), slices.Clone(start)
					short := solve(t, check.Must(flexquad.New(a, flexquad.Options{})), a, x, b)
					long := solve(t, check.Must(flexquad.New(a, watch)), a, y, b)
					check.Close(t, "x", x, reference.Exact(a, n, b), 1e-11)
					if short.Products != long.Products || short.Method != long.Method || !slices.Equal(short.Stages, long.Stages) {
						t.Errorf("n = %d: %+v, against %+v", n, short, long)
					}
				}
			}
		}
	})
}

func TestTheShortPathLeavesFaultsToTheLoop(t *testing.T) {
	good, shared := sym(4, 1, 1, 3), []float64{6, 7}
	for name, c := range map[string]struct {
		a    *dense.Sym
		x, b []float64
	}{
		"a NaN in b":     {good, []float64{0, 0}, []float64{1, math.NaN()}},
		"a NaN in x":     {good, []float64{0, math.NaN()}, []float64{1, 1}},
		"an overlap":     {good, shared, shared},
		"a short b":      {good, []float64{0, 0}, []float64{1}},
		"a zero b":       {good, []float64{3, 4}, []float64{0, 0}},
		"a far start":    {good, []float64{1e12 / 3, -1e12 / 7}, []float64{6, 7}},
		"an overflow":    {sym(1e-300, 0, 0, 1e-300), []float64{0, 0}, []float64{1e300, 1}},
		"indefinite":     {sym(1, 2, 2, 1), []float64{0, 0}, []float64{1, 0}},
		"a Laplacian":    {sym(1, -1, -1, 1), []float64{5, 5}, []float64{1, -1}},
		"a zero row":     {sym(0, 0, 0, 1), []float64{5, 0}, []float64{0, 1}},
		"a negative one": {sym(-1, 0, 0, -1), []float64{0, 0}, []float64{1, 1}},
	} {
		var endings []string
		for _, monitor := range []func(flex.State) error{nil, func(flex.State) error { return nil }} {
			x := slices.Clone(c.x)
			if name == "an overlap" {
				x = c.x
			}
			res, err := check.Must(flexquad.New(c.a, flexquad.Options{Monitor: monitor})).Solve(t.Context(), x, c.b)
			endings = append(endings, fmt.Sprint(x, res, err))
		}
		if endings[0] != endings[1] {
			t.Errorf("%s: %q", name, endings)
		}
	}
}

func TestAWarmSolveAllocatesOnlyItsStages(t *testing.T) {
	for _, a := range []flex.Operator{
		named("matern", 5).A, named("matern", 300).A, named("paper", 1500).A, named("plane", 900).A,
		named("poisson", 27_000).A, named("plane", 90_000).A, named("network", 20_000).A, bare{named("plane", 2500).A},
	} {
		s := check.Must(flexquad.New(a, flexquad.Options{}))
		x, calls := make([]float64, a.Dim()), 0
		var bs [][]float64
		for k := range 7 {
			bs = append(bs, sideFor(a, k))
		}
		again := func() {
			clear(x)
			calls++
			check.Must(s.Solve(t.Context(), x, bs[calls%len(bs)]))
		}
		for range 20 {
			again()
		}
		if count := check.Mallocs(again); count > 1 {
			t.Errorf("%T of %d: %d allocations", a, a.Dim(), count)
		}
	}
}

func TestUpdatingASmallSystemAllocatesNoMore(t *testing.T) {
	const n = 12
	data, x, b := entriesOf(n), make([]float64, n), ones(n)
	a := check.Must(dense.WrapUpper(n, data, n))
	s := check.Must(flexquad.New(a, flexquad.Options{}))
	count := check.Mallocs(func() {
		data[0]++
		check.OK(t, s.Update(a))
		check.Must(s.Solve(t.Context(), x, b))
	})
	check.Close(t, "x", x, reference.Exact(a, n, b), 1e-11)
	if count > 1 {
		t.Errorf("%d allocations", count)
	}
}

func BenchmarkSmall(b *testing.B) {
	for _, n := range []int{3, 8, 20, 32, 64, 128} {
		data, side := entriesOf(n), ones(n)
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				check.Must(flexquad.Solve(b.Context(), check.Must(dense.NewSym(n, data)), side))
			}
		})
	}
}
