package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/flex"
)

// The largest problems, of some 16 GB each.
const maxDense, maxSparse = 60_000, 100_000_000

func (c config) build() (bench.Problem, error) {
	most := maxSparse
	if slices.Contains([]string{"paper", "rbf", "matern", "rough"}, c.problem) {
		most = maxDense
	}
	if c.n > most {
		return bench.Problem{}, fmt.Errorf("-n is %d; %s takes at most %d", c.n, c.problem, most)
	}
	return bench.Named(c.problem, c.n, c.seed)
}

// A timing is one method's solve.
type timing struct {
	Method              string  `json:"method"`
	Converged           bool    `json:"converged"`
	Iterations          int     `json:"iterations"`
	Products            int     `json:"products"`
	Residual            float64 `json:"residual"`
	SecondsPerIteration float64 `json:"seconds_per_iteration"`
	Seconds             float64 `json:"seconds"`
	Allocations         uint64  `json:"allocations"`
}

// repeat runs work once, and then while a tenth of a second lasts, and returns the median seconds.
func repeat(work func()) float64 {
	var samples []float64
	for start := time.Now(); len(samples) == 0 || len(samples) < 1000 && time.Since(start) < 100*time.Millisecond; {
		before := time.Now()
		work()
		samples = append(samples, max(time.Since(before).Seconds(), 1e-9))
	}
	slices.Sort(samples)
	return samples[(len(samples)-1)/2]
}

// timeSolve times solves on one solver, and counts the fewest allocations that one made.
func timeSolve(name string, p bench.Problem, opts flex.Options) (timing, error) {
	opts.RelTol, opts.AbsTol = p.RelTol, p.AbsTol
	solver, err := flex.New(p.A, opts)
	if err != nil {
		return timing{}, err
	}
	t, x := timing{Method: name, Allocations: math.MaxUint64}, slices.Clone(p.Start)
	var res flex.Result
	solve := func() {
		copy(x, p.Start)
		res, err = solver.Solve(context.Background(), x, p.B)
	}
	t.Seconds = repeat(solve)
	var before, after runtime.MemStats
	repeat(func() {
		runtime.ReadMemStats(&before)
		solve()
		runtime.ReadMemStats(&after)
		t.Allocations = min(t.Allocations, after.Mallocs-before.Mallocs)
	})
	t.Converged, t.Iterations, t.Products, t.Residual = res.Converged, res.Iterations, res.Products, res.Residual
	t.SecondsPerIteration = t.Seconds / float64(max(t.Iterations, 1))
	return t, fault(err)
}

// watch solves once more, untimed, and shows each iterate to see.
func watch(p bench.Problem, opts flex.Options, see func(flex.State)) error {
	opts.RelTol, opts.AbsTol = p.RelTol, p.AbsTol
	opts.Monitor = func(s flex.State) error {
		see(s)
		return nil
	}
	_, err := flex.Solve(context.Background(), p.A, slices.Clone(p.Start), p.B, opts)
	return fault(err)
}

// fault returns err unless it only says that a method is too slow.
func fault(err error) error {
	if errors.Is(err, flex.ErrMaxIter) || errors.Is(err, flex.ErrStagnated) {
		return nil
	}
	return err
}
