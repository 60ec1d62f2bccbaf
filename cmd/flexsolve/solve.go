package main

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/flexquad/flexquad/cmd/internal/cli"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/strategy"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/vec"
)

// solve leaves the iterates in sys.xs. It returns an error only for a fault.
func (c *command) solve(ctx context.Context, sys *system) (*report, *trace, error) {
	if c.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.timeout)
		defer cancel()
	}
	r := &report{N: sys.a.Dim(), Kernel: vec.Kernel(), matrix: sys.a}
	t := newTrace(sys.bs, c.history != "" || c.plot != "")
	ctx = t.setup.Watch(ctx)
	defer c.showProgress(t.describe)()

	start := time.Now()
	opts := strategy.Options{RelTol: c.rtol, AbsTol: c.atol, MaxIter: c.maxIter, MaxBytes: c.setupLimit(sys), Modes: sys.modes, Once: true}
	if t.record || c.terminal {
		opts.Monitor = t.monitor
	}
	if c.precond == "amg" { // which takes the modes itself
		opts.Modes = nil
	}
	front, err := strategy.New(sys.a, opts)
	solve := solver(front.Solve)
	if err == nil && !c.automatic() {
		solve, err = c.byHand(ctx, sys, opts, &r.Products)
	}
	if err != nil {
		return nil, nil, err
	}
	r.SetupSeconds, start = time.Since(start).Seconds(), time.Now()
	defer func() { r.SolveSeconds = time.Since(start).Seconds() }()
	if c.logDet { // first, since the solve can use its factor
		if err := r.takeLogDet(ctx, front); err != nil && statusOf(err) != timedOut && statusOf(err) != interrupted {
			return nil, nil, err
		}
	}
	results, err := solve(ctx, sys.xs, sys.bs)
	if err == nil && c.logDet && r.LogDet == nil {
		err = ctx.Err()
	}
	if r.Status = statusOf(err); r.Status == "" {
		return nil, nil, err
	}
	errors.As(err, &r.singular)
	r.take(results, c.method)
	t.end(sys, results)
	return r, t, nil
}

type solver func(ctx context.Context, xs, bs [][]float64) ([]strategy.Result, error)

// automatic reports whether every choice is left to the front door.
func (c *config) automatic() bool { return c.precond == "auto" && c.method.String() == "auto" }

// byHand sets up the method and preconditioner that the flags name. It adds the
// products of any directions of its own to *products.
func (c *command) byHand(ctx context.Context, sys *system, o strategy.Options, products *int) (solver, error) {
	m, err := unlessCancelled(ctx, func() (cli.Preconditioner, error) {
		return c.buildPrecond(ctx, sys.a, precond.Options{MaxBytes: o.MaxBytes, Modes: sys.modes})
	})
	if err != nil && !errors.Is(err, ctx.Err()) { // if time is up, the solve will measure the start and say so
		return nil, err
	}
	opts := flex.Options{Method: c.method.Method, Precond: m.Preconditioner, RelTol: o.RelTol, AbsTol: o.AbsTol, MaxIter: o.MaxIter}
	if o.Monitor != nil {
		opts.Monitor = func(s flex.State) error { return o.Monitor(plan.State(s)) }
	}
	if powers := c.method.powers; len(powers) > 0 {
		opts.Method.Directions = append(slices.Clip(opts.Method.Directions), powerColumns(powers, sys.a, opts.Precond, products))
	}
	s, err := flex.New(sys.a, opts)
	return func(ctx context.Context, xs, bs [][]float64) (results []strategy.Result, err error) {
		plain, err := s.SolveMany(ctx, xs, bs)
		for _, r := range plain {
			stage := strategy.Stage{Method: r.Method, Precond: cmp.Or(m.Name, "none"), Iterations: r.Iterations, Reason: "the flags chose it", Shift: m.Shift, Rank: m.Rank}
			results = append(results, strategy.Result{Result: engine.Result(r), Stages: []strategy.Stage{stage}})
		}
		return results, err
	}, err
}

// describe names the method as the flags would, given the library's name for what ran.
func (m method) describe(ran string) string {
	dirs, rest, _ := strings.Cut(ran, " ")
	switch {
	case ran == flex.CG().String() && m.name == "":
		return "cg"
	case m.name == "":
	case m.listed:
		dirs = m.name
	default:
		return m.name
	}
	return strings.TrimSpace(dirs + " " + rest)
}
