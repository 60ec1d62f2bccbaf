package history

import (
	"math"

	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/subproblem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// fixed describes the user's columns, which are the first of the history.
type fixed struct {
	count int // those that are independent
	ready bool
	old   bool // they were multiplied in an earlier solve
}

// loadFixed multiplies the fixed columns, and makes them orthonormal. It waits for a
// solve's first gradient, by which the operators have been scaled.
func (h *History) loadFixed() {
	h.allocate(len(h.plan.Fixed) - h.allocated)
	q := &h.kept
	q.N = 0
	for _, column := range h.plan.Fixed {
		v := q.T[0][q.N]
		copy(v, column)
		before := h.space.Norm(v)
		h.ops.Null().Project(v)
		if norm := h.space.Norm(v); norm > 1e-10*before && space.Finite(norm) {
			h.space.Rescale(q.T[0][q.N:q.N+1], 1/space.PowerOfTwo(norm))
			q.N++
		}
	}
	if q.N > 0 {
		h.ops.ComputePowers(q, 0)
	}
	kept := 0
	for j := range q.N {
		for _, p := range h.plan.Levels {
			q.T[p][kept], q.T[p][j] = q.T[p][j], q.T[p][kept]
		}
		// A null vector's product is all rounding.
		if h.space.Norm(q.T[1][kept]) > 1e-14*h.ops.Size() && h.orthonormalise(kept) {
			kept++
		}
	}
	q.N, h.fixed, h.unaligned = kept, fixed{count: kept, ready: true}, kept > 0
}

// orthonormalise makes column k orthonormal to those before it, unless it depends on them.
func (h *History) orthonormalise(k int) bool {
	q, along, part := &h.kept, h.along[:k+1], h.coef[:k+1]
	var before float64
	for round := 0; ; round++ { // twice is enough
		clear(along)
		for i, t := range h.plan.Terms {
			h.space.Dots(part, q.T[t.Power][:k+1], q.T[t.Power+1][k:k+1])
			h.space.Run()
			h.space.Sum(part)
			simd.Axpy(along, -h.ops.Weights()[i], part)
		}
		square := -along[k]
		if before = max(before, square); !(square > subproblem.Cancelled*before) {
			return false
		}
		for _, p := range h.plan.Levels {
			if v := q.T[p][k : k+1]; round < 2 {
				h.space.Add(v, along[:k], q.T[p][:k])
			} else {
				h.space.Scale(v[0], 1/math.Sqrt(square), v[0])
			}
		}
		if h.space.Run(); round == 2 {
			return true
		}
	}
}
