package soak

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

// withOneCall leaves the choice to package flexquad, at times with little memory.
func (c trial) withOneCall(rng *rand.Rand) trial {
	c.oneCall = true
	c.precond = "the one call"
	c.opts.Method = flex.Method{}
	if oneIn(rng, 3) {
		bytesPerUnknown := math.Pow(10, 2+1.7*rng.Float64())
		c.maxBytes = int64(float64(len(c.start)) * bytesPerUnknown)
	}
	return c
}

// drawStandard draws a mesh, graph or kernel from package bench. A few are large
// enough for every preconditioner to be worth its set-up.
func drawStandard(rng *rand.Rand) trial {
	c := trial{
		kind:         pick(rng, bench.Names()...),
		rounds:       pick(rng, 1, 1, 3),
		cancelAt:     pick(rng, never, never, never, rng.IntN(40)),
		scale:        1,
		mustConverge: true,
	}
	n := 30 + int(math.Pow(20_000, math.Pow(rng.Float64(), 2)))
	isDense := slices.Contains([]string{"paper", "rbf", "matern", "rough"}, c.kind)
	if isDense {
		n = 30 + n/20
	}
	p := check.Must(bench.Named(c.kind, n, rng.Uint64()))
	c.a = p.A
	c.start = make([]float64, len(p.B))
	c.opts.RelTol = pick(rng, 1e-4, 1e-8, 1e-8)
	for range pick(rng, 1, 1, 1, 4, 20) {
		b := make([]float64, len(p.B))
		c.a.MulVec(b, check.Normals(rng, len(b)))
		c.bs = append(c.bs, b)
	}
	return c.withOneCall(rng)
}

// A solveMany is the SolveMany method of a solver from either package.
type solveMany func(ctx context.Context, xs, bs [][]float64) ([]flex.Result, error)

// solver returns the trial's solver. The one call updates its matrix before the
// third round, and tells note of each change of preconditioner.
func (c trial) solver(opts flex.Options, note func(string)) (solveMany, error) {
	if !c.oneCall {
		s, err := flex.New(c.a, opts)
		return s.SolveMany, err
	}
	s, err := flexquad.New(c.a, flexquad.Options{
		RelTol:   opts.RelTol,
		MaxIter:  opts.MaxIter,
		Monitor:  opts.Monitor,
		MaxBytes: c.maxBytes,
	})
	calls := 0
	solve := func(ctx context.Context, xs, bs [][]float64) ([]flex.Result, error) {
		calls++
		if calls == 3 {
			if err := s.Update(c.a); err != nil {
				return nil, err
			}
		}
		results, err := s.SolveMany(ctx, xs, bs)
		previous := "start"
		for _, stage := range results[0].Stages {
			note(previous + "→" + stage.Precond)
			previous = stage.Precond
		}
		return asFlexResults(results), err
	}
	return solve, err
}

func asFlexResults(results []flexquad.Result) (converted []flex.Result) {
	for _, r := range results {
		converted = append(converted, flex.Result{
			Converged:   r.Converged,
			Iterations:  r.Iterations,
			Residual:    r.Residual,
			RelResidual: r.RelResidual,
			Method:      r.String(),
		})
	}
	return converted
}
