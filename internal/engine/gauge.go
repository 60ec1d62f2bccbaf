package engine

import (
	"math"

	"github.com/flexquad/flexquad/internal/engine/diagonal"
	"github.com/flexquad/flexquad/internal/engine/estimate"
	"github.com/flexquad/flexquad/internal/engine/gradient"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/stopping"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A Test is the measure of x's error that a job bounds, beside the norm of the residual r.
type Test uint8

// The tests. D is A's diagonal.
const (
	Rows  Test = iota // max|D⁻¹r|/max|x|, as far as the method calls for it
	Error             // the estimate of max|x − x*|/max|x|

	// These two are for a probe, which the user's monitor and limit do not apply to.
	ScaledNorm // ‖D^(−1/2)·r‖
	ScaledRows // max|D⁻¹r|
)

// IsProbe reports whether the right-hand side is the library's own.
func (t Test) IsProbe() bool { return t >= ScaledNorm }

// A gauge gives the members of a job their errors, by the job's test.
type gauge struct {
	*settings
	space    *space.Space
	ops      *operator.Pair
	diagonal *diagonal.Diagonal
	spectrum *estimate.Spectrum

	job   *Job
	group *gradient.Group
	rule  *stopping.Rule

	ritz      estimate.Ritz
	corrected bool     // an exact factor has been applied
	scratch   mem.Lazy // one vector
}

// testFor returns the bounds on a side's error.
func (g *gauge) testFor(side *Side) stopping.ErrorTest {
	if g.job.Test == Rows {
		return g.rows.At(side.Tolerance / side.BNorm)
	}
	return stopping.Within(side.Aim)
}

// takeErrors computes the errors that the rule wants. A solve that is judged
// by x needs the evidence of every measurement, since any may be its last.
func (g *gauge) takeErrors() {
	measured := g.group.Measured()
	for j, m := range g.group.Active() {
		wanted := g.rule.WantsError(m.Reading, measured)
		switch {
		case wanted:
			m.Error = g.errorOf(j, m)
		case measured && g.job.Test == Error:
			g.takeEvidence(j, m)
		}
	}
}

// errorOf returns the error of active member j.
func (g *gauge) errorOf(j int, m *gradient.Member) float64 {
	switch g.job.Test {
	case ScaledNorm:
		r, scale := g.group.Gradient(j)
		return scale * g.diagonal.ScaledNorm(r)
	case ScaledRows:
		r, scale := g.group.Gradient(j)
		miss, _ := g.diagonal.Worst(r, m.X())
		return scale * miss
	case Rows:
		g.takeEvidence(j, m)
		return m.Evidence.RowError
	}
	return g.estimatedError(j, m)
}

// takeEvidence gives active member j its row error. It returns the size of which that is a share.
func (g *gauge) takeEvidence(j int, m *gradient.Member) (size float64) {
	side := g.job.Sides[m.Slot]
	e := &m.Evidence
	*e = estimate.Evidence{Rounding: estimate.Roundoff}
	if m.AtZero() && !side.correcting() && m.Residual > 0 && g.job.Test == Error {
		e.RowError = math.Inf(1)
		return 0
	}

	r, scale := g.group.Gradient(j)
	miss, own := g.diagonal.Worst(r, m.X())
	size = max(own, side.Origin.Size)
	if miss > 0 {
		e.RowError = miss * scale / size
	}
	if g.job.Test == Error && size > 0 {
		if g.group.Measured() && m.Residual <= side.Tolerance {
			load, _ := g.diagonal.Worst(side.B, m.X())
			own = max(own, load)
		}
		e.Rounding *= own / size
		if g.diagonal.WidelySpread() {
			scaledResidual, scaledSize := g.diagonal.Scaled(r, m.X())
			e.ScaledResidual = scale * scaledResidual / size
			e.ScaledSize = scaledSize / size
		}
	}

	const maxProductRounding = 90 // in units of Rounding
	m.AtRounding = e.RowError > 0 && e.RowError <= maxProductRounding*e.Rounding
	return size
}

// estimatedError returns the estimated error of active member j, as far as further steps can lessen it.
func (g *gauge) estimatedError(j int, m *gradient.Member) float64 {
	last := m.Evidence
	size := g.takeEvidence(j, m)
	e := &m.Evidence
	aim := g.job.Sides[m.Slot].Aim
	measured := g.group.Measured()

	const wellBelow = 0.25 // An updated residual can go on falling, and x gains a little from that.
	switch {
	case math.IsInf(e.RowError, 1): // x is zero
		return e.RowError
	case g.corrected: // Only refinement improves on a factor's solution.
		return 0
	case measured && e.AtRounding(), e.RowError <= wellBelow*e.Rounding:
		return 0
	}

	byDiagonal := g.spectrum.Error(*e)
	settled := g.spectrum.Verified && byDiagonal <= aim
	if settled || g.stage.Kind != Approximate || !g.spectrum.KnowsPreconditioner() || size == 0 {
		return byDiagonal
	}

	// Between measurements, a solve with M is spared for as long as the last one predicts a miss.
	if !measured && last.Correction > 0 {
		e.Correction = last.Correction * (e.RowError / last.RowError)
		if predicted := g.spectrum.Error(*e); predicted > aim {
			return predicted
		}
	}
	r, scale := g.group.Gradient(j)
	z := g.scratch.Get()[0]
	g.ops.Solve(z, r)
	e.Correction = scale * g.space.MaxAbs(z) / size
	return g.spectrum.Error(*e)
}

// noteStep lowers the eigenvalues by the Ritz value that a step of CG has reached.
func (g *gauge) noteStep(slope, length float64, conjugate bool) {
	ritz := g.ritz.Add(slope, length, conjugate) / g.ops.JointFactor()
	if g.stage.Kind == Diagonal {
		g.spectrum.Lower(ritz)
	} else if ritz < g.spectrum.Preconditioned {
		g.spectrum.Preconditioned = ritz
	}
}
