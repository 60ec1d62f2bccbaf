package sparsechol

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/ordering"
	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

func valuesOf(a [][]float64) Matrix {
	values := systems.Compress(a)
	m := Matrix{Matrix: values}
	for i, row := range a {
		m.Diag = append(m.Diag, row[i])
	}
	return m
}

// logDet is by Gaussian elimination, in place.
func logDet(a [][]float64) (sum float64) {
	for k, pivot := range a {
		sum += math.Log(pivot[k])
		for _, row := range a[k+1:] {
			c := row[k] / pivot[k]
			for j := k; j < len(a) && c != 0; j++ {
				row[j] -= c * pivot[j]
			}
		}
	}
	return sum
}

// solvesLikeTheTextbook checks both precisions on a small matrix, which it spoils.
func solvesLikeTheTextbook(t *testing.T, a [][]float64, count int) {
	t.Helper()
	values, n := valuesOf(a), len(a)
	s := check.Must(Analyse(resource.Unlimited, values.Pattern, ordering.NoLimits))
	xs, bs := mem.Vectors(count, n), mem.Vectors(count, n)
	got := mem.Vectors(count, n)
	for k := range xs {
		copy(xs[k], check.Normals(check.Rand(k), n))
		values.MulRows(bs[k], xs[k], 0, n)
	}
	factors := map[float64]interface {
		factor.Factor
		ApplyMany(dst, r [][]float64)
		LogDet() float64
	}{
		1e-12: check.Must(New[float64](resource.Unlimited, s, values, factor.Exact())),
		1e-4:  check.Must(New[float32](resource.Unlimited, s, values, factor.Single(false))),
	}
	want := logDet(a)
	for tol, f := range factors {
		f.ApplyMany(got, bs)
		check.Close(t, "many", slices.Concat(got...), slices.Concat(xs...), tol)
		f.Apply(got[0], bs[count-1])
		check.Close(t, "one", got[0], xs[count-1], tol)
		check.Close(t, "log-determinant", []float64{1 + f.LogDet()}, []float64{1 + want}, tol)
	}
}

func TestBothPrecisionsSolveOnEveryTier(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		for seed := range 16 {
			rng := check.Rand(seed)
			solvesLikeTheTextbook(t, systems.Graph(rng, 1+rng.IntN(500), 1+14*rng.Float64()), []int{1, 3, 50}[seed%3])
		}
	})
}

// valuesFor returns a matrix on a pattern whose diagonal dominates.
func valuesFor(p csr.Pattern) Matrix {
	values := &csr.Matrix{Pattern: p, Val: make([]float64, len(p.Col))}
	m := Matrix{Matrix: values, Diag: make([]float64, p.Rows)}
	for i := range p.Rows {
		cols, vals := values.Row(i)
		m.Diag[i] = float64(len(cols) + 1)
		for k, j := range cols {
			vals[k] = math.Sin(float64(i + int(j)))
			if int(j) == i {
				vals[k] = m.Diag[i]
			}
		}
	}
	return m
}

func TestEveryShapeIsSolvedAlikeOnAnyThreads(t *testing.T) {
	size := 6000
	if testing.Short() {
		size = 2500
	}
	for name, build := range systems.Shapes {
		t.Run(name, func(t *testing.T) {
			values := valuesFor(build(size))
			n := values.Rows
			want, b := check.Normals(check.Rand(1), n), make([]float64, n)
			values.MulRows(b, want, 0, n)
			check.SameBits(t, func() []float64 {
				s := check.Must(Analyse(resource.Unlimited, values.Pattern, ordering.NoLimits))
				x := mem.Vectors(4, n)
				f := check.Must(New[float64](resource.Unlimited, s, values, factor.Exact()))
				f.Apply(x[0], b)
				f.ApplyMany(x[1:3], [][]float64{b, b})
				check.Close(t, "x", slices.Concat(x[:3]...), slices.Repeat(want, 3), 1e-12)
				check.Must(New[float32](resource.Unlimited, s, values, factor.Single(false))).Apply(x[2], b)
				check.Close(t, "x in float32", x[2], want, 1e-4)
				plan := check.Must(NewPlan(resource.Unlimited, values.Pattern, ordering.NoLimits))
				check.Must(plan.Factorise(resource.Unlimited, values, factor.Exact())).Apply(x[3], b)
				check.Close(t, "x by the plan", x[3], want, 1e-12)
				return slices.Concat(x...)
			})
		})
	}
}

func TestAThinPlanSolvesLikeTheTextbook(t *testing.T) {
	for seed := range 60 {
		rng := check.Rand(seed)
		a := systems.Graph(rng, 1+rng.IntN(300), 2.5*rng.Float64())
		values, n := valuesOf(a), len(a)
		plan := check.Must(NewPlan(resource.Unlimited, values.Pattern, ordering.NoLimits))
		if !plan.Size().Thin {
			t.Fatalf("seed %d: %+v", seed, plan.Size())
		}
		f := check.Must(plan.Factorise(resource.Unlimited, values, factor.Exact()))
		want, x := check.Normals(rng, n), mem.Vectors(2, n)
		values.MulRows(x[0], want, 0, n)
		copy(x[1], x[0])
		f.ApplyMany(x, x)
		check.Close(t, "x", slices.Concat(x...), slices.Repeat(want, 2), 1e-12)
		check.Close(t, "log-determinant", []float64{1 + f.LogDet()}, []float64{1 + logDet(a)}, 1e-12)
	}
}

func TestThinRunsHaveNoEntryBetweenThem(t *testing.T) {
	for name, shape := range systems.Shapes {
		p := shape(3000)
		o := &ordered{pattern: p, budget: resource.Unlimited, limits: ordering.NoLimits}
		check.OK(t, o.orderWithout(graph.HubLength(&p)))
		thin := check.Must(o.thinOrder())
		if distinct := slices.Compact(slices.Sorted(slices.Values(thin.Rows))); len(distinct) != p.Rows || int(distinct[p.Rows-1]) != p.Rows-1 {
			t.Fatalf("%s: the order is no permutation", name)
		}
		runOf := make([]int, p.Rows)
		for place, row := range thin.Rows {
			runOf[row], _ = slices.BinarySearch(thin.Runs, int32(place+1))
		}
		for i, run := range runOf {
			inAnotherRun := func(j int32) bool { return runOf[j] != run && max(run, runOf[j]) < len(thin.Runs) }
			if slices.ContainsFunc(p.Columns(i), inAnotherRun) {
				t.Fatalf("%s: row %d has an entry in another run", name, i)
			}
		}
		if name == "forest" && len(thin.Runs) < 2 {
			t.Errorf("a forest has %d runs", len(thin.Runs))
		}
	}
}

func TestTheShapeHoldsEveryEntryOfTheFactor(t *testing.T) {
	for seed := range 40 {
		rng := check.Rand(seed)
		a := systems.Graph(rng, 1+rng.IntN(200), 8*rng.Float64())
		s := check.Must(Analyse(resource.Unlimited, valuesOf(a).Pattern, ordering.NoLimits))
		below := systems.Eliminate(a, s.Order)
		for _, node := range s.Nodes {
			for _, row := range slices.Concat(below[node.First:node.End()]...) {
				if row >= node.End() && !slices.Contains(node.Rest, row) {
					t.Fatalf("seed %d: row %d is missing from %+v", seed, row, node)
				}
			}
		}
	}
}

func flopsOf(p csr.Pattern) float64 {
	return check.Must(Analyse(resource.Unlimited, p, ordering.NoLimits)).Flops
}

func TestAFewHubsCostLittle(t *testing.T) {
	const n = 90_000
	if plain, withHubs := flopsOf(systems.Shapes["plane"](n)), flopsOf(systems.Shapes["plane with hubs"](n)); withHubs > 1.3*plain {
		t.Errorf("%.3g flops, against %.3g without them", withHubs, plain)
	}
}

func TestLeavingOutManyHubsCostsLittle(t *testing.T) {
	for _, name := range []string{"linked blocks", "linked path", "many stars"} {
		p := systems.Shapes[name](40_000)
		all := &ordered{pattern: p, budget: resource.Unlimited, limits: ordering.NoLimits}
		check.OK(t, all.orderWithout(math.MaxInt32))
		if got, withAll := flopsOf(p), check.Must(all.newAnalysis(all.tree)).Flops; got > 3*withAll {
			t.Errorf("%s: %.3g flops, against %.3g if every row is ordered", name, got, withAll)
		}
	}
}

// On this cube of side k, minimum degree takes about 10·k⁶ flops.
func TestASolidIsDissected(t *testing.T) {
	const side = 36
	if flops := flopsOf(systems.Shapes["cube"](side * side * side)); flops > 3.6*math.Pow(side, 6) {
		t.Errorf("%.3g·k⁶ flops", flops/math.Pow(side, 6))
	}
}

func TestLimitsAndCancellationStopTheOrdering(t *testing.T) {
	for _, name := range []string{"cube", "expander"} {
		p := systems.Shapes[name](8000)
		for _, limits := range []ordering.Limits{{Entries: 1e5, Flops: math.Inf(1)}, {Entries: math.Inf(1), Flops: 1e7}} {
			if _, err := Analyse(resource.Unlimited, p, limits); !errors.As(err, new(*ordering.Abandoned)) {
				t.Errorf("%s, %v: %v", name, limits, err)
			}
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := Analyse(resource.NewBudget(ctx, 0), p, ordering.NoLimits); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// BenchmarkAnalyse takes each shape at two sizes, ten times apart. The time for each entry should hardly grow.
func BenchmarkAnalyse(b *testing.B) {
	for _, name := range slices.Sorted(maps.Keys(systems.Shapes)) {
		for _, n := range []int{30_000, 300_000} {
			if name == "expander" {
				n /= 10 // its factor is nearly full
			}
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				p := systems.Shapes[name](n)
				for b.Loop() {
					check.Must(Analyse(resource.Unlimited, p, ordering.NoLimits))
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(len(p.Col)), "ns/entry")
			})
		}
	}
}
