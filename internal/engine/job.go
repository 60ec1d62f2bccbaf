package engine

import (
	"math"

	"github.com/flexquad/flexquad/internal/engine/gradient"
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

// A job is the right-hand sides of a call that make one group.
type job struct {
	*call
	indices           []int // their places in the call, by slot in the group
	waiting           int   // the right-hand sides that come after these
	earlierIterations int   // the iterations that these have taken in earlier jobs
	direct            bool  // an exact factor corrects them, in place of steps
}

// report fills in the results of a job that took so many products, and whose loop
// ended with err. It returns the error of the first member that has not converged.
func (j *job) report(test *convergenceTest, err error, method string, products int) (ending error) {
	members := test.group.Members()
	for slot := range members {
		m := &members[slot]
		result := j.record(m)
		result.Method = method
		result.Converged = test.converged(m, err)

		// The members share the products evenly, and the first ones take the remainder.
		result.Products += (products + len(members) - 1 - slot) / len(members)

		own := &j.endings[j.indices[slot]]
		*own = Ending{RowError: m.RowError, ErrorBound: m.ErrorBound}
		if !result.Converged {
			own.Err = test.failure(m, err)
		}
		// A member that was refused at the start says nothing of how the group fared.
		if ending == nil && m.Refusal == nil {
			ending = own.Err
		}
	}
	return ending
}

// record writes a member's iterations and residual to its result, and returns that.
func (j *job) record(m *gradient.Member) *Result {
	index := j.indices[m.Slot]
	j.xNorms[index] = math.Inf(1) // x has moved, so a later job must not take it for zero

	result := &j.results[index]
	result.Iterations += m.Iterations
	result.Residual = m.Norm()
	result.RelResidual = 0
	if m.BNorm > 0 {
		result.RelResidual = result.Residual / m.BNorm
	}
	return result
}
