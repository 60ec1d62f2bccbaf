package engine

import "github.com/flexquad/flexquad/internal/engine/refine"

// An inverseNorm estimates ‖(M⁻¹A)⁻¹‖ from CG's coefficients, for a few operations in
// each iteration. It is the trace of the inverse of their Lanczos matrix, which the
// least Ritz value dominates. It knows only of eigenvalues that CG has come across.
type inverseNorm struct {
	trace       float64
	leastLength float64 // of the steps; about 1/‖M⁻¹A‖
	slope       float64 // the last step's gᵀM⁻¹g, or zero after a restart
	growth      float64 // pᵀMp over gᵀM⁻¹g, for CG's latest direction p

	// These are from the last step that raised the trace by a good share.
	risenTrace, risenSlope float64
}

// add takes in a step's gᵀM⁻¹g and its length. The step is conjugate to the last one or not.
func (e *inverseNorm) add(slope, length float64, conjugate bool) {
	if !(slope > 0 && length > 0) {
		e.slope = 0
		return
	}
	if conjugate && e.slope > 0 {
		e.growth = 1 + slope/e.slope*e.growth
	} else {
		e.growth = 1
	}
	e.slope = slope
	e.trace += length * e.growth
	if e.leastLength == 0 || length < e.leastLength {
		e.leastLength = length
	}
	const goodRise = 1.25
	if e.trace > goodRise*e.risenTrace {
		e.risenTrace = e.trace
		e.risenSlope = slope
	}
}

// hasSettled reports whether the residual has lost three digits since CG last came across a small eigenvalue.
func (e *inverseNorm) hasSettled() bool {
	const squaredFall = 1e-6
	return e.slope > 0 && e.slope < squaredFall*e.risenSlope
}

// condition estimates the condition number of M⁻¹A.
func (e *inverseNorm) condition() float64 { return e.trace / e.leastLength }

// The error of a solution is worth bounding if M⁻¹A has shown such a condition number,
// or if the last step has moved x by such a share. Otherwise it is small.
const (
	doubtfulCondition = 1e3
	doubtfulStep      = 1e-4
)

// errorBound returns a bound on the error of active member j, or zero if that is not in doubt.
// The error is A⁻¹g = (M⁻¹A)⁻¹·M⁻¹g, which takes one more solve with M to bound.
func (l *loop) errorBound(j int) float64 {
	m := l.group.Active()[j]
	bounded := l.oneCall && !l.job.direct && !l.job.correcting()
	if !bounded || l.inverse.trace == 0 || m.Residual == 0 {
		return 0
	}
	size := l.space.MaxAbs(m.X())
	doubtful := l.inverse.condition() > doubtfulCondition
	if lastStep := l.directions.LastStep(); !doubtful && lastStep != nil {
		doubtful = l.space.MaxAbs(lastStep)*m.Scale()*l.ops.Factor() > doubtfulStep*size
	}
	if !doubtful {
		return 0
	}
	scale := 1.0 // of a measured gradient
	if !l.group.Measured() {
		scale = m.Scale()
	}
	z, _ := l.detector.Vectors()
	l.ops.Precondition(z, l.group.Basis()[j:j+1])
	return l.space.MaxAbs(z[0]) * scale * l.inverse.trace * l.ops.Factor() / size
}

// DoubtfulError returns the bound on its error that a solution must meet, at a relative tolerance.
func DoubtfulError(tolerance float64) float64 {
	return refine.DoubtfulError * max(1, tolerance/DefaultRelTol)
}
