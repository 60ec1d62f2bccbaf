package strategy

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/refine"
	"github.com/flexquad/flexquad/internal/strategy/features"
)

// A judge decides, by x, how the right-hand sides of one call end. The loop has ended
// each by its residual. The judge refines a solution that rounding has held back, and one
// that may be far off although it has passed, and then gives each failure its cause.
type judge struct {
	*Solver
	ctx     context.Context
	xs, bs  [][]float64
	results []engine.Result
	endings []engine.Ending
}

func (j *judge) run() {
	if !j.needed() {
		return
	}
	j.diagnose()
	if j.opts.Refine {
		j.refineAll()
	} else {
		j.refineStagnated()
		j.refineDoubtful()
	}
}

// needed reports whether anything is left to do. Usually a factor has solved a
// well-conditioned system, and nothing is.
func (j *judge) needed() bool {
	settled := j.supervisor.hasFactor() && !j.factorIsSuspect()
	return j.opts.Refine || !settled || j.engine.Err() != nil
}

// those returns the right-hand sides whose endings satisfy a condition.
func (j *judge) those(satisfy func(k int, e *engine.Ending) bool) (indices []int) {
	for k := range j.endings {
		if satisfy(k, &j.endings[k]) {
			indices = append(indices, k)
		}
	}
	return indices
}

// heldByRounding reports whether rounding has kept a solve from its tolerance.
func heldByRounding(_ int, e *engine.Ending) bool {
	if e.Err == nil {
		return false
	}
	var stagnation *fault.Stagnation
	return errors.As(e.Err, &stagnation) && stagnation.Rounding
}

// refineAll serves Options.Refine.
func (j *judge) refineAll() {
	indices := j.those(func(k int, e *engine.Ending) bool {
		return (e.Err == nil && !isZero(j.bs[k])) || heldByRounding(k, e)
	})
	j.refine(indices, refine.ToLastDigit(), false)
}

// refineStagnated refines the solutions that rounding has held back. That can make a success
// of them under the default tolerance. Under a named one it is done only if a factor makes it cheap.
func (j *judge) refineStagnated() {
	indices := j.those(heldByRounding)
	if len(indices) == 0 || (j.opts.namesTolerance() && !j.supervisor.hasFactor()) {
		return
	}
	var residual float64
	for _, k := range indices {
		residual = max(residual, j.results[k].RelResidual)
	}
	j.refine(indices, refine.AfterStagnation(residual), false)
}

// refine refines some solutions with the preconditioner at hand. If that is not enough,
// it tries again with a factor, provided that one is affordable.
func (j *judge) refine(indices []int, goal refine.Goal, optional bool) {
	if len(indices) == 0 {
		return
	}
	if j.supervisor.matrix.IsFunction() && !j.useFactor(indices, j.factorAllowance(), "rounding had limited the residual") {
		return
	}
	if !j.supervisor.canRead(j.factorAllowance()) {
		return
	}
	j.refineOnce(indices, goal, optional)

	indices = j.unfinished(indices, goal.Error)
	if len(indices) > 0 && !j.supervisor.hasFactor() && j.useFactor(indices, j.factorAllowance(), "refinement had stalled") {
		j.refineOnce(indices, goal, optional)
	}

	// Where A's condition number nears 1e16, one solve with its factor no longer shrinks the error. But the
	// factor is wrong only in a few directions, so CG with it still does (compare Carson and Higham, 2017).
	farOff := j.unfinished(indices, refine.DoubtfulError)
	if len(farOff) > 0 && j.supervisor.hasExactFactor() {
		j.supervisor.current.inexact = true
		j.engine.Restage(*j.supervisor.stage(j.ctx))
		j.refineOnce(farOff, goal, optional)
	}
	j.explainFailures(indices)
}

// unfinished returns those of the solutions whose refinement has ended above an error, and has not been interrupted.
func (j *judge) unfinished(indices []int, maxError float64) []int {
	const nearLastDigit = 16 * refine.LastDigit
	return slices.DeleteFunc(slices.Clone(indices), func(k int) bool {
		e := &j.endings[k]
		accurate := e.ErrorEstimate > 0 && e.ErrorEstimate <= max(maxError, nearLastDigit)
		return accurate || fault.Interrupted(e.Err)
	})
}

func (j *judge) refineOnce(indices []int, goal refine.Goal, optional bool) {
	how := engine.Refinement{Goal: goal, Residual: j.supervisor.matrix.Residual(), Optional: optional}
	if j.supervisor.hasFactor() {
		how.Amplification = 0
		how.Patience = 2 * factorPatience
	}
	if !j.opts.namesTolerance() {
		how.Acceptable = refine.AcceptableError
	}
	j.engine.Refine(j.ctx, j.results, j.xs, j.bs, indices, how)
	for _, k := range indices {
		j.checkOperatorAgrees(k)
	}
}

// factorAllowance is what may be spent on a factor that would rescue a solve.
func (j *judge) factorAllowance() float64 {
	if j.opts.Refine && j.supervisor.matrix.Features.Storage != features.Sparse {
		return math.MaxFloat64
	}
	return j.supervisor.rescueAllowance()
}

// useFactor moves to the float64 factor if it costs less than allowance, for the sake of
// the given right-hand sides. It reports whether that factor is now in use.
func (j *judge) useFactor(indices []int, allowance float64, reason string) bool {
	if j.supervisor.hasFactor() {
		return true
	}
	stage, err := j.supervisor.moveToFactor(j.ctx, allowance, j.results[indices[0]].Iterations, reason)
	if stage != nil {
		j.engine.Restage(*stage)
	}
	if err != nil {
		for _, k := range indices {
			j.fail(k, err)
		}
	}
	return stage != nil
}

func (j *judge) fail(k int, err error) {
	j.endings[k].Err = err
	j.results[k].Converged = false
}

func isZero(v []float64) bool {
	for _, x := range v {
		if x != 0 {
			return false
		}
	}
	return true
}
