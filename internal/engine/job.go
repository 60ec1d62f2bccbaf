package engine

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/gradient"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/stopping"
)

// A Result is a flex.Result.
type Result struct {
	Converged   bool
	Iterations  int
	Products    int
	Residual    float64
	RelResidual float64
	Method      string
}

// Unknown returns the result of a solve that could not begin.
func Unknown(method string) Result {
	return Result{Residual: math.Inf(1), RelResidual: math.Inf(1), Method: method}
}

// A job is some consecutive right-hand sides of one call.
type job struct {
	xs, bs         [][]float64
	xNorms, bNorms []float64
	results        []Result
	first          int // the index of bs[0] in the call
	earlier        int // iterations that they have taken before
}

// part returns the job's right-hand sides lo up to hi.
func (j *job) part(lo, hi int) job {
	return job{j.xs[lo:hi], j.bs[lo:hi], j.xNorms[lo:hi], j.bNorms[lo:hi], j.results[lo:hi], j.first + lo, j.earlier}
}

// solve runs a job as one group, and fills in its results.
func (l *loop) solve(j job) error {
	l.begin(j)
	products := l.ops.Products()
	err := l.iterate()
	if l.space.Failed() { // whatever looks wrong came from the failed sum
		err = l.space.Halted()
	}
	if len(l.group.Active()) > 0 && !l.group.Measured() && l.group.Measure() == nil && !fault.Fatal(err) {
		l.retire()
	}
	for _, m := range l.group.Active() {
		l.report(m, false)
	}
	products = l.ops.Products() - products
	for k := range j.results {
		j.results[k].Products += (products + len(j.results) - 1 - k) / len(j.results)
	}
	if len(l.group.Active()) == 0 {
		return nil
	}
	return err
}

func (l *loop) begin(j job) {
	l.job, l.iteration = j, 0
	l.group.Reset(l.observed)
	l.rule.Reset(stopping.Limits{MaxIter: l.limits.MaxIter - j.earlier, Patience: l.limits.Patience})
	l.directions.Restart()
	l.detector.Reset()
	if l.history.Len() == 0 {
		l.ops.Recalibrate()
	}
	for k, b := range j.bs {
		l.group.Add(j.xs[k], b, j.xNorms[k], j.bNorms[k])
		l.rule.Add(max(l.relTol*j.bNorms[k], l.absTol))
	}
}

// release drops every reference to the caller's vectors.
func (l *loop) release() {
	l.job, l.state = job{}, plan.State{}
	l.group.Reset(false)
}

func (l *loop) report(m *gradient.Member, converged bool) {
	r := &l.job.results[m.Slot]
	r.Converged, r.Iterations, r.Residual, r.RelResidual = converged, l.job.earlier+l.iteration, m.Residual, 0
	if m.BNorm > 0 {
		r.RelResidual = m.Residual / m.BNorm
	}
}
