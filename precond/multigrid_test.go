package precond_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/sparse"
)

func named(name string, n int) bench.Problem { return check.Must(bench.Named(name, n, 1)) }

// iterations solves for a random solution.
func iterations(t *testing.T, a flex.Operator, m *precond.Preconditioner) int {
	t.Helper()
	x, b := make([]float64, a.Dim()), make([]float64, a.Dim())
	a.MulVec(b, check.Normals(check.Rand(2), len(b)))
	res, err := flex.Solve(context.Background(), a, x, b, flex.Options{Precond: m, Method: flex.CG()})
	check.OK(t, err)
	return res.Iterations
}

// altered returns a with each entry changed, and whatever more then adds.
func altered(a bench.Matrix, change func(i, j int, v float64) float64, more func(b *sparse.Builder)) *sparse.Sym {
	b := sparse.NewBuilder(a.Dim())
	for i := range a.Dim() {
		for _, e := range entries.AppendRow(nil, a, i, a.Dim()) {
			b.Add(i, int(e.Col), change(i, int(e.Col), e.Val))
		}
	}
	if more != nil {
		more(b)
	}
	return check.Must(b.Build())
}

func TestMultigridTakesFewIterationsOnWhatPeopleHave(t *testing.T) {
	const n = 10_000
	plane, rng := named("plane", n).A, check.Rand(1)
	units, place := check.Normals(rng, n), rng.Perm(n)
	keep := func(_, _ int, v float64) float64 { return v }
	cases := map[string]struct {
		a    bench.Matrix
		most int
	}{
		"mixed units":      {altered(plane, func(i, j int, v float64) float64 { return v * math.Exp(3*(units[i]+units[j])) }, nil), 20},
		"positive entries": {altered(plane, func(_, _ int, v float64) float64 { return math.Abs(v) }, nil), 20},
		"identity rows": {altered(plane, func(i, j int, v float64) float64 {
			if i != j && (i%37 == 0 || j%37 == 0) {
				return 0
			}
			return v
		}, nil), 14},
		"full rows": {altered(plane, keep, func(b *sparse.Builder) {
			for i := 3; i < n; i++ {
				assemble.Join(b, i%2, i, 1e-3)
			}
		}), 16},
		"any numbering": {altered(plane, func(int, int, float64) float64 { return 0 }, func(b *sparse.Builder) {
			for i := range n {
				for _, e := range entries.AppendRow(nil, plane, i, n) {
					b.Add(place[i], place[e.Col], e.Val)
				}
			}
		}), 14},
		"penalty":        {systems.Penalty(100, 100, 1e20).A, 16},
		"singular":       {systems.Neumann(100, 100).A, 14},
		"components":     {systems.Components(rng, 3000, 1, 500, 2).A, 30},
		"plane":          {plane, 12},
		"a larger plane": {named("plane", 16*n).A, 12},
		"anisotropic":    {named("anisotropic", n).A, 14},
		"jumps":          {named("jumps", n).A, 16},
		"triangles":      {named("triangles", n).A, 16},
		"tetrahedra":     {named("tetrahedra", n).A, 16},
		"network":        {named("network", n).A, 40},
	}
	for name, c := range cases {
		if got := iterations(t, c.a, check.Must(precond.Multigrid(t.Context(), c.a, precond.Options{}))); got > c.most {
			t.Errorf("%s: %d iterations, want at most %d", name, got, c.most)
		}
	}
}

func TestModesHelpAndSpareOnesAreDropped(t *testing.T) {
	beam := named("beam", 6000)
	count := func(modes ...[]float64) int {
		return iterations(t, beam.A, check.Must(precond.Multigrid(t.Context(), beam.A, precond.Options{Modes: modes})))
	}
	without := count()
	with := count(beam.Modes...)
	repeated, zero := beam.Modes[4], make([]float64, len(beam.B))
	spare := count(append(slices.Clone(beam.Modes), repeated, zero)...)
	if with > 16 || without < 2*with || spare != with {
		t.Errorf("%d iterations without modes, %d with, and %d with spare ones", without, with, spare)
	}
}

func TestTheCycleIsSymmetricAndPositive(t *testing.T) {
	for _, name := range []string{"jumps", "beam", "network"} {
		p, rng := named(name, 4000), check.Rand(1)
		m := check.Must(precond.Multigrid(t.Context(), p.A, precond.Options{Modes: p.Modes}))
		n := len(p.B)
		for range 10 {
			u, v := check.Normals(rng, n), check.Normals(rng, n)
			mu, mv := make([]float64, n), make([]float64, n)
			m.Apply(mu, u)
			m.Apply(mv, v)
			// Against the geometric mean, float32 allows 1e-7 for each operation in a chain.
			uu, vv := check.Dot(u, mu), check.Dot(v, mv)
			uv, vu := check.Dot(u, mv), check.Dot(v, mu)
			symmetric := math.Abs(uv-vu) < 1e-3*math.Sqrt(uu*vv)
			if !(uu > 0 && symmetric) {
				t.Errorf("%s: uᵀMu = %g, uᵀMv = %g, vᵀMu = %g", name, uu, uv, vu)
			}
		}
	}
}
