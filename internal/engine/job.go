package engine

import (
	"errors"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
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

// A call is the arguments of Solve.
type call struct {
	xs, bs         [][]float64
	xNorms, bNorms []float64
	results        []Result
	indices        []int // 0, 1, …
}

// A job is the right-hand sides of a call that make one group.
type job struct {
	*call
	indices []int
	left    int // right-hand sides still to solve, these included
	earlier int // iterations that these have taken before
	direct  bool
}

// resume readies the parts for a fresh start from the present iterates.
func (l *loop) resume() {
	l.rule.Resume(l.iteration)
	l.directions.Restart()
	l.detector.Reset()
	l.resumedAt = l.iteration
}

// salvage measures the iterates that a solve has left. Unless it could have gone
// on, it returns each to the best that was seen.
func (l *loop) salvage(err error) {
	if !l.group.Measured() && l.group.Measure() == nil {
		l.checkRows()
	}
	measured := l.group.Measured()
	for _, m := range l.group.Active() {
		if l.rule.Finished(m.Reading); !fault.Interrupted(err) { // Finished notes a gross miss
			m.RestoreBest(l.rule.Tolerance(m.Slot), measured)
		}
		m.Iterations = l.iteration
	}
}

// report fills in the results of a solve that the loop ended with err, and
// returns the error that goes with them.
func (l *loop) report(err error, products int) (ending error) {
	members := l.group.Members()
	for k := range members {
		m, r := &members[k], &l.job.results[l.job.indices[k]]
		r.Method, r.Products = l.plan.Name, r.Products+(products+len(members)-1-k)/len(members)
		l.job.xNorms[l.job.indices[k]] = math.Inf(1) // x has moved
		trusted := !fault.Fatal(err) || !slices.Contains(l.group.Active(), m)
		r.Converged = trusted && l.rule.Converged(m.Reading, l.rule.Exhausted())
		r.Iterations, r.Residual, r.RelResidual = l.job.earlier+m.Iterations, m.Norm(), 0
		if m.BNorm > 0 {
			r.RelResidual = r.Residual / m.BNorm
		}
		switch {
		case r.Converged || ending != nil:
		case m.Inconsistent >= l.rule.Tolerance(k) && m.Residual < m.Inconsistent && (err == nil || errors.Is(err, fault.ErrStagnated)):
			ending = leastSquares(m)
		case err == nil:
			ending = fault.New(fault.ErrStagnated, "rounding keeps it above the tolerance")
		default:
			ending = err
		}
	}
	return ending
}

func (l *loop) begin(j job) {
	l.job, l.iteration, l.notified = j, 0, min(j.earlier, 1)-1 // an earlier group has shown this iterate
	l.group.Reset(l.observed)
	l.rule.Reset(stopping.Limits{MaxIter: l.limits.MaxIter - j.earlier, Patience: l.limits.Patience, Rows: l.limits.Rows})
	if l.history.Len() == 0 {
		l.ops.Recalibrate()
	}
	for _, k := range j.indices {
		l.group.Add(j.xs[k], j.bs[k], j.xNorms[k], j.bNorms[k])
		l.rule.Add(max(l.relTol*j.bNorms[k], l.absTol), j.bNorms[k])
	}
	l.resume()
}

// release drops every reference to the caller's vectors.
func (l *loop) release() {
	l.job, l.state = job{}, plan.State{}
	l.group.Reset(false)
}
