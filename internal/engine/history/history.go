// Package history keeps the first steps of a solve as further directions.
//
// The history Q is orthonormal in the method's inner product. So W and Q need
// not share one large system: with the other columns made orthogonal to Q, the
// best move along Q is z = Q·(QᵀA^(2ℓ)g), whatever they do. That move joins the
// small system as one more column, which keeps the step a true minimiser even as
// rounding wears at Q's orthogonality.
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

	kept      powers.Columns // Q
	allocated int            // the columns of kept that have vectors
	steps     int            // the most that this call may keep
	witness   witness
	fixed     fixed
	unaligned bool // the gradient has yet to be minimised over Q
	drifted   bool // Q's towers are no longer its products

	workspace
}

// A workspace is what a History needs for one iteration of a group.
type workspace struct {
	deflated       powers.Columns // the new columns' vectors
	set            powers.Set     // a view of those
	needed         powers.Columns // a view of the columns of Q that others have a part along
	batch          powers.Batch
	along, squares []float64
	coef, basis    []float64
}

// New returns an empty history, which needs Reserve before it is used.
func New(s *space.Space, ops *operator.Pair, p *plan.Plan) *History {
	return &History{space: s, ops: ops, plan: p}
}

// Preallocate makes the vectors for one right-hand side, which otherwise come as they are needed.
func (h *History) Preallocate() { h.allocate(h.plan.HistoryFor(1) - h.allocated) }

func (h *History) allocate(count int) {
	if count > 0 {
		used, more := h.kept.N, h.plan.NewColumns(count, h.space.N)
		h.kept.N = h.allocated
		h.kept.IncludeRange(&more, 0, count)
		h.allocated, h.kept.N = h.kept.N, used
	}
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
		view, used := p.NewView(most), h.kept.N
		view.IncludeRange(&h.kept, 0, h.allocated)
		h.kept, h.kept.N = view, used
	}

	h.workspace = workspace{
		deflated: p.NewColumns(m, h.space.N), needed: p.NewView(most),
		set:   powers.Set{Columns: p.NewView(m), Removed: make([]float64, m), Quotients: make([]powers.Quotient, width)},
		batch: powers.NewBatch(h.space, len(p.Terms)*(m+most)*(m+width), 2*len(p.Terms)*(m+width)),
		along: make([]float64, (most+m)*(m+width)), squares: make([]float64, m+width),
		coef: make([]float64, most*m), basis: make([]float64, 2*width*m),
	}
}

// Allow lets the history grow as far as the plan allows a group of this width.
func (h *History) Allow(width int) { h.steps = h.plan.HistoryFor(width) - len(h.plan.Fixed) }

func (h *History) room() int { return h.fixed.count + h.steps }

// Len returns the number of columns kept.
func (h *History) Len() int { return h.kept.N }

// Reset drops every column, as for new operators.
func (h *History) Reset() { h.kept.N, h.drifted, h.fixed = 0, false, fixed{} }

// Clear drops the steps.
func (h *History) Clear() { h.kept.N, h.drifted, h.fixed.old = h.fixed.count, false, h.fixed.ready }

// DropUnreliable drops the steps. It has the fixed columns multiplied again too, if an
// earlier solve did that, since the operator may have changed.
func (h *History) DropUnreliable() {
	if h.kept.N, h.drifted = h.fixed.count, false; h.fixed.old {
		h.Reset()
	}
}

// Restart tells the history that the gradients are fresh ones.
func (h *History) Restart() { h.unaligned = h.kept.N > 0 }

// MarkDrifted notes that the small system has disagreed with a fresh product.
func (h *History) MarkDrifted() { h.drifted = h.kept.N > 0 }

// Drifted reports whether MarkDrifted has been called on these columns.
func (h *History) Drifted() bool { return h.drifted }

// A Outcome is what becomes of an iteration's steps.
type Outcome uint8

const (
	// Outside steps are not all spanned by the history.
	Outside Outcome = iota
	// Kept steps are.
	Kept
	// Discarded steps must not be used again. Conjugacy starts from a gradient that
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
	case h.kept.N >= h.room():
		return Outside
	}
	m, r := w.Searched-w.Moves, len(w.Gradients)
	basis, images := h.basis[:r*m], h.basis[r*m:] // coefficients, and G times them
	count := 0
	for l := 0; l < r && h.kept.N+count < h.room(); l++ {
		a, ga := basis[count*m:][:m], images[count*m:][:m]
		copy(a, coef[l*w.Searched:])
		var removed float64
		for range 2 {
			for c := range count {
				along := simd.Dot(a, images[c*m:])
				simd.Axpy(a, -along, basis[c*m:])
				removed += along * along
			}
		}
		system.Multiply(ga, a)
		square := simd.Dot(a, ga)
		if square > subproblem.Cancelled*system.Uncancelled(w, a) && square > space.Negligible*space.Negligible*removed {
			simd.Scale(a, 1/math.Sqrt(square), a)
			simd.Scale(ga, 1/math.Sqrt(square), ga)
			count++
		}
	}
	if h.kept.N+count > h.allocated {
		h.allocate(min(max(h.allocated/2, count, 4), h.room()-h.allocated))
	}
	for _, p := range h.plan.Levels {
		h.space.Set(h.kept.T[p][h.kept.N:][:count], basis[:count*m], w.T[p][:m])
	}
	if h.kept.N += count; count < r {
		return Outside
	}
	return Kept
}
