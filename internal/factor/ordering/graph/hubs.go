package graph

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// A hub is a row so long that an ordering leaves it out, and puts it last. Minimum degree
// would read it again for each neighbour that it eliminates, and most likely put it last too.

// HubLength returns the length from which a row is a hub. It counts all the rows that are
// far longer than most, provided that a full front of them costs less than the analysis.
func HubLength(a *csr.Pattern) int32 {
	const minLength, timesMedian = 48, 6
	const cubePerEntry = 1500 // Such a front takes about 10 ns for each entry of A.
	least := int32(min(max(minLength, timesMedian*float64(medianLength(a))), math.MaxInt32))
	long := float64(len(lengthsFrom(a, least)))
	if long*long*long > cubePerEntry*float64(len(a.Col)) {
		return CautiousHubLength(a)
	}
	return min(least, nearlyFullLength(a))
}

// CautiousHubLength is HubLength with only the longest rows, and at most √n of those that are not nearly full.
func CautiousHubLength(a *csr.Pattern) int32 {
	const minLength, timesMean = 64, 10
	least := int32(max(minLength, timesMean*float64(len(a.Col))/float64(a.Rows)))
	lengths := lengthsFrom(a, least)
	if maxHubs := int(math.Sqrt(float64(a.Rows))); len(lengths) > maxHubs {
		slices.Sort(lengths)
		least = lengths[len(lengths)-maxHubs-1] + 1
	}
	return min(least, nearlyFullLength(a))
}

// nearlyFullLength returns the length from which a row reaches so many others that it is a hub in any case.
func nearlyFullLength(a *csr.Pattern) int32 {
	const minLength, timesRoot = 64, 10
	return int32(max(minLength, timesRoot*math.Sqrt(float64(a.Rows))))
}

// medianLength estimates that of a row.
func medianLength(a *csr.Pattern) int32 {
	if a.Rows == 0 {
		return 0
	}
	var lengths [31]int32
	for k := range lengths {
		lengths[k] = int32(len(a.Columns(csr.Sampled(k, a.Rows))))
	}
	slices.Sort(lengths[:])
	return lengths[len(lengths)/2]
}

// lengthsFrom returns the lengths of the rows that have at least so many entries.
func lengthsFrom(a *csr.Pattern, least int32) (lengths []int32) {
	for i := range a.Rows {
		if length := a.Ptr[i+1] - a.Ptr[i]; length >= least {
			lengths = append(lengths, length)
		}
	}
	return lengths
}

// HasSparseHubs reports whether there are many hubs, and most rows of a meet only a small share of them.
func (c *Compressed) HasSparseHubs(a *csr.Pattern) bool {
	const fewHubs, smallShare = 8, 0.25
	var entries float64
	for _, hub := range c.Hubs {
		entries += float64(len(a.Columns(int(hub))))
	}
	return len(c.Hubs) > fewHubs && entries < smallShare*float64(len(c.Hubs))*float64(a.Rows)
}
