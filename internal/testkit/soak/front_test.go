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

// withFrontDoor leaves the choice to package flexquad, at times with little memory.
func (c trial) withFrontDoor(rng *rand.Rand) trial {
	c.front, c.precond, c.opts.Method = true, "front door", flex.Method{}
	if rng.IntN(3) == 0 {
		c.maxBytes = int64(float64(len(c.start)) * math.Pow(10, 2+1.7*rng.Float64()))
	}
	return c
}

// drawStandard draws a mesh, graph or kernel, now and then large enough for every candidate to be worth its set-up.
func drawStandard(rng *rand.Rand) trial {
	c := trial{kind: pick(rng, bench.Names()...), rounds: pick(rng, 1, 1, 3), cancelAt: pick(rng, -1, -1, -1, rng.IntN(40)), scale: 1, easy: true}
	n := 30 + int(math.Pow(20_000, math.Pow(rng.Float64(), 2)))
	if slices.Contains([]string{"paper", "rbf", "matern", "rough"}, c.kind) {
		n = 30 + n/20
	}
	p := check.Must(bench.Named(c.kind, n, rng.Uint64()))
	c.a, c.start, c.opts.RelTol = p.A, make([]float64, len(p.B)), pick(rng, 1e-4, 1e-8, 1e-8)
	for range pick(rng, 1, 1, 1, 4, 20) {
		b := make([]float64, len(p.B))
		c.a.MulVec(b, check.Normals(rng, len(b)))
		c.bs = append(c.bs, b)
	}
	return c.withFrontDoor(rng)
}

// A solveMany is either solver's method of that name.
type solveMany func(ctx context.Context, xs, bs [][]float64) ([]flex.Result, error)

// solver tells note of each stage and switch that the front door comes to.
func (c trial) solver(opts flex.Options, note func(string)) (solveMany, error) {
	if !c.front {
		s, err := flex.New(c.a, opts)
		return s.SolveMany, err
	}
	s, err := flexquad.New(c.a, flexquad.Options{RelTol: opts.RelTol, MaxIter: opts.MaxIter, Monitor: opts.Monitor, MaxBytes: c.maxBytes})
	calls := 0
	return func(ctx context.Context, xs, bs [][]float64) (plain []flex.Result, err error) {
		if calls++; calls == 3 {
			if err := s.Update(c.a); err != nil {
				return nil, err
			}
		}
		results, err := s.SolveMany(ctx, xs, bs)
		for _, r := range results {
			plain = append(plain, flex.Result{Converged: r.Converged, Iterations: r.Iterations, Residual: r.Residual, RelResidual: r.RelResidual, Method: r.String()})
		}
		before := "start"
		for _, stage := range results[0].Stages {
			note(before + "→" + stage.Precond)
			before = stage.Precond
		}
		return plain, err
	}, err
}
