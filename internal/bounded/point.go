package bounded

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/estimate"
	"github.com/flexquad/flexquad/internal/kernel/dd"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A problem is what is minimised.
type problem struct {
	*system
	Constraints
	b []float64

	allowsZero  bool    // x = 0 meets the constraints
	missAllowed float64 // see missShare; it grows if the equalities agree with each other only to that
}

func newProblem(s *system, b []float64, c Constraints) *problem {
	p := &problem{system: s, Constraints: c, b: b, missAllowed: fewRoundings}
	p.allowsZero = maxAbs(c.EqualTo) == 0
	for i := 0; i < len(b) && p.allowsZero; i++ {
		p.allowsZero = c.clip(i, 0) == 0
	}
	return p
}

// A point is an x with multipliers for the equalities, and what follows from them.
type point struct {
	*problem
	x, y []float64

	gradient []float64 // A·x − b
	reaction []float64 // gradient + Eᵀy; the bounds must take it up
	miss     []float64 // E·x less the equalities' values
	terms    []float64 // the size of what cancels in that
	accurate bool      // the gradient is from double-double arithmetic

	residual      float64 // the norm of the projected reaction
	missShare     float64 // see shareOf
	largest, size float64 // of |xᵢ|, and of that times the root of its weight
}

func newPoint(p *problem, x []float64) point {
	n, m := len(p.b), len(p.Equal)
	at := point{problem: p, x: x, y: make([]float64, m), miss: make([]float64, m), gradient: mem.Floats(n)}
	at.terms = make([]float64, m)
	at.reaction = at.gradient
	if m > 0 {
		at.reaction = mem.Floats(n)
	}
	at.residual = math.Inf(1)
	return at
}

// evaluate brings everything up to date with x and y. If accurate is set, it takes the gradient in double-double arithmetic where it can.
func (p *point) evaluate(accurate bool) error {
	p.accurate = accurate && p.system.residual != nil
	if p.accurate {
		p.evaluateAccurately()
	} else {
		p.multiply(p.gradient, p.x)
		simd.Axpy(p.gradient, -1, p.b)
		p.addForces(p.reaction, p.gradient, 1)
	}
	if i := simd.FirstNonFinite(p.gradient); i >= 0 {
		p.residual = math.Inf(1)
		return fmt.Errorf("flexquad: %w", fault.NonFinite(p.gradient[i], "element %d of A·x − b", i))
	}

	p.largest, p.size = 0, 0
	for i, v := range p.x {
		v = math.Abs(v)
		if v > p.largest {
			p.largest = v
		}
		if scaled := v * p.roots[i]; scaled > p.size {
			p.size = scaled
		}
	}
	p.measureMiss()
	p.measureResidual()
	return nil
}

// evaluateAccurately takes the equalities' forces from b first, since it is the reaction that is small.
func (p *point) evaluateAccurately() {
	p.products++
	if len(p.y) == 0 {
		p.system.residual(p.reaction, p.b, p.x)
		simd.Scale(p.reaction, -1, p.reaction)
		return
	}
	forces := make([]dd.Sum, len(p.x))
	for k, row := range p.Equal {
		for i, v := range row {
			if v != 0 {
				forces[i] = forces[i].AddProduct(v, p.y[k])
			}
		}
	}
	load := p.gradient
	for i, force := range forces {
		load[i] = force.Subtracted(p.b[i])
	}
	p.system.residual(p.reaction, load, p.x)
	for i, force := range forces {
		lost := force.AddProduct(load[i], 1).Subtracted(p.b[i]) // in rounding the load
		p.reaction[i] = -p.reaction[i] - lost
	}
	p.addForces(p.gradient, p.reaction, -1)
}

// addForces sets dst to v + sign·Eᵀy. With no equalities, those two are the same slice.
func (p *point) addForces(dst, v []float64, sign float64) {
	if len(p.y) == 0 {
		return
	}
	copy(dst, v)
	for k, row := range p.Equal {
		simd.Axpy(dst, sign*p.y[k], row)
	}
}

// feasible reports whether the equalities hold to rounding.
func (p *point) feasible() bool { return p.missShare <= p.missAllowed }

// reach returns the size that unknown i might have, beside the others.
func (p *point) reach(i int) float64 {
	if p.size < p.largest*p.roots[i] {
		return p.size / p.roots[i]
	}
	return p.largest
}

func (p *point) measureMiss() {
	for k, row := range p.Equal {
		var sum dd.Sum
		terms := math.Abs(p.EqualTo[k])
		var unseen float64 // the terms of unknowns whose errors may be far above their values
		for i, v := range row {
			if v != 0 {
				sum = sum.AddProduct(v, p.x[i])
				terms += math.Abs(v * p.x[i])
				unseen += math.Abs(v) * p.reach(i)
			}
		}
		p.miss[k] = -sum.Subtracted(p.EqualTo[k])
		p.terms[k] = terms + unseen
	}
	p.missShare = p.shareOf(p.miss)
}

// shareOf returns the largest element of a miss, as a share of its equality's terms.
func (p *point) shareOf(miss []float64) (share float64) {
	for k, v := range miss {
		if v != 0 {
			share = max(share, math.Abs(v)/p.terms[k])
		}
	}
	return share
}

// react brings the reaction and the residual up to date with y.
func (p *point) react() {
	p.accurate = p.accurate && len(p.y) == 0
	p.addForces(p.reaction, p.gradient, 1)
	p.measureResidual()
}

func (p *point) measureResidual() {
	var part [512]float64
	p.residual = 0
	for lo := 0; lo < len(p.x); lo += len(part) {
		own := part[:min(len(part), len(p.x)-lo)]
		for k := range own {
			own[k] = p.projected(lo+k, p.x[lo+k], p.reaction[lo+k])
		}
		p.residual = math.Hypot(p.residual, simd.Norm(own))
	}
}

const fewRoundings = 8 * estimate.Roundoff

// isPulledOff reports whether unknown i, which lies on a bound, is drawn away from it by more than rounding error.
func (p *point) isPulledOff(i int, bound float64) bool {
	pull := math.Abs(p.projected(i, bound, p.reaction[i]))
	return pull > 0 && pull > p.rounding(i)
}

// rounding returns how much of element i of the reaction may be rounding error.
func (p *point) rounding(i int) float64 {
	terms := math.Abs(p.b[i]) + math.Abs(p.gradient[i])
	isCoupled := !p.isFlat(i)
	for k, row := range p.Equal {
		terms += math.Abs(p.y[k] * row[i])
		isCoupled = isCoupled || row[i] != 0
	}
	if isCoupled {
		terms += p.weights[i] * p.reach(i)
	}
	return fewRoundings * terms
}

// rowsPass reports whether each element of the projected reaction is at most a share of the terms in its own row.
func (p *point) rowsPass(share float64) bool {
	const margin = 1000 // for the terms off the diagonal
	for i, v := range p.x {
		terms := math.Abs(p.b[i]) + math.Abs(p.gradient[i])
		if !p.isFlat(i) {
			terms += p.weights[i] * p.reach(i)
		}
		pull := math.Abs(p.projected(i, v, p.reaction[i]))
		if pull > share*terms && pull > margin*p.rounding(i) {
			return false
		}
	}
	return true
}

// objective returns ½xᵀAx − bᵀx.
func (p *point) objective() float64 { return (simd.Dot(p.x, p.gradient) - simd.Dot(p.x, p.b)) / 2 }

// countFree returns how many unknowns lie on no bound.
func (p *point) countFree() (count int) {
	for i, v := range p.x {
		if !p.isOnBound(i, v) {
			count++
		}
	}
	return count
}
