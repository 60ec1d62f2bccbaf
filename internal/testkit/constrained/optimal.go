package constrained

import (
	"cmp"
	"fmt"
	"math"
)

// Bounds returns those of unknown i.
func (p *Problem) Bounds(i int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if p.Lower != nil {
		lower = p.Lower[i]
	}
	if p.Upper != nil {
		upper = p.Upper[i]
	}
	return lower, upper
}

// Objective returns ½xᵀAx − bᵀx.
func (p *Problem) Objective(x []float64) (sum float64) {
	product := make([]float64, len(x))
	p.A.MulVec(product, x)
	for i, v := range x {
		sum += v * (product[i]/2 - p.B[i])
	}
	return sum
}

// CheckBounds returns an error unless x is within its bounds.
func (p *Problem) CheckBounds(x []float64) error {
	for i, v := range x {
		if lower, upper := p.Bounds(i); !(lower <= v && v <= upper) {
			return fmt.Errorf("x[%d] is %v, outside [%v, %v]", i, v, lower, upper)
		}
	}
	return nil
}

// CheckOptimal tests the conditions of Karush, Kuhn and Tucker for x and the multipliers y, with plain loops.
// The tolerance for the projected gradient is a share of ‖b‖, or if b is zero, of the diagonal's part of A·x.
// Rounding errors in the gradient are allowed for too.
func (p *Problem) CheckOptimal(x, y []float64, tolerance float64) error {
	const rounding = 1e-13
	if err := p.CheckBounds(x); err != nil {
		return err
	}
	reaction := make([]float64, len(x))
	p.A.MulVec(reaction, x)
	var largest, bNorm, diagonalPart float64
	for i, v := range x {
		largest = max(largest, math.Abs(v))
		bNorm = math.Hypot(bNorm, p.B[i])
		diagonalPart = math.Hypot(diagonalPart, p.A.At(i, i)*v)
		reaction[i] -= p.B[i]
	}
	for k, row := range p.Equal {
		miss, terms := -p.EqualTo[k], 0.0
		for i, v := range row {
			miss += v * x[i]
			terms += math.Abs(v) * largest
			reaction[i] += y[k] * v
		}
		if !(math.Abs(miss) <= rounding*terms) {
			return fmt.Errorf("equality %d misses by %.2g", k, miss)
		}
	}

	var residual float64
	for i, v := range reaction {
		lower, upper := p.Bounds(i)
		isTakenUp := (x[i] == lower && v > 0) || (x[i] == upper && v < 0)
		if !isTakenUp {
			residual = math.Hypot(residual, v)
		}
	}
	allowed := tolerance*cmp.Or(bNorm, diagonalPart) + rounding*diagonalPart
	if !(residual <= allowed) {
		return fmt.Errorf("the projected gradient has the norm %.2g, want at most %.2g", residual, allowed)
	}
	return nil
}
