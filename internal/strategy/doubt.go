package strategy

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/refine"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/strategy/evidence"
)

const (
	// A factor's solutions are refined unasked only if there are at most so many. More would
	// cost several times the solve, and each is already as accurate as a Cholesky solve can be.
	maxUnaskedRefinements = 4

	// Refining with a factor takes fewer iterations than this.
	factorRounds = 16
)

// suspectPivot returns the pivot, as a share of its diagonal entry, below which a factor loses more digits than
// refine.AcceptableError allows. A small pivot magnifies the rounding errors of all n rows, which add up as √n.
func suspectPivot(n int) float64 { return 1e-9 * math.Sqrt(float64(n)) }

// suspectResidual is the relative residual above which a factor's x may be off by more than
// refine.AcceptableError. A factor leaves so much only if x is very large, and A is then ill-conditioned.
const suspectResidual = 1e-10

// refineDoubtful goes on with the solutions that have passed but may be far off.
func (j *judge) refineDoubtful() {
	if j.supervisor.hasFactor() {
		j.refineSuspectFactor()
		return
	}

	var amplification float64
	indices := j.those(func(k int, e *engine.Ending) bool {
		unexamined := e.Err == nil && e.ErrorEstimate == 0 && j.results[k].Residual > 0
		if !unexamined {
			return false
		}
		bound := j.errorBound(k)
		if !(bound > j.doubtfulError(k)) {
			return false
		}
		amplification = max(amplification, bound/max(e.RowError, refine.LastDigit))
		return true
	})
	if len(indices) == 0 {
		return
	}

	const reason = "the residual was small, but x might still have been far off"
	if !j.useFactor(indices, j.supervisor.doubtAllowance(), reason) {
		j.useGroups(indices)
	}
	amplification = max(amplification, j.supervisor.matrix.GroupAmplification())
	indices = j.those(func(k int, e *engine.Ending) bool { return e.Err == nil && slices.Contains(indices, k) })
	if len(indices) > 0 {
		j.refine(indices, refine.AfterDoubt(j.doubtfulError(indices[0]), amplification), true)
	}
}

// factorIsSuspect reports whether a pivot or a residual shows that the float64 factor has lost many digits.
func (j *judge) factorIsSuspect() bool {
	if j.supervisor.current.LeastPivot <= suspectPivot(j.a.Dim()) {
		return true
	}
	isLarge := func(r engine.Result) bool { return r.RelResidual > suspectResidual }
	return !j.opts.namesTolerance() && slices.ContainsFunc(j.results, isLarge)
}

// refineSuspectFactor refines a factor's solutions if it has lost many digits. A shifted
// factor is that of a matrix which is singular to rounding, where x is not unique.
func (j *judge) refineSuspectFactor() {
	if j.supervisor.current.Shift > 0 || !j.factorIsSuspect() || len(j.bs) > maxUnaskedRefinements {
		return
	}
	indices := j.those(func(k int, e *engine.Ending) bool {
		hasRoom := j.opts.MaxIter == 0 || j.results[k].Iterations+factorRounds <= j.opts.MaxIter
		return e.Err == nil && e.ErrorEstimate == 0 && j.results[k].Iterations > 0 && hasRoom
	})
	j.refine(indices, refine.Goal{Error: refine.AcceptableError}, true)
}

// doubtfulError returns the bound on its error that solution k must meet.
func (j *judge) doubtfulError(k int) float64 {
	tolerance := j.opts.RelTol
	if j.opts.AbsTol > 0 {
		tolerance = max(tolerance, j.opts.AbsTol/simd.Norm(j.bs[k]))
	}
	return engine.DoubtfulError(tolerance)
}

// errorBound returns how far off solution k may be, by the evidence that is at hand or cheap to get.
func (j *judge) errorBound(k int) float64 {
	e := &j.endings[k]
	doubtful := j.doubtfulError(k)
	if doubtful >= 1 { // the tolerance promises nothing of x
		return 0
	}
	v := &j.supervisor
	solution := evidence.Solution{
		X:              j.xs[k],
		B:              j.bs[k],
		RowError:       e.RowError,
		Preconditioner: v.current.Candidate,
		Iterations:     j.results[k].Iterations,
	}
	hidden := v.matrix.HiddenError(v.budget(j.ctx), solution, doubtful)
	return max(e.ErrorBound, hidden, j.boundByJacobi(k))
}

// boundByJacobi bounds the error of solution k, if another preconditioner has taken it over, by the small
// eigenvalues that Jacobi had come across. The later stage may have had too little left to do to meet them again.
func (j *judge) boundByJacobi(k int) float64 {
	if len(j.supervisor.stages[k]) == 1 {
		return 0
	}
	return j.endings[k].RowError * j.supervisor.seen.jacobiInverseNorm
}

// useGroups adds the weakly tied groups to the preconditioner, if there are any.
func (j *judge) useGroups(indices []int) {
	if stage := j.supervisor.addGroups(j.ctx, j.results[indices[0]].Iterations); stage != nil {
		j.engine.Restage(*stage)
	}
}
