package bounded

import (
	"slices"

	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine/estimate"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// These name the methods in a report.
const (
	methodActiveSet   = "active-set"
	methodInterior    = "interior-point"
	methodWorkingSets = "working-sets"
)

// Describe is driver.Describe, but it names the methods of this package too.
func Describe(stages []driver.StageReport) string {
	stages = slices.Clone(stages)
	for k, stage := range stages {
		if slices.Contains([]string{methodActiveSet, methodInterior, methodWorkingSets}, stage.Method) {
			stages[k].Precond = stage.Method + " with " + stage.Precond
		}
	}
	return driver.Describe(stages)
}

// beginStage begins one, in place of the last if that has taken no step.
func (r *run) beginStage(method, reason string) {
	if last := len(r.stages) - 1; last >= 0 && r.stages[last].Iterations == 0 {
		r.stages = r.stages[:last]
	}
	r.stages = append(r.stages, driver.StageReport{Method: method, Precond: setup.None.String(), Reason: reason})
}

// result describes the point at which the run has ended with err.
func (r *run) result(err error) Result {
	last := &r.stages[len(r.stages)-1]
	if err == nil && r.newton.shift > 0 {
		last.Reason += "; A is singular on the free unknowns, at least to rounding, so x is one of many"
	}
	result := Result{AtBounds: len(r.x) - r.countFree()}
	if len(r.y) > 0 {
		result.Multipliers = slices.Clone(r.y)
	}
	result.Converged = err == nil
	result.Iterations = r.iterations
	result.Products = r.products
	result.Residual = r.residual
	result.RelResidual = r.residual / r.scale()
	result.Method = last.Method
	result.Stages = r.stages
	result.ErrorEstimate = min(max(r.errorEstimate, estimate.Roundoff), 1)
	result.Err = err
	r.products = 0
	return result
}
