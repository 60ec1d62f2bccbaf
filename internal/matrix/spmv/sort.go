package spmv

import (
	"math/bits"
	"slices"
)

// A key is a column in its upper 32 bits, and some index that goes with it in the lower.
type key = uint64

func newKey(col int32, index int) key { return key(col)<<32 | key(uint32(index)) }
func keyColumn(k key) int32           { return int32(k >> 32) }
func keyIndex(k key) uint32           { return uint32(k) }

// These were chosen by measurement.
const (
	maxInsertionSort = 24 // the longest row that is sorted by insertion
	maxDigitBits     = 11
)

// A rowSorter is the workspace for putting rows in the order of their columns, in linear time.
type rowSorter struct {
	spare  []key
	counts [1 << maxDigitBits]uint32
}

// sort puts keys in order. Those with the same column must be in order already.
func (s *rowSorter) sort(keys []key) {
	switch {
	case len(keys) <= maxInsertionSort:
		insertionSort(keys)
	case !slices.IsSorted(keys):
		s.radixSort(keys)
	}
}

func insertionSort(keys []key) {
	for k := 1; k < len(keys); k++ {
		moving, at := keys[k], k
		for ; at > 0 && keys[at-1] > moving; at-- {
			keys[at] = keys[at-1]
		}
		keys[at] = moving
	}
}

// radixSort sorts by each column's distance from the least, with the lowest digit first.
// A digit has about as many values as there are keys.
func (s *rowSorter) radixSort(keys []key) {
	least, greatest := keys[0], keys[0]
	for _, k := range keys {
		least, greatest = min(least, k), max(greatest, k)
	}
	rangeBits := bits.Len32(uint32(keyColumn(greatest) - keyColumn(least)))
	widest := min(bits.Len(uint(len(keys)))+1, maxDigitBits)
	passes := (rangeBits + widest - 1) / widest
	digitBits := (rangeBits + passes - 1) / passes

	s.spare = resize(s.spare, len(keys))
	origin := newKey(keyColumn(least), 0)
	src, dst := keys, s.spare
	for pass := range passes {
		distribute(dst, src, s.counts[:1<<digitBits], origin, uint(32+pass*digitBits))
		src, dst = dst, src
	}
	if passes%2 == 1 {
		copy(keys, src)
	}
}

// distribute copies src to dst in the order of one digit, keeping the order among equals.
// The digit starts at bit shift of a key less origin, and has len(next) values.
func distribute(dst, src []key, next []uint32, origin key, shift uint) {
	mask := key(len(next) - 1)
	shift %= 64 // This spares each shift a test.
	clear(next)
	for _, k := range src {
		next[(k-origin)>>shift&mask]++
	}
	var start uint32
	for digit, count := range next {
		next[digit] = start
		start += count
	}
	for _, k := range src {
		digit := (k - origin) >> shift & mask
		dst[next[digit]] = k
		next[digit]++
	}
}

// A rowSummer is the workspace for a row whose terms come in any order.
type rowSummer struct {
	sorter rowSorter
	keys   []key
}

// sum writes the row of some terms to dst, and returns its length. The terms
// in one column add up, in the order given. dst may overlap their columns.
func (s *rowSummer) sum(dst, terms row, keepZeros bool) (length int) {
	keys := resize(s.keys, len(terms.col))
	s.keys = keys
	for k, col := range terms.col {
		keys[k] = newKey(col, k)
	}
	s.sorter.sort(keys)

	for at := 0; at < len(keys); {
		col := keyColumn(keys[at])
		var sum float64
		for ; at < len(keys) && keyColumn(keys[at]) == col; at++ {
			sum += terms.val[keyIndex(keys[at])]
		}
		if sum != 0 || keepZeros {
			dst.col[length], dst.val[length] = col, sum
			length++
		}
	}
	return length
}
