package spmv

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/par"
)

// PositiveEntries returns how many entries are above zero.
func (m *Matrix) PositiveEntries() (count int64) {
	counts := make([]int64, len(m.blocks))
	par.Run(par.Func(func(k int) {
		counts[k] = countPositive(m.blocks[k].runVal) + countPositive(m.blocks[k].restVal)
	}), len(m.blocks))
	for _, c := range counts {
		count += c
	}
	return count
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
	margins := make([]float64, len(m.blocks))
	par.Run(par.Func(func(k int) {
		margins[k] = m.blocks[k].margin(diag[k*blockRows : min((k+1)*blockRows, m.rows)])
	}), len(m.blocks))
	return slices.Min(margins)
}

// margin is Margin for the rows of a block.
func (b *block) margin(diag []float64) float64 {
	var sums [blockRows]float64
	for s := range b.slices() {
		lanes := (*[sliceRows]float64)(sums[s*sliceRows:])
		for k, v := range b.runVal[sliceRows*b.start[s] : sliceRows*b.start[s+1]] {
			lanes[k%sliceRows] += math.Abs(v)
		}
	}
	for k, r := range b.restRow {
		var sum float64
		for _, v := range b.restVal[b.restEnd[k]:b.restEnd[k+1]] {
			sum += math.Abs(v)
		}
		sums[r] += sum
	}
	largest := 0.0
	for r, d := range diag {
		largest = max(largest, sums[r]/d)
	}
	return 2 - largest // The sums have the diagonal in them.
}
