package cholesky_test

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

func timeOf(f func()) time.Duration {
	start := time.Now()
	f()
	return time.Since(start)
}

// BenchmarkSparseInverse reports the best time of each call over that of the bare numeric factorisation.
func BenchmarkSparseInverse(b *testing.B) {
	for _, name := range slices.Sorted(maps.Keys(systems.Shapes)) {
		b.Run(name, func(b *testing.B) {
			rows := 60_000
			if name == "expander" { // whose factor is nearly dense
				rows = 8000
			}
			a := onPattern(systems.Shapes[name](rows), 1)
			f := factorOf(a)
			values := check.Must(sparsechol.Read(resource.Unlimited, a, check.Must(entries.Diagonal(a))))
			analysis := check.Must(sparsechol.PlanWithin(resource.Unlimited, values.Pattern))
			calls := map[string]func(){
				"numeric":  func() { check.Must(analysis.Factorise(resource.Unlimited, values, factor.Exact())) },
				"Refactor": func() { check.Must(f.Refactor(ctx, a)) },
				"diagonal": func() { check.Must(f.InverseDiagonal(ctx)) },
				"Inverse":  func() { check.Must(f.Inverse(ctx)) },
			}
			times := map[string][]time.Duration{}
			for b.Loop() {
				for name, call := range calls {
					times[name] = append(times[name], timeOf(call))
				}
			}
			numeric := slices.Min(times["numeric"])
			b.ReportMetric(float64(numeric), "ns/op")
			for _, name := range []string{"Refactor", "diagonal", "Inverse"} {
				b.ReportMetric(float64(slices.Min(times[name]))/float64(numeric), name+"/numeric")
			}
		})
	}
}
