package history

import (
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A witness is a fixed vector's products with A and then M⁻¹, from when the
// history was last known to be theirs.
type witness struct{ probe, before, now [][]float64 }

// DropIfStale clears the history if the operators have changed since the last
// call. It costs a product.
func (h *History) DropIfStale() {
	if h.plan.HistoryFor(1) == 0 {
		return
	}
	w := &h.witness
	if w.probe == nil {
		vectors := mem.Vectors(5, h.space.N)
		w.probe, w.before, w.now = vectors[:1], vectors[1:3], vectors[3:]
		stream, offset := random.NewStream(0, 0), h.ops.Offset()
		for i := range w.probe[0] {
			w.probe[0][i] = stream.Uniform(offset+i) - 0.5
		}
	}
	h.ops.MultiplyUnscaled(w.now[:1], w.probe)
	levels := 1
	if h.plan.Top > 1 && h.plan.Preconditioned { // only then do the towers involve M
		h.ops.PreconditionUnscaled(w.now[1:], w.probe)
		levels = 2
	}
	for k, before := range w.before[:levels] {
		// An operator need not repeat its rounding errors.
		if simd.Axpy(before, -1, w.now[k]); !(h.space.Norm(before) <= 1e-14*h.space.Norm(w.now[k])) {
			h.Reset()
		}
	}
	w.before, w.now = w.now, w.before
}
