package mpi

import (
	"context"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/flex"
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
	choice, err := newChooser(ctx, a, &opts)
	if err != nil {
		return refuse(err)
	}
	first, err := choice.firstStage()
	if err != nil {
		return refuse(err)
	}

	j := &judge{ctx: ctx, a: a, opts: &opts, choice: choice, x: x, b: b}
	config := engine.Config{
		Matrix:     a,
		Stage:      *first,
		Supervisor: choice,
		RelTol:     opts.RelTol,
		AbsTol:     opts.AbsTol,
		MaxIter:    opts.MaxIter,
		Monitor:    engineMonitor(opts.Monitor),
		Sum:        a.comm.Sum,
		OneCall:    true,
	}
	if err := j.loop.Configure(config, nil); err != nil {
		return refuse(err)
	}
	j.solve()

	res := report(j.results[0], j.ending())
	res.Stages = choice.stages.until(res.Iterations)
	return res, res.Err
}

func engineMonitor(monitor func(flex.State) error) func(plan.State) error {
	if monitor == nil {
		return nil
	}
	return func(s plan.State) error { return monitor(flex.State(s)) }
}

// refuse reports a solve that could not begin.
func refuse(err error) (flexquad.Result, error) {
	return report(engine.Unknown(""), &engine.Ending{Err: err}), err
}

func report(r engine.Result, ending *engine.Ending) flexquad.Result {
	return flexquad.Result{
		Converged:     r.Converged,
		Iterations:    r.Iterations,
		Products:      r.Products,
		Residual:      r.Residual,
		RelResidual:   r.RelResidual,
		Method:        r.Method,
		ErrorEstimate: ending.ErrorEstimate,
		Err:           ending.Err,
	}
}

// A stageList is the stages so far. The Iterations of each is the one at which it began.
type stageList []flexquad.Stage

// begin notes a new stage, and forgets one before it that has taken no iteration.
func (l *stageList) begin(precond string, iteration int, reason string) {
	if n := len(*l); n > 0 && l.last().Iterations == iteration {
		*l = (*l)[:n-1]
	}
	*l = append(*l, flexquad.Stage{Precond: precond, Iterations: iteration, Reason: reason})
}

func (l *stageList) last() *flexquad.Stage { return &(*l)[len(*l)-1] }

// until returns the stages of a solve that has taken so many iterations, each with its own count.
func (l *stageList) until(iterations int) (stages []flexquad.Stage) {
	for k, stage := range *l {
		end := iterations
		if k+1 < len(*l) {
			end = (*l)[k+1].Iterations
		}
		stage.Iterations = end - stage.Iterations
		if stage.Iterations > 0 || k == 0 {
			stages = append(stages, stage)
		}
	}
	return stages
}
