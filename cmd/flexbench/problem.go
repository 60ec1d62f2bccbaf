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

// build generates the problem that the flags name.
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

// remark is what follows the timing in a table.
func (t timing) remark() string {
	if t.Converged {
		return ""
	}
	return "  not converged"
}

// repeat runs work at least once and for about a tenth of a second. It returns the
// median time in seconds.
func repeat(work func()) float64 {
	const (
		duration   = 100 * time.Millisecond
		maxSamples = 1000
		resolution = 1e-9 // seconds; a coarse clock must not give a time of zero
	)
	var samples []float64
	start := time.Now()
	for len(samples) == 0 || len(samples) < maxSamples && time.Since(start) < duration {
		before := time.Now()
		work()
		samples = append(samples, max(time.Since(before).Seconds(), resolution))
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
	t := timing{Method: name, Allocations: math.MaxUint64}
	x := slices.Clone(p.Start)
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
	t.Converged = res.Converged
	t.Iterations = res.Iterations
	t.Products = res.Products
	t.Residual = res.Residual
	t.SecondsPerIteration = t.Seconds / float64(max(t.Iterations, 1))
	return t, unlessSlow(err)
}

// watch solves once more, untimed, and shows each iterate to see.
func watch(p bench.Problem, opts flex.Options, see func(flex.State)) error {
	opts.RelTol, opts.AbsTol = p.RelTol, p.AbsTol
	opts.Monitor = func(s flex.State) error {
		see(s)
		return nil
	}
	_, err := flex.Solve(context.Background(), p.A, slices.Clone(p.Start), p.B, opts)
	return unlessSlow(err)
}

// unlessSlow returns err unless it only says that a method is too slow.
func unlessSlow(err error) error {
	if errors.Is(err, flex.ErrMaxIter) || errors.Is(err, flex.ErrStagnated) {
		return nil
	}
	return err
}
