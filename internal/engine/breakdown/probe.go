package breakdown

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/engine/space"
)

const (
	// A matrix is singular to working precision if its condition number is proved
	// above these: as it stands, preconditioned, and scaled to a unit diagonal.
	singularPlain, singularPreconditioned, singularScaled = 1e16, 1e18, 2e15
	// A null vector's product is under this share of that of a vector with no
	// special direction. It is some way above the square root of rounding.
	nullProduct = 1e-5
)

// A Flat is the error for a direction in which A does not curve upward.
type Flat struct {
	error
	Null []float64 // that direction, if A maps it to zero; valid until the next probe
}

// Unwrap gives the error its kind.
func (f *Flat) Unwrap() error { return f.error }

// probe returns a *Flat if a fresh product shows that A does not curve upward
// along v. For A of condition up to 1e14, rounding cannot make it seem so.
func (d *Detector) probe(v, gradient []float64, iteration int) error {
	if !d.multiply(v) {
		return nil
	}
	d.gradient[0] = gradient
	d.space.Dots(d.dots[1:], d.u, d.gradient[:])
	curvature := d.curvature(2)
	// By Cauchy-Schwarz uᵀMu ≥ (uᵀg)²/gᵀM⁻¹g, which bounds the least eigenvalue of M⁻¹A.
	mass := d.dots[1] * d.dots[1] / d.slope
	if curvature <= 0 || curvature*singularPlain*4 < d.ops.Size() && curvature*singularPreconditioned < mass*d.largest {
		return d.confirm(curvature, iteration)
	}
	return nil
}

// ProbeStalled is for a solve that has stalled. If the system has no solution,
// its moves have come to run along A's null space, and v is such a move.
func (d *Detector) ProbeStalled(v []float64, iteration int) error {
	if !d.multiply(v) {
		return nil
	}
	return d.confirm(d.curvature(1), iteration)
}

// multiply sets u to v at a length of about 1, and takes its product.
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

// curvature returns uᵀAu, as the first of so many sums.
func (d *Detector) curvature(sums int) float64 {
	d.space.Dots(d.dots[:], d.u, d.au)
	d.space.Run()
	d.space.Sum(d.dots[:sums])
	return d.dots[0]
}

// confirm weighs u's curvature against Σ aᵢᵢuᵢ², so that rows of very different
// scales are not taken for a singular matrix. It needs no diagonal: that sum is
// the expected curvature of u with each element times a random number of variance 1.
func (d *Detector) confirm(curvature float64, iteration int) error {
	product := d.space.Norm(d.au[0])
	shuffled, stream, offset := d.shuffled, random.NewStream(0, iteration), d.ops.Offset()
	for i, v := range d.u[0] {
		shuffled[0][i] = v * math.Sqrt(3) * (2*stream.Uniform(offset+i) - 1)
	}
	d.ops.Multiply(d.au, shuffled)
	d.space.Dots(d.dots[:], shuffled, d.au)
	d.space.Run()
	if d.space.Sum(d.dots[:1]); curvature > 0 && !(curvature*singularScaled < d.dots[0]) {
		return nil
	}
	flat := &Flat{error: fault.New(fault.ErrNotPositiveDefinite, "it has no positive curvature along a direction found at iteration %d", iteration)}
	if product <= nullProduct*d.space.Norm(d.au[0]) {
		flat.Null = d.u[0]
	}
	return flat
}
