package spmv

import (
	"math"
	"slices"
	"sync/atomic"
)

// PositiveEntries returns how many entries are above zero.
func (m *Matrix) PositiveEntries() int64 {
	var count atomic.Int64
	m.eachPiece(func(_, lo, hi int) { count.Add(countPositive(m.val[m.ptr[lo]:m.ptr[hi]])) })
	return count.Load()
}

// countPositive has no branch. As integers, the bits of the positive numbers are those above zero.
func countPositive(values []float64) (count int64) {
	for _, v := range values {
		bits := int64(math.Float64bits(v))
		count += int64(uint64(-bits&^bits) >> 63)
	}
	return count
}

// Margin returns the least 1 − Σⱼ|aᵢⱼ|/aᵢᵢ over j ≠ i, given the diagonal, which is positive.
func (m *Matrix) Margin(diag []float64) float64 {
	margins := make([]float64, len(m.pieces))
	m.eachPiece(func(k, lo, hi int) {
		largest := 0.0
		for i := lo; i < hi; i++ {
			var sum float64
			for _, v := range m.row(i).val {
				sum += math.Abs(v)
			}
			largest = max(largest, sum/diag[i])
		}
		margins[k] = 2 - largest // The sums have the diagonal in them.
	})
	return slices.Min(margins)
}
