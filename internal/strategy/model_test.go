package strategy

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/policy"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// BenchmarkModel times each candidate's set-up and iteration beside the model's
// estimate. Each constant dominates one of those, and is off by their ratio.
func BenchmarkModel(b *testing.B) {
	for _, c := range []struct {
		name string
		n    int
	}{{"poisson", 125_000}, {"triangles", 200_000}, {"plate", 62_500}, {"rough", 4000}} {
		p := check.Must(bench.Named(c.name, c.n, 1))
		for candidate := policy.Jacobi; candidate < policy.DenseShifted; candidate++ {
			if facts := survey(p.A); candidate.Applies(&facts) {
				b.Run(fmt.Sprint(c.name, "/", candidate), func(b *testing.B) { measure(b, p, candidate) })
			}
		}
	}
}

func measure(b *testing.B, p bench.Problem, c policy.Candidate) {
	var w *workshop
	var built Built
	var predicted float64
	b.Run("set-up", func(b *testing.B) {
		for b.Loop() {
			w, predicted = newWorkshop(p.A, nil), 0
			w.facts.Rank = -1
			check.OK(b, w.readDiagonal())
			for (c == policy.SparseSingle || c == policy.SparseDouble) && w.analysis == nil {
				check.OK(b, w.probeSparseFactor(resource.Unlimited, math.Inf(1)))
				predicted = policy.OrderingCost*w.facts.Entries + policy.OrderingRowCost*w.facts.N
			}
			var err error
			if built, err = w.build(resource.Unlimited, c); err != nil {
				built = Built{}
				b.Skip(err)
			}
		}
		b.ReportMetric(predicted+c.Estimate(&w.facts, 0).Setup, "predicted-ns/op")
	})
	if built.Factor == nil {
		return
	}
	b.Run("iteration", func(b *testing.B) {
		solver, iterations := check.Must(flex.New(p.A, flex.Options{Method: flex.CG(), Precond: built.Factor, MaxIter: 20})), 0
		for b.Loop() {
			res, _ := solver.Solve(b.Context(), slices.Clone(p.Start), p.B) // most stop at MaxIter
			iterations += res.Iterations + 1
		}
		b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(iterations), "ns/op")
		b.ReportMetric(c.Estimate(&w.facts, 0).Iteration, "predicted-ns/op")
	})
}
