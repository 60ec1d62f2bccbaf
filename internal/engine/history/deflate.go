package history

import (
	"github.com/flexquad/flexquad/internal/engine/powers"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// Deflate returns w's members made orthogonal to the history, followed by the
// move z for each gradient, or w itself if it has no part along the history. It
// reads one level of Q for the inner products, and queues a pass over every level
// of the columns that matter, which the next run of the space completes.
func (h *History) Deflate(w *powers.Set) *powers.Set {
	if len(h.plan.Fixed) > 0 && !h.fixed.ready {
		h.loadFixed()
	}
	if h.kept.N == 0 {
		return w
	}
	return h.deflate(w)
}

func (h *History) deflate(w *powers.Set) *powers.Set {
	along, squares := h.project(w)
	if along = h.selectNeeded(along, squares, len(w.Gradients)); h.needed.N == 0 {
		return w
	}
	m, r, k, out := w.Searched, len(w.Gradients), h.needed.N, &h.set
	coef := h.coef[:(m+r)*k]
	for j := range m + r {
		row := coef[j*k:][:k]
		for c := range row {
			row[c] = along[c*(m+r)+j]
		}
		if j < m {
			simd.Scale(row, -1, row)
			out.Removed[j] = simd.Dot(row, row)
		}
	}
	h.deflated.N = m + r
	for _, p := range h.plan.Levels {
		for j, v := range w.T[p][:m] {
			h.space.Scale(h.deflated.T[p][j], 1, v)
		}
		h.space.Set(h.deflated.Level(p)[m:], nil, nil)
		h.space.Add(h.deflated.Level(p), coef, h.needed.Level(p))
	}
	out.N, out.Searched, out.Moves, out.Gradients, out.Source = 0, m+r, r, w.Gradients, w
	out.Include(&h.deflated, 0)
	out.Include(&w.Columns, m)
	return out
}

// project returns a row for each column of the history: its inner products with
// w's members and then the gradients. It also returns the squared length that
// each of those is to be weighed against.
func (h *History) project(w *powers.Set) (along, squares []float64) {
	k, m, r := h.kept.N, w.Searched, len(w.Gradients)
	width := m + r
	for _, t := range h.plan.Terms {
		if t.Weight != 0 {
			h.batch.Queue(t.Power, h.kept.Level(t.Power), w, m)
		}
		h.batch.Queue(t.Power, w.T[t.Power][:m], w, m)
	}
	sums := h.batch.Run()

	all := h.along[:(k+m)*width]
	clear(all)
	for i, t := range h.plan.Terms {
		part := all
		if t.Weight == 0 {
			part = all[k*width:]
		}
		simd.Axpy(part, h.ops.Weights()[i], sums)
		if sums = sums[len(part)-m*width:]; i == 0 {
			h.set.Quotients = h.set.Quotients[:r]
			powers.ReadQuotients(h.set.Quotients, sums, m)
		}
		sums = sums[m*width:]
	}
	own, squares := all[k*width:], h.squares[:width]
	for j := range m {
		squares[j] = own[j*width+j]
	}
	for l := range r { // the step along the gradient alone
		slope := own[l*width+m+l]
		squares[m+l] = slope * (slope / squares[l])
	}
	return all[:k*width], squares
}

const (
	// skipBelow is the share of a length that is not worth taking out: its square,
	// which is what the step would gain, is far below rounding.
	skipBelow = 1e-9
	// deepSkipBelow replaces it in an iteration where an old column exceeds it.
	// Orthogonalising more fully then puts off the next time.
	deepSkipBelow = 1e-12
)

// exceeds reports whether a row of inner products has more than the given share
// of a length.
func exceeds(row, squares []float64, share float64) bool {
	for j, v := range row {
		if !(v*v <= share*share*squares[j]) {
			return true
		}
	}
	return false
}

// selectNeeded lists in h.needed the columns of the history that the others have
// a part along, and returns their rows. Until an eigenvector has been found, only
// the latest columns have such a part, and so a history costs little where CG has
// no need of one.
func (h *History) selectNeeded(along, squares []float64, latest int) []float64 {
	width, share := len(squares), skipBelow
	for c := 0; c < h.kept.N-latest && share == skipBelow; c++ {
		if exceeds(along[c*width:][:width], squares, skipBelow) {
			share = deepSkipBelow
		}
	}
	h.needed.N = 0
	for c := range h.kept.N {
		if row := along[c*width:][:width]; exceeds(row, squares, share) {
			copy(along[h.needed.N*width:], row)
			h.needed.IncludeRange(&h.kept, c, c+1)
		}
	}
	return along[:h.needed.N*width]
}
