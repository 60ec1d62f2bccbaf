// Package breakdown decides whether a small system can be trusted, and names the
// cause if it cannot.
//
// A positive definite A has a positive curvature vᵀAv along every v. The small
// system shows the curvature along each gradient, and through the pivots of WᵀAW
// along combinations of the columns. But that only raises a doubt, since rounding
// and drifting recurrences can make the system look indefinite. So a doubtful
// direction is probed: it is multiplied by A afresh, and only that product can
// show that the matrix is not positive definite.
package breakdown

import (
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/outcome"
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

	maxQuotient float64 // the largest Rayleigh quotient of M⁻¹A so far
	slope       float64 // the first gradient's gᵀM⁻¹g, when last seen
	backoff     backoff
	isNull      bool // A maps the direction of the last Flat outcome to zero

	// Each of these lists holds one vector.
	u, au      [][]float64 // the vector that is probed, and its product
	randomised [][]float64 // u with a random factor on each element
	gradient   [1][]float64

	coef []float64 // a combination of the columns
	dots [2]float64
}

// The pivots are those of WᵀAW scaled to a unit diagonal.
const (
	smallPivot    = 1e-10            // a pivot below this is looked into
	suspectPivot  = -10 * smallPivot // below this, dependent columns do not explain it
	negativePivot = -1e-3            // below this, it is probed without waiting
)

// A backoff spaces out the looks at small pivots, which a method with dependent
// columns has in every iteration.
type backoff struct {
	wait     int // the iterations until the next look
	interval int // the iterations between the last two
}

// lengthen starts a wait about twice as long as the last.
func (b *backoff) lengthen() {
	const maxInterval = 32
	b.interval = min(2*b.interval+1, maxInterval)
	b.wait = b.interval
}

// NewDetector returns a detector for up to width gradients.
func NewDetector(s *space.Space, ops *operator.Pair, p *plan.Plan, width int) *Detector {
	return &Detector{space: s, ops: ops, plan: p, coef: make([]float64, p.Columns(width))}
}

// Reset forgets the last solve.
func (d *Detector) Reset() {
	d.maxQuotient = 0
	d.backoff = backoff{}
}

// Check returns an ending if the solve cannot go on with this system. It reports
// a false alarm if the system is plainly indefinite where a fresh product is not,
// which means that products kept from earlier iterations have drifted.
func (d *Detector) Check(w *powers.Set, system *subproblem.System, iteration int) (falseAlarm bool, o outcome.Outcome) {
	if !system.Finite() {
		return false, outcome.Outcome{Kind: outcome.BrokeDown, Err: d.traceNonFinite(w.Gathered())}
	}
	if o := d.checkGradients(w.Gathered(), system.Quotients(), iteration); o.Ended() {
		return false, o
	}
	falseAlarm, o = d.checkPivots(w, system, iteration)
	if o.Ended() {
		return false, o
	}

	// A has passed, so a negative squared length of the gradient is the norm's fault.
	negativeLength := system.Gram(0, 0) < 0 && !w.Deflated()
	if negativeLength && slices.ContainsFunc(d.plan.Terms, hasNegativeWeight) {
		err := fault.New(fault.ErrInvalid, "the Laurent norm is not positive on the matrix's spectrum")
		return false, outcome.Outcome{Kind: outcome.Refused, Err: err}
	}
	return falseAlarm, outcome.Outcome{}
}

func hasNegativeWeight(t powers.Term) bool { return t.Weight < 0 }

var errOverflow = fault.New(fault.ErrNonFinite, "an inner product overflowed; try a lower norm or a preconditioner")

// traceNonFinite finds the first vector of w that is not finite, and blames the
// operator that made it, unless that operator's input was already huge.
func (d *Detector) traceNonFinite(w *powers.Set) error {
	const hugeNorm = 0x1p+500
	for j := range w.Searched {
		inputNorm := 1.0
		for _, level := range d.plan.Levels {
			norm := d.space.Norm(w.T[level][j])
			switch {
			case space.Finite(norm):
				inputNorm = norm
			case inputNorm > hugeNorm:
				return errOverflow
			case powers.IsProduct(level):
				return fault.New(fault.ErrNonFinite, "the operator returned a NaN or an infinity")
			case d.plan.Preconditioned:
				return fault.New(fault.ErrNonFinite, "the preconditioner returned a NaN or an infinity")
			}
		}
	}
	return errOverflow
}

// checkGradients checks that M⁻¹ is positive along each gradient, and probes any
// M⁻¹g whose Rayleigh quotient is negligible beside the largest so far.
func (d *Detector) checkGradients(w *powers.Set, quotients []powers.Quotient, iteration int) outcome.Outcome {
	d.slope = quotients[0].Slope
	for j, q := range quotients {
		if q.Slope <= 0 && d.plan.Preconditioned {
			err := fault.New(fault.ErrPreconditioner, "gᵀM⁻¹g is not positive at iteration %d", iteration)
			return outcome.Outcome{Kind: outcome.BrokeDown, Err: err}
		}
		quotient := q.Curvature / q.Slope
		d.maxQuotient = max(d.maxQuotient, quotient)
		if quotient <= d.maxQuotient/singularPreconditioned {
			if o := d.probe(w.T[0][j], w.Gradients[0], iteration); o.Ended() {
				return o
			}
		}
	}
	return outcome.Outcome{}
}

// checkPivots looks into the smallest pivot of WᵀAW. A small one means either
// that the columns are dependent, or that A hardly curves along some combination.
func (d *Detector) checkPivots(w *powers.Set, system *subproblem.System, iteration int) (falseAlarm bool, o outcome.Outcome) {
	column, pivot, chol := system.LeastPivot(w)
	d.backoff.wait--
	canWait := d.backoff.wait > 0 && pivot > negativePivot
	if pivot > smallPivot || canWait {
		return false, outcome.Outcome{}
	}
	d.backoff.lengthen()

	// The pivot is the curvature along u, the column less its part along earlier ones.
	coef := d.coef[:w.N]
	chol.Remainder(coef, column)
	d.Preallocate()
	d.space.Set(d.u, coef, w.Level(0))
	d.space.Run()

	if pivot < suspectPivot || d.isIndependent(w, column) {
		return pivot < negativePivot, d.probe(d.u[0], w.Gradients[0], iteration)
	}
	return false, outcome.Outcome{}
}

// isIndependent reports whether u, the remainder of a column of w, has kept a fair
// share of the length that the column had when it was gathered.
func (d *Detector) isIndependent(w *powers.Set, column int) bool {
	const minShare = 1e-3
	original := w.T[0][column]
	if column < w.Searched-w.Moves {
		original = w.Gathered().T[0][column]
	}
	return d.space.Norm(d.u[0]) > minShare*d.space.Norm(original)
}

// Vectors lends the detector's two vectors, until its next probe.
func (d *Detector) Vectors() (u, v [][]float64) {
	d.Preallocate()
	return d.u, d.au
}

// Preallocate makes the vectors for a probe, which otherwise wait for the first.
func (d *Detector) Preallocate() {
	if d.u != nil {
		return
	}
	vectors := mem.Vectors(3, d.space.N)
	d.u = vectors[:1]
	d.au = vectors[1:2]
	d.randomised = vectors[2:]
}
