package bounded

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// There is no minimum if the constraints allow a ray along which A is flat, and on which the objective falls.

var errUnbounded = fmt.Errorf("flexquad: %w: it is singular, and the objective falls without end in a direction that the constraints allow",
	fault.ErrNotPositiveDefinite)

// flatCurvature counts as none. It is a share of the diagonal.
const flatCurvature = 1e-14

// fallsWithoutEnd reports whether a direction is such a ray, once it has lost the unknowns that would meet a bound.
// The objective must fall by more than rounding error, both at zero and at a point where the given force acts.
func (r *run) fallsWithoutEnd(direction, force []float64) bool {
	const leastSlope = 1e-6 // as a share of that along b
	ray, product := r.newton.spare.Get()[0], r.newton.spare.Get()[1]
	for i, d := range direction {
		ray[i] = 0
		if !isFinite(r.boundToward(i, d)) {
			ray[i] = d
		}
	}
	simd.Mul(product, ray, r.roots)
	length := simd.Norm(product)
	if length == 0 {
		return false
	}
	simd.Scale(ray, 1/length, ray)

	for i, root := range r.roots {
		product[i] = r.b[i] / root
	}
	slope := min(simd.Dot(r.b, ray), simd.Dot(force, ray))
	if !(slope > leastSlope*simd.Norm(product)) || !r.keepsEqualities(ray) {
		return false
	}
	r.multiply(product, ray)
	return simd.Dot(ray, product) <= flatCurvature
}

// keepsEqualities reports whether a ray does, but for what a step far along it may leave over.
func (r *run) keepsEqualities(ray []float64) bool {
	const share = 1e-9
	for k, row := range r.Equal {
		if math.Abs(simd.Dot(row, ray)) > share*r.newton.lengths[k] {
			return false
		}
	}
	return true
}
