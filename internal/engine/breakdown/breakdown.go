// Package breakdown decides whether a small system can be trusted, and names the
// cause if it cannot.
//
// The small system only raises doubts, since rounding can make it look
// indefinite. Calling the matrix not positive definite takes a fresh product.
package breakdown

import (
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/powers"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/subproblem"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A Detector remembers what a solve has shown of the matrix's definiteness.
type Detector struct {
	space *space.Space
	ops   *operator.Pair
	plan  *plan.Plan

	largest        float64 // a lower bound on the largest eigenvalue of M⁻¹A
	slope          float64 // the first gradient's gᵀM⁻¹g, when last seen
	wait, interval int     // after a false alarm: iterations until the next probe, and between probes

	u, au    [][]float64 // the vector that is probed, and its product
	shuffled [][]float64
	gradient [1][]float64
	coef     []float64
	dots     [2]float64
}

const (
	smallPivot    = 1e-10 // a pivot of WᵀAW below this is probed
	negativePivot = -1e-3 // and below this, without waiting
	maxInterval   = 32
)

// NewDetector returns a detector for up to width gradients.
func NewDetector(s *space.Space, ops *operator.Pair, p *plan.Plan, width int) *Detector {
	return &Detector{space: s, ops: ops, plan: p, coef: make([]float64, p.Columns(width))}
}

// Reset forgets the last solve.
func (d *Detector) Reset() { d.largest, d.wait, d.interval = 0, 0, 0 }

// Check returns an error if the solve cannot go on with this system. It reports
// a false alarm if the system is plainly indefinite where a fresh product is not,
// which means that towers kept from earlier iterations have drifted.
func (d *Detector) Check(w *powers.Set, system *subproblem.System, iteration int) (falseAlarm bool, err error) {
	if !system.Finite() {
		return false, d.traceNonFinite(w.Gathered())
	}
	if err := d.checkGradients(w.Gathered(), system.Quotients(), iteration); err != nil {
		return false, err
	}
	if falseAlarm, err = d.checkPivots(w, system, iteration); err != nil {
		return false, err
	}
	if system.Gram(0, 0) < 0 && w.Source == nil && slices.ContainsFunc(d.plan.Terms, func(t powers.Term) bool { return t.Weight < 0 }) {
		return false, fault.New(fault.ErrInvalid, "the Laurent norm is not positive on the matrix's spectrum")
	}
	return falseAlarm, nil
}

// traceNonFinite finds the first vector of w that is not finite.
func (d *Detector) traceNonFinite(w *powers.Set) error {
	for j := range w.Members {
		below := 1.0
		for _, p := range d.plan.Levels {
			switch norm := d.space.Norm(w.T[p][j]); {
			case space.Finite(norm):
				below = norm
			case below > 0x1p+500:
				return errOverflow
			case p%2 == 1:
				return fault.New(fault.ErrNonFinite, "the operator returned a NaN or an infinity")
			case d.plan.Preconditioned:
				return fault.New(fault.ErrNonFinite, "the preconditioner returned a NaN or an infinity")
			}
		}
	}
	return errOverflow
}

var errOverflow = fault.New(fault.ErrNonFinite, "an inner product overflowed; try a lower norm or a preconditioner")

func (d *Detector) checkGradients(w *powers.Set, quotients []powers.Quotient, iteration int) error {
	d.slope = quotients[0].Slope
	for l, q := range quotients {
		if q.Slope <= 0 && d.plan.Preconditioned {
			return fault.New(fault.ErrPreconditioner, "gᵀM⁻¹g is not positive at iteration %d", iteration)
		}
		ratio := q.Curvature / q.Slope
		if d.largest = max(d.largest, ratio); ratio <= d.largest/singularPreconditioned {
			if err := d.probe(w.T[0][l], w.Gradients[0], iteration); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkPivots looks into the smallest pivot of WᵀAW. A small one means either
// that the columns are dependent, or that A hardly curves along some combination.
func (d *Detector) checkPivots(w *powers.Set, system *subproblem.System, iteration int) (falseAlarm bool, err error) {
	at, least, chol := system.LeastPivot(w)
	if d.wait--; least > smallPivot || d.wait > 0 && least > negativePivot {
		return false, nil
	}
	d.interval = min(2*d.interval+1, maxInterval)
	d.wait = d.interval

	coef := d.coef[:w.N]
	chol.Remainder(coef, at)
	d.Preallocate()
	d.space.Set(d.u, coef, w.Level(0))
	d.space.Run()
	column := w.T[0][at]
	if at < w.Members-w.Moves {
		column = w.Gathered().T[0][at]
	}
	if least < -10*smallPivot || d.space.Norm(d.u[0]) > 1e-3*d.space.Norm(column) {
		return least < negativePivot, d.probe(d.u[0], w.Gradients[0], iteration)
	}
	return false, nil
}

// Vectors lends the detector's two vectors, until its next probe.
func (d *Detector) Vectors() (u, v [][]float64) {
	d.Preallocate()
	return d.u, d.au
}

// Preallocate makes the vectors for a probe, which otherwise wait for the first.
func (d *Detector) Preallocate() {
	if d.u == nil {
		vectors := mem.Vectors(3, d.space.N)
		d.u, d.au, d.shuffled = vectors[:1], vectors[1:2], vectors[2:]
	}
}
