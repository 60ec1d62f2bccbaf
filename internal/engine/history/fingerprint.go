package history

import (
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A fingerprint tells whether the operators have changed, by their products with a
// fixed random vector. Each list of products has A's and then M⁻¹'s.
type fingerprint struct {
	probe       [][]float64 // one vector
	before, now [][]float64
}

// newFingerprint returns one for a process that has n rows from offset on.
func newFingerprint(n, offset int) fingerprint {
	vectors := mem.Vectors(5, n)
	stream := random.NewStream(0, 0)
	for i := range n {
		vectors[0][i] = stream.Uniform(offset+i) - 0.5
	}
	return fingerprint{probe: vectors[:1], before: vectors[1:3], now: vectors[3:]}
}

// DropIfStale clears the history if the operators have changed since the last
// call. It costs a product.
func (h *History) DropIfStale() {
	if h.plan.HistoryFor(1) == 0 {
		return
	}
	f := &h.fingerprint
	if f.probe == nil {
		*f = newFingerprint(h.space.N, h.ops.Offset())
	}
	h.ops.MultiplyUnscaled(f.now[:1], f.probe)
	operators := 1
	if h.plan.Top > 1 && h.plan.Preconditioned { // only then do the powers involve M
		h.ops.PreconditionUnscaled(f.now[1:], f.probe)
		operators = 2
	}

	const maxChange = 1e-14 // not zero, since an operator need not repeat its rounding errors
	for k, change := range f.before[:operators] {
		simd.Axpy(change, -1, f.now[k])
		unchanged := h.space.Norm(change) <= maxChange*h.space.Norm(f.now[k])
		if !unchanged {
			h.Reset()
		}
	}
	f.before, f.now = f.now, f.before
}
