package history

import (
	"github.com/flexquad/flexquad/internal/engine/powers"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// Deflate returns w's columns made orthogonal to the history, followed by the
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

// deflate is apart from Deflate so that a method with no history pays for no call.
func (h *History) deflate(w *powers.Set) *powers.Set {
	m, moves := w.Searched, len(w.Gradients)
	along, squares := h.project(w)
	along = h.selectNeeded(along, squares, moves)
	k := h.needed.N
	if k == 0 {
		return w
	}

	// Row j of coef is the combination of Q to add to column j. It takes out
	// a column's part along Q, and makes a move from nothing.
	out := &h.set
	columns := m + moves
	coef := h.coef[:columns*k]
	for j := range columns {
		row := coef[j*k:][:k]
		for c := range row {
			row[c] = along[c*columns+j]
		}
		if j < m {
			simd.Scale(row, -1, row)
			out.Removed[j] = simd.Dot(row, row)
		}
	}
	h.deflated.N = columns
	for _, p := range h.plan.Levels {
		for j, v := range w.T[p][:m] {
			h.space.Scale(h.deflated.T[p][j], 1, v)
		}
		h.space.Set(h.deflated.Level(p)[m:], nil, nil) // zeros
		h.space.Add(h.deflated.Level(p), coef, h.needed.Level(p))
	}

	out.N = 0
	out.Include(&h.deflated, 0)
	out.Include(&w.Columns, m)
	out.Searched = columns
	out.Moves = moves
	out.Gradients = w.Gradients
	out.Source = w
	return out
}

// project returns a row for each column of the history: its inner products with
// w's columns and then the gradients. It also returns the squared length that
// each of those is to be weighed against.
func (h *History) project(w *powers.Set) (along, squares []float64) {
	m, gradients := w.Searched, len(w.Gradients)
	for _, t := range h.plan.Terms {
		if t.Weight != 0 {
			h.batch.Queue(t.Power, h.kept.Level(t.Power), w, m)
		}
		h.batch.Queue(t.Power, w.T[t.Power][:m], w, m)
	}
	sums := h.batch.Run()

	// Add up the terms. Each has rows for Q, unless its weight is zero, and then rows for W.
	rowLength := m + gradients
	sizeOfQ, sizeOfW := h.kept.N*rowLength, m*rowLength
	total := h.along[:sizeOfQ+sizeOfW]
	clear(total)
	for i, t := range h.plan.Terms {
		rows := total
		if t.Weight == 0 {
			rows = total[sizeOfQ:]
		}
		simd.Axpy(rows, h.ops.Weights()[i], sums)
		if i == 0 {
			h.set.Quotients = h.set.Quotients[:gradients]
			powers.ReadQuotients(h.set.Quotients, sums[len(rows)-sizeOfW:], m)
		}
		sums = sums[len(rows):]
	}

	rowsOfW := total[sizeOfQ:]
	squares = h.squares[:rowLength]
	for j := range m {
		squares[j] = rowsOfW[j*rowLength+j]
	}
	for j := range gradients { // a move is weighed against the step along the gradient alone
		slope := rowsOfW[j*rowLength+m+j]
		squares[m+j] = slope * (slope / squares[j])
	}
	return total[:sizeOfQ], squares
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
	width := len(squares)
	share := skipBelow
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
