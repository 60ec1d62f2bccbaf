package flex_test

import (
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/sparse"
)

func TestHistoryCutsTheProducts(t *testing.T) {
	p := check.Must(bench.RBF(800, 1))
	for _, norm := range []flex.Norm{flex.Ell(0), flex.Ell(0.5), flex.GDWGM(0.5).Norm} {
		for _, m := range []flex.Preconditioner{nil, check.Must(precond.PivotedCholesky(p.A, 10))} {
			products := func(dirs ...flex.Direction) int {
				_, res, err := solve(t, p.A, nil, p.B, flex.Options{Method: method(norm, 1, dirs...), Precond: m})
				check.OK(t, err)
				return res.Products
			}
			none := products(g, s)
			filled := products(g, s, flex.History(100))
			all := products(g, s, flex.History(800))
			if 2*filled > none || 5*all > none {
				t.Errorf("%d products for no history, %d for 100 steps and %d for all", none, filled, all)
			}
		}
	}
}

// With the steps as the user's own columns, the small system is solved in full.
func TestHistoryIsTheMinimiserOverTheFirstSteps(t *testing.T) {
	for seed, l := range []float64{0, 0, 0.5, 0.5, 1, 1} {
		p, omega := newPencil(seed, 30, 50), 1.0
		var kept [][]float64
		last := p.start
		literal := flex.Custom(4, func(state flex.State, cols [][]float64) int {
			if state.Iteration > 0 && len(kept) < 4 {
				kept = append(kept, plus(state.X, -1, last))
			}
			last = slices.Clone(state.X)
			return copy(cols, kept)
		})
		run := func(d flex.Direction) []float64 {
			return slices.Concat(iterates(t, p.a, p.start, p.b, flex.Options{Method: method(flex.Ell(l), omega, g, flex.Random(1), d), Precond: p.m}, 9)...)
		}
		check.Close(t, "iterates", run(flex.History(4)), run(literal), 1e-8)
	}
}

func TestReuse(t *testing.T) {
	p := check.Must(bench.RBF(900, 1))
	for _, reuse := range []bool{false, true} {
		opts := flex.Options{Reuse: reuse}
		solver := check.Must(flex.New(p.A, opts))
		var counts []int
		for j := range 4 {
			x, b := make([]float64, 900), check.Normals(check.Rand(j), 900)
			res, err := solver.Solve(ctx, x, b)
			check.OK(t, err)
			describes(t, p.A, x, b, opts, res, err)
			counts = append(counts, res.Iterations)
		}
		if gained := 2*slices.Max(counts[1:]) < counts[0]; gained != reuse {
			t.Errorf("Reuse %v: iterations %v", reuse, counts)
		}
	}
}

func TestAStaleHistoryIsDropped(t *testing.T) {
	p := newPencil(0, 40, 1e3)
	opts := flex.Options{Method: method(flex.Norm{}, 1, g, s, flex.History(40)), Reuse: true}
	solver := check.Must(flex.New(p.a, opts))
	for range 3 {
		x := make([]float64, 40)
		res, err := solver.Solve(ctx, x, p.b)
		describes(t, p.a, x, p.b, opts, res, err)
		check.OK(t, err)
		for i := range p.a {
			p.a[i][i] += 5 + math.Sin(float64(i))
		}
	}
}

// Multigrid rounds as float32 does, and on so easy a matrix each gradient lies along
// the first step. What is left of it beside the history is then only that rounding.
func TestARelaxedHistoryBearsARoundedPreconditioner(t *testing.T) {
	for seed := range 40 {
		rng, n := check.Rand(seed), []int{2, 26, 400}[seed%3]
		builder := sparse.NewBuilder(n)
		for i := range n {
			builder.Add(i, i, 1+9*rng.Float64())
			if i > 0 {
				builder.AddSym(i, i-1, -1e-4*float64(seed%2))
			}
		}
		a := check.Must(builder.Build())
		m := check.Must(precond.Multigrid(t.Context(), a, precond.Options{}))
		for _, omega := range []float64{0.4, 0.95, 1.6} {
			relaxed := method(flex.Ell(0.5+float64(seed/20)), omega, flex.Gradient(), flex.Step(), flex.History(2))
			_, res, err := solve(t, a, make([]float64, n), check.Normals(rng, n), flex.Options{Method: relaxed, Precond: m})
			if err != nil || res.Iterations > 60 { // 0.6⁴⁰ is 1e-9
				t.Errorf("seed %d: %+v, %v", seed, res, err)
			}
		}
	}
}
