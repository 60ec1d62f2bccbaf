// Package operator applies A and M⁻¹ for the loop, and counts the products.
//
// It keeps the loop's numbers near 1 whatever the scale of the problem, by
// working with a·A and m·M⁻¹. The factors are powers of two, so they change no
// rounding, and for ordinary problems they are 1 and cost nothing.
package operator

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/engine/nullspace"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/powers"
	"github.com/flexquad/flexquad/internal/engine/space"
)

// A Matrix is a flex.Operator.
type Matrix interface {
	Dim() int
	MulVec(dst, x []float64)
}

// A Preconditioner is a flex.Preconditioner.
type Preconditioner interface{ Apply(dst, r []float64) }

// A BatchedPreconditioner takes several vectors for less than their separate cost.
type BatchedPreconditioner interface{ ApplyMany(dst, r [][]float64) }

// What a Matrix may offer besides: see flex.Operator.
type (
	Batched interface{ MulVecs(dst, x [][]float64) }
	Sized   interface{ Entries() int64 }
	Part    interface{ Offset() int }
)

// A Pair is A and M⁻¹.
type Pair struct {
	space   *space.Space
	plan    *plan.Plan
	matrix  Matrix
	precond Preconditioner // nil for none
	null    nullspace.Basis

	// Their optional methods, or nil. They are kept because a type assertion may allocate.
	batched        Batched
	batchedPrecond BatchedPreconditioner
	part           Part

	products int
	a, m     float64   // the factors; zero until the first use sets them
	size     float64   // a lower bound on ‖a·A‖
	weights  []float64 // the norm's coefficients for a·A and m·M⁻¹, the largest about 1
}

// Bind sets the operators, keeping p's storage, null space and count.
func (p *Pair) Bind(s *space.Space, pl *plan.Plan, a Matrix, m Preconditioner) {
	*p = Pair{
		space:    s,
		plan:     pl,
		matrix:   a,
		precond:  m,
		null:     p.null,
		products: p.products,
		weights:  slices.Grow(p.weights[:0], len(pl.Terms)),
	}
	p.batched, _ = a.(Batched)
	p.batchedPrecond, _ = m.(BatchedPreconditioner)
	p.part, _ = a.(Part)
}

// Recalibrate makes the next product choose the factors again. Columns whose powers
// were computed before must not be used again.
func (p *Pair) Recalibrate() { p.a, p.m = 0, 0 }

// Null returns the null vectors that are known. The preconditioner's results are
// kept orthogonal to them.
func (p *Pair) Null() *nullspace.Basis { return &p.null }

// Products returns how many vectors have been multiplied by A.
func (p *Pair) Products() int { return p.products }

// Factor returns the a of a·A.
func (p *Pair) Factor() float64 { return p.a }

// JointFactor returns that by which M⁻¹A is scaled, once both have been used.
func (p *Pair) JointFactor() float64 { return p.a * p.m }

// Size returns a lower bound on ‖a·A‖.
func (p *Pair) Size() float64 { return p.size }

// Weights returns the coefficient of each of the plan's terms, for the scaled operators.
func (p *Pair) Weights() []float64 { return p.weights }

// Offset returns the global index of this process's first row.
func (p *Pair) Offset() int {
	if p.part != nil {
		return p.part.Offset()
	}
	return 0
}

// MultiplyUnscaled sets each dst to the user's A times its src.
func (p *Pair) MultiplyUnscaled(dst, src [][]float64) {
	p.products += len(src)
	if len(src) > 1 && p.batched != nil {
		p.batched.MulVecs(dst, src)
		return
	}
	for j, x := range src {
		p.matrix.MulVec(dst[j], x)
	}
}

// Multiply sets each dst to a·A times its src.
func (p *Pair) Multiply(dst, src [][]float64) {
	p.MultiplyUnscaled(dst, src)
	if p.a == 0 {
		p.calibrate(dst[0], src[0])
	}
	p.space.Rescale(dst, p.a)
}

// Precondition sets each dst to m·M⁻¹ times its src.
func (p *Pair) Precondition(dst, src [][]float64) {
	if p.precond == nil {
		for j, r := range src {
			p.space.Scale(dst[j], 1, r)
		}
		p.space.Run()
		return
	}
	p.PreconditionUnscaled(dst, src)
	if p.m == 0 {
		p.m = p.factorFor(p.space.Norm(dst[0]))
	}
	p.space.Rescale(dst, p.m)
}

// PreconditionUnscaled sets each dst to the user's M⁻¹ times its src.
func (p *Pair) PreconditionUnscaled(dst, src [][]float64) {
	if len(src) > 1 && p.batchedPrecond != nil {
		p.batchedPrecond.ApplyMany(dst, src)
	} else {
		for j, r := range src {
			p.precond.Apply(dst[j], r)
		}
	}
	for j := 0; j < len(dst) && !p.null.Empty(); j++ {
		p.null.Project(dst[j])
	}
}

// Solve is PreconditionUnscaled for one vector, where M may be the identity.
func (p *Pair) Solve(dst, r []float64) {
	if p.precond == nil {
		copy(dst, r)
		return
	}
	p.precond.Apply(dst, r)
	p.null.Project(dst)
}

// Product is MultiplyUnscaled for one vector.
func (p *Pair) Product(dst, x []float64) {
	p.products++
	p.matrix.MulVec(dst, x)
}

// ComputePowers computes the powers of c's columns from number first on, given
// their level 0. They share each pass over the matrix.
func (p *Pair) ComputePowers(c *powers.Columns, first int) {
	for _, level := range p.plan.Levels[1:] {
		dst, src := c.T[level][first:c.N], c.T[level-1][first:c.N]
		if powers.IsProduct(level) {
			p.Multiply(dst, src)
		} else {
			p.Precondition(dst, src)
		}
	}
}

// factorFor returns the factor for an operator that stretches vectors by gain.
func (p *Pair) factorFor(gain float64) float64 {
	const maxUnscaledSpan = 200 // in powers of two, from a column's lowest level to its highest
	_, exp := math.Frexp(gain)
	span := max(exp, -exp) * (p.plan.Top + 1)
	if span <= maxUnscaledSpan {
		return 1
	}
	return 1 / space.PowerOfTwo(gain)
}

// calibrate settles the factors from the first product, av = A·v.
func (p *Pair) calibrate(av, v []float64) {
	gain := p.space.Norm(av) / p.space.Norm(v)
	if p.m == 0 {
		p.m = 1
	}
	p.a = p.factorFor(gain)
	p.size = gain * p.a

	// Scaling multiplies the norm's term of power k by (a·m)ᵏ, which its weight must undo.
	shift := -math.Ilogb(p.a) - math.Ilogb(p.m)
	largest := math.MinInt // the exponent of the largest weight
	for _, t := range p.plan.Terms {
		if t.Weight != 0 {
			largest = max(largest, math.Ilogb(t.Weight)+shift*t.Power)
		}
	}
	p.weights = p.weights[:0]
	for _, t := range p.plan.Terms {
		p.weights = append(p.weights, math.Ldexp(t.Weight, shift*t.Power-largest))
	}
}
