package history

import (
	"math"

	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/subproblem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// fixed describes the user's columns, which are the first of the history.
type fixed struct {
	count int  // those that are independent
	ready bool // they are in the history
	old   bool // they were multiplied in an earlier solve
}

// These shares of a length tell a fixed column that is only a null vector.
const (
	minShareInRange = 1e-10 // of the column, outside the known null space
	minProductShare = 1e-14 // of ‖A‖, in the column's product
)

// loadFixed multiplies the fixed columns, and makes them orthonormal. It waits for a
// solve's first gradient, by which the operators have been scaled.
func (h *History) loadFixed() {
	h.copyFixed()
	q := &h.kept
	if q.N > 0 {
		h.ops.ComputePowers(q, 0)
	}
	count := 0
	for j := range q.N {
		for _, p := range h.plan.Levels {
			q.T[p][count], q.T[p][j] = q.T[p][j], q.T[p][count]
		}
		hasProduct := h.space.Norm(q.T[1][count]) > minProductShare*h.ops.Size()
		if hasProduct && h.orthonormalise(count) {
			count++
		}
	}
	q.N = count
	h.fixed = fixed{count: count, ready: true}
	h.unaligned = count > 0
}

// copyFixed fills Q with the fixed columns' parts in A's range, each at a length of about 1.
func (h *History) copyFixed() {
	h.allocate(len(h.plan.Fixed) - h.allocated)
	q := &h.kept
	q.N = 0
	for _, column := range h.plan.Fixed {
		v := q.T[0][q.N]
		copy(v, column)
		before := h.space.Norm(v)
		h.ops.Null().Project(v)
		if norm := h.space.Norm(v); norm > minShareInRange*before && space.Finite(norm) {
			h.space.Rescale(q.T[0][q.N:q.N+1], 1/space.PowerOfTwo(norm))
			q.N++
		}
	}
}

// orthonormalise makes column k orthonormal to those before it, by two rounds of
// Gram-Schmidt. It reports false if the column depends on them.
func (h *History) orthonormalise(k int) bool {
	const rounds = 2
	q := &h.kept
	var largest float64 // of the column's squared lengths
	for round := range rounds + 1 {
		coef := h.negatedProducts(k)
		square := -coef[k]
		largest = max(largest, square)
		independent := square > subproblem.Cancelled*largest
		if !independent {
			return false
		}
		for _, p := range h.plan.Levels {
			v := q.T[p][k : k+1]
			if round < rounds {
				h.space.Add(v, coef[:k], q.T[p][:k])
			} else {
				h.space.Scale(v[0], 1/math.Sqrt(square), v[0])
			}
		}
		h.space.Run()
	}
	return true
}

// negatedProducts returns minus the inner products of column k with columns 0 to k, in the method's norm.
func (h *History) negatedProducts(k int) []float64 {
	q := &h.kept
	sum, term := h.along[:k+1], h.coef[:k+1]
	clear(sum)
	for i, t := range h.plan.Terms {
		h.space.Dots(term, q.T[t.Power][:k+1], q.T[t.Power+1][k:k+1])
		h.space.Run()
		h.space.Sum(term)
		simd.Axpy(sum, -h.ops.Weights()[i], term)
	}
	return sum
}
