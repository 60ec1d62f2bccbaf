package spmv

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/kernel/par"
)

// hasSymmetricFingerprint reports whether a square matrix has a symmetric pattern and equal
// mirror images, in one pass that visits no mirror image. It adds up a 64-bit hash of each entry
// above the diagonal, and subtracts that of each below. A symmetric matrix always gives zero. Any other
// does so with a chance of about 2⁻⁶⁴, which is far below that of a fault in the memory.
func hasSymmetricFingerprint(m *Matrix) bool {
	h := entryHash{rand.Uint64(), rand.Uint64()} // With new keys, no input is always unlucky.
	var total atomic.Uint64
	par.Run(par.Func(func(k int) {
		b, first := &m.blocks[k], k*blockRows
		var sum uint64
		for s := range b.slices() {
			from, to := b.runs(s)
			for run := from; run < to; run++ {
				sum += h.ofRun(first+sliceRows*s, int(b.runCol[run]), b.run(run), b.runLanes[run])
			}
		}
		for at, r := range b.restRow {
			cols, vals := b.restAt(at)
			sum += h.ofRow(first+int(r), cols, vals)
		}
		total.Add(sum)
	}), len(m.blocks))
	return total.Load() == 0
}

// An entryHash is a keyed hash that gives an entry and its mirror image the same number.
type entryHash struct{ placeKey, valueKey uint64 }

// pairPlace returns a number for the places (i,j) and (j,i). It grows by 1 for each step down a diagonal.
func pairPlace(i, j int) uint64 { return uint64(max(i-j, j-i))<<32 | uint64(min(i, j)) }

// of folds the 128-bit product of a place and a value, as wyhash does.
func (h entryHash) of(place uint64, v float64) uint64 {
	hi, lo := bits.Mul64(place^h.placeKey, math.Float64bits(v)^h.valueKey)
	return hi ^ lo
}

// side is 1 above the diagonal, 0 on it and −1 below, in the arithmetic of a sum of hashes.
func side(i, j int) uint64 { return uint64(oneIf(i < j) - oneIf(j < i)) }

// ofRun returns the signed sum of the hashes of a run that starts at (top, col).
func (h entryHash) ofRun(top, col int, vals *[sliceRows]float64, lanes uint8) (sum uint64) {
	place := pairPlace(top, col)
	if lanes == allLanes { // The usual case is unrolled.
		sum = h.of(place, vals[0]) + h.of(place+1, vals[1]) + h.of(place+2, vals[2]) + h.of(place+3, vals[3])
		sum += h.of(place+4, vals[4]) + h.of(place+5, vals[5]) + h.of(place+6, vals[6]) + h.of(place+7, vals[7])
		return side(top, col) * sum
	}
	for lane, v := range vals {
		if lanes>>lane&1 != 0 {
			sum += h.of(place+uint64(lane), v)
		}
	}
	return side(top, col) * sum
}

// ofRow returns the signed sum of the hashes of some entries in row i.
func (h entryHash) ofRow(i int, cols []int32, vals []float64) (sum uint64) {
	vals = vals[:len(cols)]
	for k, j := range cols {
		sum += side(i, int(j)) * h.of(pairPlace(i, int(j)), vals[k])
	}
	return sum
}
