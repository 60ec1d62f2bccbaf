package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/vec"
)

// solve leaves the iterates in sys.xs. It returns an error only for a fault.
func (c *command) solve(ctx context.Context, sys *system) (*report, *trace, error) {
	n := sys.a.Dim()
	if err := c.checkWorkspace(n); err != nil {
		return nil, nil, err
	}
	if c.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.timeout)
		defer cancel()
	}
	r := &report{N: n, Precond: "none", Kernel: vec.Kernel(), matrix: sys.a}
	opts := flex.Options{Method: c.method.Method, RelTol: c.rtol, AbsTol: c.atol, MaxIter: c.maxIter}
	t := newTrace(sys.bs, c.history != "" || c.plot != "")
	if t.record || c.terminal {
		opts.Monitor = t.monitor
	}
	defer c.showProgress(t.describe)()

	start := time.Now()
	m, err := unlessCancelled(ctx, func() (*precond.Preconditioner, error) { return c.buildPrecond(sys.a) })
	if err != nil && !errors.Is(err, ctx.Err()) { // if time is up, the solve will measure the start and say so
		return nil, nil, err
	}
	if m != nil {
		opts.Precond, r.Precond, r.Rank, r.Shift = m, m.Name(), m.Rank(), m.Shift()
	}
	if powers := c.method.powers; len(powers) > 0 {
		opts.Method.Directions = append(slices.Clip(opts.Method.Directions), powerColumns(powers, sys.a, opts.Precond, &r.Products))
	}
	solver, err := flex.New(sys.a, opts)
	if err != nil {
		return nil, nil, err
	}
	r.SetupSeconds, start = time.Since(start).Seconds(), time.Now()
	results, err := solver.SolveMany(ctx, sys.xs, sys.bs)
	r.SolveSeconds = time.Since(start).Seconds()
	if r.Status = statusOf(err); r.Status == "" {
		return nil, nil, err
	}
	errors.As(err, &r.singular)
	r.take(results)
	r.Method = c.method.describe(results[0].Method)
	t.end(results)
	return r, t, nil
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

// checkWorkspace refuses directions whose vectors alone would pass -maxmem.
func (c *command) checkWorkspace(n int) error {
	need := 8 * float64(n) * float64(min(c.method.columns, n)) * (2*c.method.ell + 2)
	if need > float64(c.maxMem) {
		return fmt.Errorf("%w: the method's directions need %s, and the limit is %s",
			matfile.ErrTooLarge, units.Bytes(need), units.Bytes(float64(c.maxMem)))
	}
	return nil
}
