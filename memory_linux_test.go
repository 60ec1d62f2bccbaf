//go:build !race

package flexquad_test

import (
	"fmt"
	"runtime/debug"
	"testing"
	"time"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

func TestSolveManyKeepsToMaxBytesInResidentMemory(t *testing.T) {
	const count = 16
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // as in a program whose own heap is far larger
	for _, c := range []struct {
		name string
		n    int
	}{{"tetrahedra", 27_000}, {"network", 20_000}, {"beam", 15_000}, {"matern", 2500}} {
		a := named(c.name, c.n).A
		xs, bs := mem.Vectors(count, a.Dim()), make([][]float64, count)
		for k := range bs {
			bs[k] = sideFor(a, k)
		}
		for limit := 15e6; limit < 40e6; limit *= 1.5 {
			for _, x := range xs {
				clear(x)
			}
			var results []flexquad.Result
			used := check.PeakResident(t, func() {
				s := check.Must(flexquad.New(a, flexquad.Options{MaxBytes: int64(limit), RelTol: 1e-3}))
				results = check.Must(s.SolveMany(t.Context(), xs, bs))
			})
			if used > limit {
				t.Errorf("%s with %s: %.1f MB became resident, over the limit of %.1f MB", c.name, last(results[0]), used/1e6, limit/1e6)
			}
		}
	}
}

func TestMinimizeKeepsToMaxBytesInResidentMemory(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	for name, n := range map[string]int{"torsion": 30_000, "cloth": 10_000, "svm": 1500} {
		p := withBounds(name, n)
		for _, limit := range []float64{15e6, 45e6} {
			x := make([]float64, len(p.B))
			var result flexquad.Result
			used := check.PeakResident(t, func() {
				s := check.Must(flexquad.New(p.A, flexquad.Options{MaxBytes: int64(limit)}))
				result = check.Must(s.Minimize(t.Context(), x, p.B, p.Constraints))
			})
			if used > limit {
				t.Errorf("%s: %.1f MB became resident, over the limit of %.1f MB: %v", name, used/1e6, limit/1e6, result)
			}
		}
	}
}

// BenchmarkMinimizeBesideSolve reports the time and the memory of a problem with bounds, as multiples of those without them.
func BenchmarkMinimizeBesideSolve(b *testing.B) {
	for _, n := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint("torsion/", n), func(b *testing.B) {
			p := withBounds("torsion", n)
			var start time.Time
			var free, bounded time.Duration
			freeBytes := check.PeakResident(b, func() {
				start = time.Now()
				check.Must(flexquad.Solve(b.Context(), p.A, p.B))
				free = time.Since(start)
			})
			boundedBytes := check.PeakResident(b, func() {
				start = time.Now()
				check.Must(flexquad.Minimize(b.Context(), p.A, p.B, p.Constraints))
				bounded = time.Since(start)
			})
			b.ReportMetric(float64(bounded), "ns/op")
			b.ReportMetric(float64(bounded)/float64(free), "×time")
			b.ReportMetric(boundedBytes/freeBytes, "×memory")
			b.ReportMetric(boundedBytes/1e6, "MB")
		})
	}
}
