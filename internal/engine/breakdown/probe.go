package breakdown

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/engine/outcome"
	"github.com/flexquad/flexquad/internal/engine/space"
)

// A matrix is singular to working precision if its condition number is proved to
// be above all three of these.
const (
	singularPlain          = 1e16 // for A as it stands
	singularPreconditioned = 1e18 // for M⁻¹A
	singularScaled         = 2e15 // for A scaled to a unit diagonal
)

// A null vector's product is under nullProductShare of that of a vector with no
// special direction. The share is some way above the square root of the rounding unit.
const nullProductShare = 1e-5

// A curvature is clearly negative from this share of the typical one on.
const clearlyNegative = 1e-12

// Direction returns that of the last Flat or Indefinite outcome, and whether A maps it
// to zero. It is valid until the detector's vectors are used again.
func (d *Detector) Direction() (u []float64, isNull bool) { return d.u[0], d.isNull }

// probe returns an ending if a fresh product shows that A has no positive
// curvature along v. For A of condition up to 1e14, rounding cannot make it seem so.
func (d *Detector) probe(v, gradient []float64, iteration int) outcome.Outcome {
	if !d.multiply(v) {
		return outcome.Outcome{}
	}
	d.gradient[0] = gradient
	d.space.Dots(d.dots[:1], d.u, d.au)
	d.space.Dots(d.dots[1:], d.u, d.gradient[:])
	d.space.Run()
	d.space.Sum(d.dots[:])
	curvature, alongGradient := d.dots[0], d.dots[1]

	// The length of u is at least 1/2, so 4·uᵀAu bounds A's least eigenvalue.
	singularA := curvature*singularPlain*4 < d.ops.Size()

	// By Cauchy-Schwarz uᵀMu ≥ (uᵀg)²/gᵀM⁻¹g, which bounds the least eigenvalue of M⁻¹A.
	squareInM := alongGradient * alongGradient / d.slope
	singularWithM := curvature*singularPreconditioned < squareInM*d.maxQuotient

	if curvature <= 0 || (singularA && singularWithM) {
		return d.confirm(curvature, iteration)
	}
	return outcome.Outcome{}
}

// ProbeStalled is for a solve that has stalled. If the system has no solution,
// its moves have come to run along A's null space, and v is such a move.
func (d *Detector) ProbeStalled(v []float64, iteration int) outcome.Outcome {
	if !d.multiply(v) {
		return outcome.Outcome{}
	}
	return d.confirm(d.curvature(d.u), iteration)
}

// multiply sets u to v at a length of about 1, and takes its product. It reports
// false if v is zero or not finite.
func (d *Detector) multiply(v []float64) (ok bool) {
	norm := d.space.Norm(v)
	if norm == 0 || !space.Finite(norm) {
		return false
	}
	d.Preallocate()
	d.space.Scale(d.u[0], 1/space.PowerOfTwo(norm), v)
	d.space.Run()
	d.ops.Multiply(d.au, d.u)
	return true
}

// curvature returns vᵀAv for the one vector of v, whose product is in au.
func (d *Detector) curvature(v [][]float64) float64 {
	d.space.Dots(d.dots[:1], v, d.au)
	d.space.Run()
	d.space.Sum(d.dots[:1])
	return d.dots[0]
}

// confirm weighs u's curvature against Σ aᵢᵢuᵢ², so that rows of very different
// scales are not taken for a singular matrix. It needs no diagonal: that sum is
// the expected curvature of u with each element times a random number of variance 1.
func (d *Detector) confirm(curvature float64, iteration int) outcome.Outcome {
	productNorm := d.space.Norm(d.au[0])

	stream := random.NewStream(0, iteration)
	offset := d.ops.Offset()
	for i, v := range d.u[0] {
		d.randomised[0][i] = v * math.Sqrt(3) * (2*stream.Uniform(offset+i) - 1)
	}
	d.ops.Multiply(d.au, d.randomised)
	typicalCurvature := d.curvature(d.randomised)

	negligible := curvature*singularScaled < typicalCurvature
	if curvature > 0 && !negligible {
		return outcome.Outcome{}
	}
	d.isNull = productNorm <= nullProductShare*d.space.Norm(d.au[0])
	err := fault.New(fault.ErrNotPositiveDefinite,
		"it is singular or indefinite, with no positive curvature along a direction found at iteration %d", iteration)
	if curvature < -clearlyNegative*math.Abs(typicalCurvature) {
		return outcome.Outcome{Kind: outcome.Indefinite, Err: err}
	}
	return outcome.Outcome{Kind: outcome.Flat, Err: err}
}
