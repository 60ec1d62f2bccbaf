package spmv

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/par"
)

// LeastMagnitude returns the least |aᵢⱼ| that is not zero, or zero if there is none.
func (m *Matrix) LeastMagnitude() float64 {
	least := make([]uint64, len(m.blocks))
	par.Run(par.Func(func(k int) {
		least[k] = min(leastKey(m.blocks[k].runVal), leastKey(m.blocks[k].restVal))
	}), len(m.blocks))
	return math.Float64frombits((slices.Min(least) + 1) >> 1)
}

// leastKey returns the least of the values' bits without the sign, less one. That orders
// them by magnitude with no branch, and makes zero the greatest.
func leastKey(values []float64) uint64 {
	least := uint64(math.MaxUint64)
	for _, v := range values {
		least = min(least, math.Float64bits(v)<<1-1)
	}
	return least
}
