// Package history keeps the first steps of a solve as further directions.
//
// The history Q is orthonormal in the method's inner product. So W and Q need
// not share one large system: with the other columns made orthogonal to Q, the
// best move along Q is z = Q·(QᵀA^(2ℓ)g), whatever they do. That move joins the
// small system as one more column, which keeps the step a true minimiser even as
// rounding wears at Q's orthogonality.
//
// Q is stored with its powers, so using it costs no product. Its first columns are
// the user's fixed ones, and the steps follow. Columns are orthogonalised only against
// those of Q that they have a part along, in the manner of Parlett and Scott's
// selective orthogonalisation (1979).
package history

import (
	"math"

	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/powers"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/subproblem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A History is Q, with the room to make other columns orthogonal to it.
type History struct {
	space *space.Space
	ops   *operator.Pair
	plan  *plan.Plan

	kept        powers.Columns // Q
	allocated   int            // the columns of kept that have vectors
	steps       int            // the most that this call may keep
	fingerprint fingerprint
	fixed       fixed
	unaligned   bool // the gradient has yet to be minimised over Q
	drifted     bool // rounding has made Q's stored powers differ from fresh ones

	workspace
}

// A workspace is what a History needs for one iteration of a group.
type workspace struct {
	deflated powers.Columns // the new columns' vectors
	set      powers.Set     // a view of those
	needed   powers.Columns // a view of the columns of Q that others have a part along
	batch    powers.Batch
	along    []float64 // inner products with Q, a row for each of its columns
	squares  []float64 // the squared lengths that those are weighed against
	coef     []float64 // a combination of Q's columns for each new column
	basis    []float64 // for Keep
}

// New returns an empty history, which needs Reserve before it is used.
func New(s *space.Space, ops *operator.Pair, p *plan.Plan) *History {
	return &History{space: s, ops: ops, plan: p}
}

// Preallocate makes the vectors for one right-hand side, which otherwise come as they are needed.
func (h *History) Preallocate() { h.allocate(h.plan.HistoryFor(1) - h.allocated) }

// allocate gives count more of Q's columns their vectors.
func (h *History) allocate(count int) {
	if count <= 0 {
		return
	}
	more := h.plan.NewColumns(count, h.space.N)
	all := h.kept // shares its lists
	all.N = h.allocated
	all.IncludeRange(&more, 0, count)
	h.allocated = all.N
}

// Reserve makes room for groups of up to width gradients.
func (h *History) Reserve(width int) {
	p := h.plan
	if p.HistoryFor(1) == 0 {
		return
	}
	m, most := p.Columns(width), p.HistoryFor(width)
	if h.kept.T == nil {
		h.kept = p.NewView(most)
	} else if most > len(h.kept.T[0]) {
		longer := p.NewView(most)
		longer.IncludeRange(&h.kept, 0, h.allocated)
		longer.N = h.kept.N
		h.kept = longer
	}

	rowLength := m + width
	h.workspace = workspace{
		deflated: p.NewColumns(m, h.space.N),
		needed:   p.NewView(most),
		set:      powers.Set{Columns: p.NewView(m), Removed: make([]float64, m), Quotients: make([]powers.Quotient, width)},
		batch:    powers.NewBatch(h.space, len(p.Terms)*(m+most)*rowLength, 2*len(p.Terms)*rowLength),
		along:    make([]float64, (most+m)*rowLength),
		squares:  make([]float64, rowLength),
		coef:     make([]float64, most*m),
		basis:    make([]float64, 2*width*m),
	}
}

// Allow lets the history grow as far as the plan allows a group of this width.
func (h *History) Allow(width int) { h.steps = h.plan.HistoryFor(width) - len(h.plan.Fixed) }

// capacity returns the most columns that Q may have now.
func (h *History) capacity() int { return h.fixed.count + h.steps }

// Len returns the number of columns kept.
func (h *History) Len() int { return h.kept.N }

// Reset drops every column, as for new operators.
func (h *History) Reset() {
	h.fixed = fixed{}
	h.dropSteps()
}

// Clear drops the steps, between one solve and the next.
func (h *History) Clear() {
	h.dropSteps()
	h.fixed.old = h.fixed.ready
}

func (h *History) dropSteps() {
	h.kept.N = h.fixed.count
	h.drifted = false
}

// DropUnreliable drops the steps. It has the fixed columns multiplied again too, if an
// earlier solve did that, since the operator may have changed.
func (h *History) DropUnreliable() {
	h.dropSteps()
	if h.fixed.old {
		h.Reset()
	}
}

// Restart tells the history that the gradients are fresh ones.
func (h *History) Restart() { h.unaligned = h.kept.N > 0 }

// MarkDrifted notes that the small system has disagreed with a fresh product.
func (h *History) MarkDrifted() { h.drifted = h.kept.N > 0 }

// Drifted reports whether MarkDrifted has been called on these columns.
func (h *History) Drifted() bool { return h.drifted }

// An Outcome is what becomes of an iteration's steps.
type Outcome uint8

const (
	// Outside means that the history does not span all the steps.
	Outside Outcome = iota
	// Kept means that it does.
	Kept
	// Discarded means that the steps must not be used again. Conjugacy starts from a gradient that
	// is orthogonal to the history, and a step from any other would slow every one after it.
	Discarded
)

// Keep queues the steps W·coef, less their moves along the history and made
// orthonormal, to be added to it as far as it has room.
func (h *History) Keep(w *powers.Set, system *subproblem.System, coef []float64) Outcome {
	switch {
	case h.unaligned:
		h.unaligned = false
		return Discarded
	case h.kept.N >= h.capacity():
		return Outside
	}

	basis, count := h.orthonormaliseSteps(w, system, coef)
	if h.kept.N+count > h.allocated {
		const minGrowth = 4
		growth := max(h.allocated/2, count, minGrowth)
		h.allocate(min(growth, h.capacity()-h.allocated))
	}
	for _, p := range h.plan.Levels {
		h.space.Set(h.kept.T[p][h.kept.N:][:count], basis, w.T[p][:w.Searched-w.Moves])
	}
	h.kept.N += count
	if count < len(w.Gradients) {
		return Outside
	}
	return Kept
}

// orthonormaliseSteps returns count rows of coefficients, for W without its moves, that give
// an orthonormal basis of the steps. It reads no vector, since G holds the inner products.
func (h *History) orthonormaliseSteps(w *powers.Set, system *subproblem.System, coef []float64) (basis []float64, count int) {
	m, steps := w.Searched-w.Moves, len(w.Gradients)
	basis = h.basis[:steps*m]
	images := h.basis[steps*m:] // G times each row of basis
	for step := 0; step < steps && h.kept.N+count < h.capacity(); step++ {
		a, ga := basis[count*m:][:m], images[count*m:][:m]
		copy(a, coef[step*w.Searched:])
		var removed float64 // of the squared length
		for range 2 {       // Gram-Schmidt, twice
			for c := range count {
				along := simd.Dot(a, images[c*m:])
				simd.Axpy(a, -along, basis[c*m:])
				removed += along * along
			}
		}
		system.Multiply(ga, a)
		square := simd.Dot(a, ga)
		accurate := square > subproblem.Cancelled*system.Uncancelled(w, a)
		independent := square > space.Negligible*space.Negligible*removed
		if accurate && independent {
			simd.Scale(a, 1/math.Sqrt(square), a)
			simd.Scale(ga, 1/math.Sqrt(square), ga)
			count++
		}
	}
	return basis[:count*m], count
}
