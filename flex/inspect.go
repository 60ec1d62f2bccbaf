package flex

import (
	"math"
	"slices"
)

// suspicion is what the engine has seen of the matrix's definiteness. The small
// system only raises doubts, since rounding can make it look indefinite. A
// verdict takes a fresh product.
type suspicion struct {
	largest     float64 // a lower bound on the largest eigenvalue of M⁻¹A
	worn        bool    // a blatant pivot was a false alarm, so the history's products have drifted
	rest, pause int     // after a false alarm: iterations until the next look, and between looks
}

const (
	doubtful = 1e-10 // a pivot of WᵀAW below this gets a look
	blatant  = -1e-3 // and below this, at once
	maxPause = 32
	// A matrix is singular to working precision if its condition number is
	// proved above these, both as it stands and preconditioned.
	singularPlain, singularPreconditioned = 1e16, 1e18
)

// sound reports whether to step by the small system just formed, which it factorises.
func (e *engine) sound() bool {
	if e.due { // the residual has only now arrived
		if e.review(); e.measured {
			return false
		}
	}
	switch {
	case e.err != nil:
	case e.halt != nil:
		e.fail(e.halt)
	case !e.finite:
		e.fail(e.blame())
	default:
		e.inspectGradients()
		e.factor()
		e.inspectColumns()
		if e.err == nil && e.gram[0] < 0 && e.w == &e.raw && slices.ContainsFunc(e.terms, func(t term) bool { return t.weight < 0 }) {
			e.fail(failure(ErrInvalid, "the Laurent norm is not positive on the matrix's spectrum"))
		}
	}
	return e.err == nil
}

// blame finds the first vector of this iteration that is not finite.
func (e *engine) blame() error {
	for _, c := range []*columns{&e.gradients, &e.extra} {
		for j := range c.n {
			below := 1.0
			for _, p := range e.levels {
				norm := e.norm(c.t[p][j])
				switch {
				case finite(norm):
					below = norm
				case below > 0x1p+500:
					return errOverflow
				case p%2 == 1:
					return failure(ErrNonFinite, "the operator returned a NaN or an infinity")
				case e.opts.Precond != nil:
					return failure(ErrNonFinite, "the preconditioner returned a NaN or an infinity")
				}
			}
		}
	}
	return errOverflow
}

var errOverflow = failure(ErrNonFinite, "an inner product overflowed; try a lower norm or a preconditioner")

func (e *engine) inspectGradients() {
	for l := range e.leads {
		if e.slope[l] <= 0 && e.opts.Precond != nil {
			e.fail(failure(ErrPreconditioner, "gᵀM⁻¹g is not positive at iteration %d", e.iteration))
			return
		}
		ratio := e.bend[l] / e.slope[l]
		e.largest = max(e.largest, ratio)
		if ratio <= e.largest/singularPreconditioned && e.err == nil {
			e.probe(e.gradients.t[0][l : l+1])
		}
	}
}

// inspectColumns looks into the smallest pivot of WᵀAW. A small one means either
// that the columns are dependent, or that A hardly curves along some combination.
func (e *engine) inspectColumns() {
	w, chol := e.w, e.chol
	if !e.energyNorm() || w.n > e.members {
		chol = e.curved
		chol.Factor(w.n, e.curvature)
	}
	at, least := 0, math.Inf(1)
	for j := range w.n {
		if pivot := chol.Pivot(j) * e.share(j); pivot < least && (j < len(e.leads) || e.curvature[j*w.n+j] != 0) {
			at, least = j, pivot
		}
	}
	if e.rest--; least > doubtful || e.rest > 0 && least > blatant || e.err != nil {
		return
	}
	e.pause = min(2*e.pause+1, maxPause)
	e.rest = e.pause

	coef, v := e.nums[:w.n], e.work[:1]
	chol.Remainder(coef, at)
	e.pass.Set(v, coef, w.level(0))
	e.pass.Run()
	column := w.t[0][at]
	if at < e.members-e.moves {
		column = e.raw.t[0][at]
	}
	if least < -10*doubtful || e.norm(v[0]) > 1e-3*e.norm(column) {
		e.probe(v)
		e.worn = least < blatant && e.kept.n > 0
	}
}

// inspectStep probes the last step of a solve that has stalled. If the system
// has no solution, the steps have come to run along A's null space.
func (e *engine) inspectStep() {
	if e.steps.n > 0 && !e.measured {
		e.probe(e.steps.t[0][:1])
	}
}

// probe ends the solve if a fresh product shows that A does not curve upward
// along v[0]. For A of condition up to 1e14, rounding cannot make it seem so.
func (e *engine) probe(v [][]float64) {
	norm := e.norm(v[0])
	if norm == 0 || !finite(norm) {
		return
	}
	u, au := e.work[:1], e.work[len(e.work)-1:]
	e.pass.Scale(u[0], 1/powerOfTwo(norm), v[0])
	e.pass.Run()
	e.multiply(au, u)
	dots := e.bins[:2]
	e.pass.Dots(dots, u, au)
	e.pass.Dots(dots[1:], u, e.leads[:1])
	e.pass.Run()
	e.sum(dots)
	// By Cauchy-Schwarz uᵀMu ≥ (uᵀg)²/gᵀM⁻¹g, which bounds the least eigenvalue of M⁻¹A.
	curve, mass := dots[0], dots[1]*dots[1]/e.slope[0]
	if curve <= 0 || curve*singularPlain*4 < e.units.size && curve*singularPreconditioned < mass*e.largest {
		e.fail(failure(ErrNotPositiveDefinite, "it has no positive curvature along a direction found at iteration %d", e.iteration))
	}
}
