package spmv

import (
	"math/bits"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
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
	keys, spare []key
	counts      [1 << maxDigitBits]uint32
}

// sort puts s.keys in order. Those with the same column must be in order already.
func (s *rowSorter) sort() {
	switch {
	case len(s.keys) <= maxInsertionSort:
		insertionSort(s.keys)
	case !slices.IsSorted(s.keys):
		s.radixSort()
	}
}

// sortColumns puts cols in order.
func (s *rowSorter) sortColumns(cols []int32) {
	s.keys = resize(s.keys, len(cols))
	for k, col := range cols {
		s.keys[k] = newKey(col, 0)
	}
	s.sort()
	for k, sorted := range s.keys {
		cols[k] = keyColumn(sorted)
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
func (s *rowSorter) radixSort() {
	least, greatest := s.keys[0], s.keys[0]
	for _, k := range s.keys {
		least, greatest = min(least, k), max(greatest, k)
	}
	rangeBits := bits.Len32(uint32(keyColumn(greatest) - keyColumn(least)))
	widest := min(bits.Len(uint(len(s.keys)))+1, maxDigitBits)
	passes := (rangeBits + widest - 1) / widest
	digitBits := (rangeBits + passes - 1) / passes

	s.spare = resize(s.spare, len(s.keys))
	origin := newKey(keyColumn(least), 0)
	for pass := range passes {
		distribute(s.spare, s.keys, s.counts[:1<<digitBits], origin, uint(32+pass*digitBits))
		s.keys, s.spare = s.spare, s.keys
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

// A rowSummer collects rows whose terms come in any order. The terms in one column add up, in the order given.
type rowSummer struct {
	rowSorter
	rows      rowList
	keepZeros bool // whether a sum of zero is an entry

	dropped int32     // the sums of zero that are no entries
	vals    []float64 // a copy of the current row's
}

// addRow appends the row that has the value vals[k] in column terms[k]. It replaces each element
// of terms by the place of its sum in s.rows, or by ^d if that sum is number d of those dropped.
// vals may lie in the spare room of s.rows.
func (s *rowSummer) addRow(terms []int32, vals []float64) {
	s.vals = append(s.vals[:0], vals...)
	s.keys = resize(s.keys, len(terms))
	for k, col := range terms {
		s.keys[k] = newKey(col, k)
	}
	s.sort()

	s.rows.reserve(len(terms))
	keys, vals := s.keys, s.vals
	cols, sums := s.rows.col, s.rows.val
	for from, to := 0, 0; from < len(keys); from = to {
		col, place := keyColumn(keys[from]), int32(len(cols))
		var sum float64
		for ; to < len(keys) && keyColumn(keys[to]) == col; to++ {
			k := keyIndex(keys[to])
			sum += vals[k]
			terms[k] = place
		}
		if sum != 0 || s.keepZeros {
			cols, sums = append(cols, col), append(sums, sum)
			continue
		}
		for _, k := range keys[from:to] {
			terms[keyIndex(k)] = ^s.dropped
		}
		s.dropped++
	}
	s.rows.col, s.rows.val = cols, sums
	s.rows.endRow()
}

// resize returns s with the given length, and any contents.
func resize[T mem.Number](s []T, length int) []T { return reserve(s[:0], length)[:length] }

// reserve returns s with room for count more elements. If s has to grow, it at least
// doubles, and gets some room to spare, since the next block may need a little more.
func reserve[T mem.Number](s []T, count int) []T {
	if count <= cap(s)-len(s) {
		return s
	}
	return grow(s, count)
}

// grow is apart from reserve so that reserve is inlined.
func grow[T mem.Number](s []T, count int) []T {
	return append(mem.Make[T](max(len(s)+count+count/8, 2*cap(s)))[:0], s...)
}
