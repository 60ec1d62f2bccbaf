package timed

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/bench/peers/internal/system"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// timeSolves times one solve, with its set-up, by measureOnMatrix. A variant asks for something else:
//
//	modes     one solve that is given the modes
//	many      1000 right-hand sides in one call
//	together  8 in one call
//	in-turn   8 calls, one after another
//	at-once   8 calls, on as many goroutines
func timeSolves(s *system.System, work, variant string) (outcome, error) {
	calls, perCall := 1, 1
	var modes [][]float64
	switch variant {
	case "modes":
		modes = slices.Collect(slices.Chunk(s.Modes, s.N))
	case "many":
		perCall = 1000
	case "together":
		perCall = 8
	case "in-turn", "at-once":
		calls = 8
	}

	xs, bs := mem.Vectors(calls*perCall, s.N), rightHandSides(s, calls*perCall)
	for _, x := range xs {
		copy(x, s.Start) // Like a peer's, these pages are touched beforehand.
	}
	iterations := make([]int, calls)
	errs := make([]error, calls)
	call := func(a bench.Matrix, k int) {
		lo, hi := k*perCall, (k+1)*perCall
		for _, x := range xs[lo:hi] {
			copy(x, s.Start)
		}
		iterations[k], errs[k] = solveWith(work, s, a, modes, xs[lo:hi], bs[lo:hi])
		if errors.Is(errs[k], flex.ErrStagnated) {
			errs[k] = nil // The check decides whether x is as good as rounding allows.
		}
	}
	value, err := measureOnMatrix(s, func(a bench.Matrix) error {
		makeCalls(calls, variant, func(k int) { call(a, k) })
		return errors.Join(errs...)
	})
	return outcome{value: value, iterations: iterations[0], answer: slices.Concat(xs...)}, err
}

// makeCalls makes so many calls in turn, or on as many goroutines for the variant "at-once".
func makeCalls(count int, variant string, call func(k int)) {
	var group sync.WaitGroup
	for k := range count {
		if variant == "at-once" {
			group.Go(func() { call(k) })
		} else {
			call(k)
		}
	}
	group.Wait()
}

// solveWith solves by the method that work names. That is "one-call", or a preconditioner
// for flex's default method, or a preconditioner followed by "-cg".
func solveWith(work string, s *system.System, a bench.Matrix, modes, xs, bs [][]float64) (iterations int, err error) {
	ctx := context.Background()
	if work == "one-call" {
		solver, err := flexquad.New(a, flexquad.Options{RelTol: s.RelTol, AbsTol: s.AbsTol, Modes: modes})
		if err != nil {
			return 0, err
		}
		res, err := solver.Solve(ctx, xs[0], bs[0])
		return res.Iterations, err
	}

	opts := flex.Options{RelTol: s.RelTol, AbsTol: s.AbsTol}
	name, plainCG := strings.CutSuffix(work, "-cg")
	if plainCG {
		opts.Method = flex.CG()
	}
	opts.Precond, err = preconditioner(name, a, modes)
	if err != nil {
		return 0, err
	}
	if len(xs) == 1 {
		res, err := flex.Solve(ctx, a, xs[0], bs[0], opts)
		return res.Iterations, err
	}
	solver, err := flex.New(a, opts)
	if err != nil {
		return 0, err
	}
	results, err := solver.SolveMany(ctx, xs, bs)
	if len(results) == 0 {
		return 0, err
	}
	return results[0].Iterations, err
}

// timeLogDet times a solve and a log-determinant to a standard error of n/1000, and
// checks the second against the exact one.
func timeLogDet(s *system.System) (o outcome, err error) {
	ctx := context.Background()
	stdErr := 1e-3 * float64(s.N)
	var solver *flexquad.Solver
	var estimate float64
	o.answer = slices.Clone(s.Start)
	o.value, err = measureOnMatrix(s, func(a bench.Matrix) (err error) {
		solver, err = flexquad.New(a, flexquad.Options{RelTol: s.RelTol, AbsTol: s.AbsTol})
		if err != nil {
			return err
		}
		if _, err := solver.Solve(ctx, o.answer, s.B); err != nil {
			return err
		}
		estimate, _, err = solver.LogDet(ctx, flexquad.LogDetOptions{StdErr: stdErr})
		return err
	})
	if err != nil {
		return o, err
	}
	exact, _, err := solver.LogDet(ctx, flexquad.LogDetOptions{})
	if err == nil && math.Abs(estimate-exact) > 4*stdErr {
		err = fmt.Errorf("the log-determinant is %g, want %g", estimate, exact)
	}
	return o, err
}

// timeMinimize times the one call with constraints.
func timeMinimize(s *system.System) (o outcome, err error) {
	c, err := s.LoadConstraints()
	if err != nil {
		return o, err
	}
	o.value, err = measureOnMatrix(s, func(a bench.Matrix) (err error) {
		o.answer, err = flexquad.Minimize(context.Background(), a, s.B, c)
		return err
	})
	return o, err
}
