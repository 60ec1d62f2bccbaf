package spmv

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"sync/atomic"
)

// A matrix's fingerprint shows whether it has a symmetric pattern and equal mirror images, in one
// pass that visits no mirror image. It is the sum of a 64-bit hash of each entry above the diagonal,
// less that of each below. A symmetric matrix always gives zero. Any other does so with a chance
// of about 2⁻⁶⁴, which is far below that of a fault in the memory.

// An entryHash is a keyed hash that gives an entry and its mirror image the same number.
type entryHash struct{ placeKey, valueKey uint64 }

// newEntryHash draws new keys, so that no input is always unlucky.
func newEntryHash() entryHash { return entryHash{rand.Uint64(), rand.Uint64()} }

// of folds the 128-bit product of the place (i,j), with i < j, and a value, as wyhash does.
func (h entryHash) of(i, j int32, v uint64) uint64 {
	place := uint64(uint32(i))<<32 | uint64(uint32(j))
	hi, lo := bits.Mul64(place^h.placeKey, v^h.valueKey)
	return hi ^ lo
}

// ofRows returns the fingerprint of the rows lo up to hi, of which the first starts at entry
// start. It also reports whether they are tidy: in order, with no column twice and no zero.
func (h entryHash) ofRows(l *rowList, lo, hi, start int) (sum uint64, tidy bool) {
	var faults int64 // negative after any
	for i := lo; i < hi; i++ {
		end := l.ptr[i+1]
		rowSum, rowFaults := h.ofRow(int32(i), l.col[start:end], l.val[start:end])
		sum += rowSum
		faults |= rowFaults
		start = end
	}
	return sum, faults >= 0
}

// ofRow is ofRows for row i. It has no branch on an entry, and would spill its registers if it were inlined.
//
//go:noinline
func (h entryHash) ofRow(i int32, cols []int32, vals []float64) (sum uint64, faults int64) {
	vals = vals[:len(cols)]
	least := int32(0) // that the next column may be
	for k, j := range cols {
		v := math.Float64bits(vals[k])
		faults |= int64(j-least) | (int64(v&math.MaxInt64) - 1)
		least = j + 1

		hash := h.of(min(i, j), max(i, j), v)
		above, below := uint64(int64(i-j)>>63), uint64(int64(j-i)>>63)
		sum += hash&above - hash&below
	}
	return sum, faults
}

// isSymmetric reports whether a square matrix has a fingerprint of zero.
func (m *Matrix) isSymmetric() bool {
	h, rows := newEntryHash(), rowList{ptr: m.ptr, col: m.col, val: m.val}
	var total atomic.Uint64
	m.eachPiece(func(_, lo, hi int) {
		sum, _ := h.ofRows(&rows, lo, hi, m.ptr[lo])
		total.Add(sum)
	})
	return total.Load() == 0
}
