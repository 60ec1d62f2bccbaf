package flexquad_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/internal/strategy"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/constrained"
)

// compare reports how many times as long afresh takes as reusing.
func compare(b *testing.B, reusing, afresh func()) {
	var times [2]time.Duration
	for b.Loop() {
		for k, f := range []func(){reusing, afresh} {
			start := time.Now()
			f()
			times[k] += time.Since(start)
		}
	}
	b.ReportMetric(float64(times[1])/float64(times[0]), "ratio")
}

// BenchmarkUpdate takes 20 steps on one Solver, and on a new one for each. Every solve
// starts from zero, and their solutions are unrelated.
func BenchmarkUpdate(b *testing.B) {
	for kind, side := range map[string]int{"jumps": 80, "plate": 250} {
		for _, change := range []float64{0.02, 5} {
			b.Run(fmt.Sprint(kind, "/change=", change), func(b *testing.B) {
				steps := drifting(kind, side, 20, change)
				run := func(reuse bool) {
					s := check.Must(flexquad.New(steps[0], flexquad.Options{}))
					for k, a := range steps {
						check.OK(b, s.Update(a))
						if !reuse {
							s = check.Must(flexquad.New(a, flexquad.Options{}))
						}
						check.Must(s.Solve(b.Context(), make([]float64, a.Dim()), sideFor(a, k)))
					}
				}
				compare(b, func() { run(true) }, func() { run(false) })
			})
		}
	}
}

// BenchmarkSimilar solves for 50 places of a moving source on one Solver, with and
// without its memory of earlier solutions.
func BenchmarkSimilar(b *testing.B) {
	a := named("plane", 0).A
	var sides [][]float64
	for step := range 50 {
		sides = append(sides, wave(a.Dim(), float64(step)/50))
	}
	run := func(forget bool) {
		s, x := check.Must(strategy.New(a, strategy.Options{Once: forget})), make([]float64, a.Dim())
		for _, side := range sides {
			clear(x)
			check.Must(s.Solve(b.Context(), [][]float64{x}, [][]float64{side}))
		}
	}
	compare(b, func() { run(false) }, func() { run(true) })
}

// BenchmarkScale times the one call as the problems grow. The peak heap has the matrix,
// the vectors and garbage in it. The largest problems need 12 GB.
func BenchmarkScale(b *testing.B) {
	for _, c := range []struct {
		name string
		n    int
	}{
		{"plane", 1e5}, {"plane", 1e6}, {"plane", 1e7},
		{"poisson", 1e7}, {"jumps", 1e7},
		{"rbf", 30_000}, {"matern", 30_000},
	} {
		b.Run(fmt.Sprint(c.name, "/n=", c.n), func(b *testing.B) {
			p := named(c.name, c.n)
			var res flexquad.Result
			var peak float64
			for b.Loop() {
				solver := check.Must(flexquad.New(p.A, flexquad.Options{}))
				peak = check.PeakHeap(func() { res = check.Must(solver.Solve(b.Context(), slices.Clone(p.Start), p.B)) })
			}
			b.ReportMetric(peak/1e9, "GB-peak")
			b.Log(res)
		})
	}
}

// BenchmarkFrames reports the time for a frame of cloth on a floor, as a share of that for the first.
func BenchmarkFrames(b *testing.B) {
	cloth := constrained.NewCloth(30_000)
	p := check.Must(cloth.Frame(0))
	x := make([]float64, len(p.B))
	start := time.Now()
	s := check.Must(flexquad.New(p.A, flexquad.Options{}))
	check.Must(s.Minimize(b.Context(), x, p.B, p.Constraints))
	cold := time.Since(start)

	frames, changes, contacts := 0, 0, 0
	for b.Loop() {
		frames++
		before := slices.Clone(x)
		p = check.Must(cloth.Frame(frames))
		contacts += check.Must(s.Minimize(b.Context(), x, p.B, p.Constraints)).AtBounds
		for i, floor := range p.Lower {
			if (x[i] == floor) != (before[i] == floor) {
				changes++
			}
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(frames)/float64(cold), "×cold")
	b.ReportMetric(100*float64(changes)/float64(contacts), "%changed")
}
