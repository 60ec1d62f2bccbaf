package mpi

import (
	"context"
	"errors"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/breakdown"
	"github.com/flexquad/flexquad/internal/engine/refine"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/ranks"
)

// A judge runs the loop, which ends by the residual, and then decides by x how the solve
// ends. It refines a solution that rounding has held back, and one that may be far off
// although it has passed. All that it goes by is the same on every rank.
type judge struct {
	ctx    context.Context
	a      *Matrix
	opts   *flexquad.Options
	choice *chooser
	x, b   []float64

	loop    engine.Solver
	results [1]engine.Result
}

func (j *judge) ending() *engine.Ending { return &j.loop.Endings()[0] }

// namesTolerance reports whether the user has named a tolerance, which is then taken literally.
func (j *judge) namesTolerance() bool { return j.opts.RelTol != 0 || j.opts.AbsTol != 0 }

func (j *judge) solve() {
	j.loop.StopAtRounding(j.opts.Refine || !j.namesTolerance())
	_ = j.loop.Solve(j.ctx, j.results[:], [][]float64{j.x}, [][]float64{j.b}) // The ending has the error.

	var stagnation *fault.Stagnation
	heldByRounding := errors.As(j.ending().Err, &stagnation) && stagnation.Rounding
	passed := j.ending().Err == nil
	switch {
	case !passed && !heldByRounding:
		j.diagnose()
	case j.opts.Refine:
		j.refineFully()
	case passed:
		j.refineDoubtful()
	case !j.namesTolerance():
		j.refineStagnated()
	}
}

func (j *judge) fail(err error) {
	j.ending().Err = err
	j.results[0].Converged = false
}

// diagnose looks again at an ending that calls A singular or indefinite on evidence that
// rounding could explain. Without proof, it says only that A is too ill-conditioned.
func (j *judge) diagnose() {
	err := j.ending().Err
	var curvature *breakdown.CurvatureError
	flat := errors.As(err, &curvature) && !curvature.Indefinite
	outsideRange := errors.As(err, new(*fault.Inconsistent)) || errors.As(err, new(*fault.Singular))
	if flat || (outsideRange && (j.loop.FoundNullVector() || j.rowSumsArePositive())) {
		j.fail(&fault.Stagnation{IllConditioned: true, Reached: j.results[0].RelResidual})
	}
}

// rowSumsArePositive reports whether every row adds up to more than zero, in exact arithmetic.
func (j *judge) rowSumsArePositive() bool {
	n := j.a.Dim()
	negated := mem.Floats(n)
	j.a.residual(negated, mem.Floats(n), mem.Filled(n, 1.0))
	others := 0.0
	for _, v := range negated {
		if v >= 0 {
			others++
		}
	}
	return ranks.Total(j.a.comm.transport(), others) == 0
}

// refineFully serves Options.Refine.
func (j *judge) refineFully() {
	if ranks.Norm(j.a.comm.transport(), j.b) == 0 {
		return
	}
	j.refine(refine.ToLastDigit(), false)
}

// refineStagnated refines a solution that rounding has held back, which can make a success of it.
func (j *judge) refineStagnated() {
	j.refine(refine.AfterStagnation(j.results[0].RelResidual), false)
}

// refineDoubtful goes on with a solution that has passed but may be far off.
func (j *judge) refineDoubtful() {
	if j.results[0].Residual == 0 {
		return
	}
	bNorm := ranks.Norm(j.a.comm.transport(), j.b)
	tolerance := max(j.opts.RelTol, j.opts.AbsTol/bNorm)
	doubtful := refine.DoubtfulError * max(1, tolerance/engine.DefaultRelTol)
	if !(doubtful < 1) { // the tolerance promises nothing of x
		return
	}

	rowError := max(j.ending().RowError, refine.LastDigit)
	bound := j.ending().ErrorBound
	if tie := weakestTie(j.a, j.choice.diag); rowError/tie > doubtful {
		if !j.useMultigrid("the residual was small, but x might still have been far off") {
			return
		}
		bound = max(bound, j.hiddenError(rowError, tie))
	}
	if bound > doubtful {
		j.refine(refine.AfterDoubt(doubtful, bound/rowError), true)
	}
}

// useMultigrid moves to multigrid if it can. It reports whether the solve may go on.
func (j *judge) useMultigrid(reason string) bool {
	stage, err := j.choice.toMultigrid(j.results[0].Iterations, reason)
	if err != nil {
		j.fail(err)
	}
	if stage != nil {
		j.loop.Restage(*stage)
	}
	return err == nil
}

func (j *judge) refine(goal refine.Goal, optional bool) {
	how := engine.Refinement{Goal: goal, Residual: j.a.residual, Optional: optional}
	if !j.namesTolerance() {
		how.Acceptable = refine.AcceptableError
	}
	j.loop.Refine(j.ctx, j.results[:], [][]float64{j.x}, [][]float64{j.b}, []int{0}, how)
}
