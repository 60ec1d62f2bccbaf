package main

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/flexquad/flexquad/cmd/internal/cli"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/bounded"
	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/strategy"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/vec"
)

// A solveFunc solves for each of bs, starting from and overwriting xs.
type solveFunc func(ctx context.Context, xs, bs [][]float64) ([]driver.Result, error)

// solve leaves the iterates in sys.xs. A solve that stops short is not an error:
// the report says how it ended.
func (c *command) solve(ctx context.Context, sys *system) (*report, *trace, error) {
	if c.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.timeout)
		defer cancel()
	}
	r := &report{N: sys.a.Dim(), Kernel: vec.Kernel(), matrix: sys.a}
	t := newTrace(sys.bs, c.history != "" || c.plot != "")
	ctx = t.setup.Watch(ctx)
	stopProgress := c.showProgress(t.describe)
	defer stopProgress()

	start := time.Now()
	opts := c.solverOptions(sys)
	if t.record || c.terminal {
		opts.Monitor = t.monitor
	}
	factorErr := c.factor.addTo(ctx, r, opts.MaxBytes)
	if factorErr != nil && !isCancellation(factorErr) {
		return nil, nil, factorErr
	}
	auto, err := strategy.New(sys.a, opts) // -logdet needs it even for a method chosen by hand
	if err != nil {
		return nil, nil, err
	}
	solve := solveFunc(auto.Solve)
	var minima []bounded.Result
	switch {
	case sys.constraints != nil:
		solve = minimizeEach(auto, *sys.constraints, t, &minima)
	case !c.automatic():
		if solve, err = c.byHand(ctx, sys, opts, &r.Products); err != nil {
			return nil, nil, err
		}
	}
	setupTime := time.Since(start)
	earlierSteps := t.setup.Elapsed()

	if c.logDet { // it comes first, since the solve can use its factor
		if err := r.addLogDet(ctx, auto); err != nil && !isCancellation(err) {
			return nil, nil, err
		}
	}
	results, err := solve(ctx, sys.xs, sys.bs)
	logDetCancelled := c.logDet && r.LogDet == nil
	if err == nil && (logDetCancelled || factorErr != nil) {
		err = ctx.Err()
	}
	r.Status = statusOf(err)
	if r.Status == "" {
		return nil, nil, err
	}
	r.Converged = r.Status == converged
	errors.As(err, &r.singular)
	errors.As(err, &r.free)
	errors.As(err, &r.stagnation)
	r.addResults(results, c.method)
	r.addMinima(minima)
	t.end(sys, results)
	setupTime += t.setup.Elapsed() - earlierSteps // The automatic solver sets up while it solves.
	r.SetupSeconds = setupTime.Seconds()
	r.SolveSeconds = (time.Since(start) - setupTime).Seconds()
	return r, t, nil
}

// minimizeEach takes the right-hand sides in turn, and adds their whole results to *minima.
func minimizeEach(solver *strategy.Solver, c bounded.Constraints, t *trace, minima *[]bounded.Result) solveFunc {
	return func(ctx context.Context, xs, bs [][]float64) (results []driver.Result, first error) {
		var minimizer bounded.Minimizer
		for j, b := range bs {
			t.firstRHS = j
			result, err := minimizer.Minimize(ctx, solver, xs[j], b, c)
			if statusOf(err) == "" {
				return nil, err
			}
			first = cmp.Or(first, err)
			results = append(results, result.Result)
			*minima = append(*minima, result)
		}
		return results, first
	}
}

// isCancellation reports whether err is from the timeout or an interrupt.
func isCancellation(err error) bool {
	status := statusOf(err)
	return status == timedOut || status == interrupted
}

// solverOptions returns the options of the automatic solver.
func (c *config) solverOptions(sys *system) strategy.Options {
	opts := strategy.Options{
		RelTol:   c.rtol,
		AbsTol:   c.atol,
		MaxIter:  c.maxIter,
		MaxBytes: c.setupLimit(sys),
		Refine:   c.refine,
		Once:     true,
	}
	if c.precond != "amg" { // multigrid chosen by hand takes the modes itself
		opts.Modes = sys.modes
	}
	return opts
}

// byHand sets up the method and the preconditioner that the flags name, with the
// limits in o. Directions that the library does not count add their products to *products.
func (c *config) byHand(ctx context.Context, sys *system, o strategy.Options, products *int) (solveFunc, error) {
	m, err := unlessCancelled(ctx, func() (cli.Preconditioner, error) {
		return c.buildPrecond(ctx, sys.a, precond.Options{MaxBytes: o.MaxBytes, Modes: sys.modes})
	})
	// If the context has ended, the solve goes on to measure the start, and reports that.
	if err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	given := strategy.Given{
		Name:    cmp.Or(m.Name, "none"),
		Reason:  "the flags chose it",
		Precond: m.Preconditioner,
		Shift:   m.Shift,
		Rank:    m.Rank,
	}
	if c.precond == "auto" {
		given.Reason = "it was predicted to cost least"
	}
	if c.refine {
		o.Modes = nil
		o.Given = &given
		solver, err := strategy.New(sys.a, o)
		return solver.Solve, err
	}
	opts := flex.Options{
		Method:  c.method.Method,
		Precond: m.Preconditioner,
		RelTol:  o.RelTol,
		AbsTol:  o.AbsTol,
		MaxIter: o.MaxIter,
	}
	if o.Monitor != nil {
		opts.Monitor = func(s flex.State) error { return o.Monitor(plan.State(s)) }
	}
	if len(c.method.powers) > 0 {
		powers := powerColumns(c.method.powers, sys.a, opts.Precond, products)
		opts.Method.Directions = append(slices.Clip(opts.Method.Directions), powers)
	}
	solver, err := flex.New(sys.a, opts)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, xs, bs [][]float64) ([]driver.Result, error) {
		plain, err := solver.SolveMany(ctx, xs, bs)
		var results []driver.Result
		for _, r := range plain {
			results = append(results, asOneStage(r, given))
		}
		return results, err
	}, nil
}

// asOneStage gives the result of a solve by hand the form of an automatic one.
func asOneStage(r flex.Result, m strategy.Given) driver.Result {
	stage := driver.StageReport{
		Method:     r.Method,
		Precond:    m.Name,
		Iterations: r.Iterations,
		Reason:     m.Reason,
		Shift:      m.Shift,
		Rank:       m.Rank,
	}
	return driver.Result{Result: engine.Result(r), Stages: []driver.StageReport{stage}}
}
