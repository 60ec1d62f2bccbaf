package mpi

import (
	"context"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/plan"
)

// Solve is the one call for a distributed matrix. It solves A·x = b from the start in
// x, where x and b are this rank's parts. It succeeds, fails and reports as a
// [flexquad.Solver] does, and every rank gets the same counts and residual.
//
// It begins with Jacobi, and moves a sparse matrix to [Multigrid] if the first iterations
// show that this will pay. With opts.Modes it begins with multigrid. It never factors A.
//
// Each of opts.Modes is this rank's part of a mode, opts.MaxBytes is this rank's limit, and
// opts.Monitor sees this rank's part of each vector. The other options must be the same
// on every rank.
func Solve(ctx context.Context, a *Matrix, x, b []float64, opts flexquad.Options) (flexquad.Result, error) {
	if a == nil {
		return refuse(errNoMatrix)
	}
	if err := a.checkOptions(ctx, &opts); err != nil {
		return refuse(err)
	}
	chooser, err := newChooser(ctx, a, &opts)
	if err != nil {
		return refuse(err)
	}

	config := driver.Config{Chooser: chooser, Entries: ownEntries{a: a, diag: chooser.diag}, Refine: opts.Refine}
	config.Config = engine.Config{
		Matrix:  a,
		Stage:   chooser.Stage().Stage,
		MaxIter: opts.MaxIter,
		Monitor: engineMonitor(opts.Monitor),
		Sum:     a.comm.Sum,
	}
	d := driver.Driver{Tolerance: driver.Tolerance{Rel: opts.RelTol, Abs: opts.AbsTol}}
	if err := d.Configure(config, nil); err != nil {
		return refuse(err)
	}
	err = d.Solve(ctx, [][]float64{x}, [][]float64{b})
	return report(d.Result(0)), err
}

func engineMonitor(monitor func(flex.State) error) func(plan.State) error {
	if monitor == nil {
		return nil
	}
	return func(s plan.State) error { return monitor(flex.State(s)) }
}

// refuse reports a solve that could not begin.
func refuse(err error) (flexquad.Result, error) { return report(driver.Refusal(err)), err }

func report(r driver.Result) flexquad.Result {
	var stages []flexquad.Stage
	for _, s := range r.Stages {
		stages = append(stages, flexquad.Stage{Method: s.Method, Precond: s.Precond, Iterations: s.Iterations, Reason: s.Reason})
	}
	return flexquad.Result{
		Converged:     r.Converged,
		Iterations:    r.Iterations,
		Products:      r.Products,
		Residual:      r.Residual,
		RelResidual:   r.RelResidual,
		Method:        r.Method,
		Stages:        stages,
		ErrorEstimate: r.ErrorEstimate,
		Err:           r.Err,
	}
}
