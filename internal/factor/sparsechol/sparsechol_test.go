package sparsechol

import (
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/ordering"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

func valuesOf(a [][]float64) Matrix {
	m := Matrix{Matrix: systems.Compress(a)}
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

func TestBothFormsSolveInBothPrecisions(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		seen := map[bool]int{}
		for seed := range 16 {
			rng := check.Rand(seed)
			a := systems.Graph(rng, 1+rng.IntN(500), 1+14*rng.Float64())
			s := check.Must(Analyse(resource.Unlimited, valuesOf(a).Pattern, ordering.NoLimits))
			seen[s.Supernodal()]++
			if want := len(a) + len(slices.Concat(systems.Eliminate(a, s.order)...)); s.Entries != float64(want) {
				t.Errorf("seed %d: %v entries, want %d", seed, s.Entries, want)
			}
			count := []int{1, 3, 40}[seed%3]
			xs, bs := mem.Vectors(count, len(a)), mem.Vectors(count, len(a))
			got := mem.Vectors(count, len(a))
			for k := range xs {
				copy(xs[k], check.Normals(rng, len(a)))
				valuesOf(a).MulRows(bs[k], xs[k], 0, len(a))
			}
			factors := map[float64]*Factor{
				1e-12: check.Must(New[float64](resource.Unlimited, s, valuesOf(a), factor.Exact())),
				1e-4:  check.Must(New[float32](resource.Unlimited, s, valuesOf(a), factor.Single(false))),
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
		if len(seen) != 2 {
			t.Errorf("only one form was reached: %v", seen)
		}
	})
}

// BenchmarkFactor shows how well Work predicts the time, with -cpu 1.
func BenchmarkFactor(b *testing.B) {
	for name, each := range map[string]float64{"simplicial": 1.5, "supernodal": 6} {
		a := systems.Graph(check.Rand(1), 3000, each)
		values := valuesOf(a)
		s := check.Must(Analyse(resource.Unlimited, values.Pattern, ordering.NoLimits))
		original := slices.Clone(values.Val)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				copy(values.Val, original)
				check.Must(New[float64](resource.Unlimited, s, values, factor.Exact()))
			}
			b.ReportMetric(s.Work, "predicted-ns/op")
		})
	}
}
