package mem

import (
	"cmp"
	"fmt"
	"slices"
	"unsafe"
)

func address(x []float64) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(x))) }

func endAddress(x []float64) uintptr { return address(x) + 8*uintptr(len(x)) }

// Overlap reports whether x and y share an element.
func Overlap(x, y []float64) bool {
	if len(x) == 0 || len(y) == 0 {
		return false
	}
	return address(x) < endAddress(y) && address(y) < endAddress(x)
}

// FindOverlap looks for a vector dst[i] that overlaps another, among vectors of
// one length. k numbers that other in dst followed by src. Vectors of src may
// overlap each other. It allocates only for lists too long to compare in pairs.
func FindOverlap(dst, src [][]float64) (i, k int, found bool) {
	const maxInPairs = 1024
	count := len(dst) + len(src)
	vector := func(k int) []float64 {
		if k < len(dst) {
			return dst[k]
		}
		return src[k-len(dst)]
	}
	if count <= maxInPairs {
		for i, d := range dst {
			for k := i + 1; k < count; k++ {
				if Overlap(d, vector(k)) {
					return i, k, true
				}
			}
		}
		return 0, 0, false
	}
	// In the order of addresses, a vector that overlaps any overlaps a neighbour.
	order := make([]int, count)
	for k := range order {
		order[k] = k
	}
	slices.SortFunc(order, func(i, k int) int { return cmp.Compare(address(vector(i)), address(vector(k))) })
	for at := 1; at < count; at++ {
		i, k := min(order[at-1], order[at]), max(order[at-1], order[at])
		if i < len(dst) && Overlap(dst[i], vector(k)) {
			return i, k, true
		}
	}
	return 0, 0, false
}

// CheckLength panics unless v has length n.
func CheckLength(who string, n int, v []float64) {
	if len(v) != n {
		panic(fmt.Sprintf("%s: a vector of length %d, want %d", who, len(v), n))
	}
}

// CheckPair panics unless dst and x both have length n and lie apart.
func CheckPair(who string, n int, dst, x []float64) {
	if len(dst) != n || len(x) != n {
		panic(fmt.Sprintf("%s: vectors of length %d and %d, want %d", who, len(dst), len(x), n))
	}
	if Overlap(dst, x) {
		panic(who + ": dst overlaps the input")
	}
}

// CheckPairs is CheckPair for two lists of vectors.
func CheckPairs(who string, n int, dst, x [][]float64) {
	if len(dst) != len(x) {
		panic(fmt.Sprintf("%s: lists of length %d and %d", who, len(dst), len(x)))
	}
	for i, d := range dst {
		CheckPair(who, n, d, x[i])
	}
	switch _, k, found := FindOverlap(dst, x); {
	case found && k < len(dst):
		panic(who + ": two dst vectors overlap")
	case found:
		panic(who + ": dst overlaps the input")
	}
}
