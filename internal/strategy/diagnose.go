package strategy

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/breakdown"
	"github.com/flexquad/flexquad/internal/factor/singular"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/residual"
)

// diagnose looks again at each ending that calls A singular or indefinite on evidence that
// rounding could explain. Without proof, the ending becomes one that says that A is too
// ill-conditioned, and refinement then gets the best x that it can.
func (j *judge) diagnose() {
	indices := j.those(j.lacksProof)
	if len(indices) == 0 {
		return
	}
	// A null vector that a solve has found can be put to the proof. One that the row sums
	// give is still projected out, and so refinement could not get any further.
	byRowSums := isOutsideRange(j.endings[indices[0]].Err) && !j.engine.FoundNullVector()
	if !byRowSums && j.useFactor(indices, j.factorAllowance(), "the matrix seemed to be singular") && j.provedSingular() {
		return
	}
	for _, k := range indices {
		if !j.lacksProof(k, &j.endings[k]) { // the factorisation has broken down, or was interrupted
			continue
		}
		leastSquares := errors.As(j.endings[k].Err, new(*fault.Singular))
		j.fail(k, &fault.Stagnation{
			Rounding:       !leastSquares && !byRowSums && j.supervisor.hasFactor(), // which has it refined
			IllConditioned: true,
			Reached:        j.results[k].RelResidual,
		})
	}
}

// lacksProof reports whether an ending calls A singular or indefinite without proof.
func (j *judge) lacksProof(_ int, e *engine.Ending) bool {
	if e.Err == nil {
		return false
	}
	var curvature *breakdown.CurvatureError
	if errors.As(e.Err, &curvature) {
		return !curvature.Indefinite
	}
	return isOutsideRange(e.Err) && (j.engine.FoundNullVector() || j.supervisor.matrix.RowSumsArePositive())
}

// isOutsideRange reports whether err says that a part of b lies outside the range of A.
func isOutsideRange(err error) bool {
	return errors.As(err, new(*fault.Inconsistent)) || errors.As(err, new(*fault.Singular))
}

// provedSingular reports whether the factor in use leads to a proof that A is not positive definite.
func (j *judge) provedSingular() bool {
	v := &j.supervisor
	return v.matrix.HasEmptyRow() || v.matrix.LeastEigenvalue(v.current.Built) <= singular.Proof
}

var errProvedSingular = fault.New(fault.ErrNotPositiveDefinite, "it is singular, and b is not in its range")

// explainFailures looks for a proof that A is singular, where refinement with a factor has failed.
func (j *judge) explainFailures(indices []int) {
	indices = slices.DeleteFunc(indices, func(k int) bool {
		var stagnation *fault.Stagnation
		return !errors.As(j.endings[k].Err, &stagnation) || !stagnation.IllConditioned
	})
	if len(indices) == 0 || !j.supervisor.hasFactor() || !j.provedSingular() {
		return
	}
	for _, k := range indices {
		if j.results[k].RelResidual > max(j.opts.RelTol, engine.DefaultRelTol) {
			j.fail(k, errProvedSingular)
		} else {
			j.fail(k, fault.New(fault.ErrNotPositiveDefinite, "it is singular, so x solves the system but cannot be refined"))
		}
	}
}

// checkOperatorAgrees withdraws a success that rests on the estimated error alone, if the
// user's product disagrees with the entries that refinement has read.
func (j *judge) checkOperatorAgrees(k int) {
	matrix, result := j.supervisor.matrix, &j.results[k]
	byEstimate := result.Converged && !j.opts.namesTolerance() && result.RelResidual > engine.DefaultRelTol
	if !byEstimate || matrix.IsOwnType() {
		return
	}
	maxRounding := 0x1p-48 * math.Sqrt(matrix.Features.N)
	if result.Residual > maxRounding*simd.Norm(residual.Floor(matrix.Entries(), j.xs[k])) {
		j.endings[k].ErrorEstimate = 0
		j.fail(k, fmt.Errorf("%w; the operator's products do not agree with a symmetric matrix of its entries",
			&fault.Stagnation{Rounding: true, Reached: result.RelResidual}))
	}
}
