package multigrid

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// An accumulator sums sparse rows. Each column has width sums, which are zero
// whenever it is not listed.
type accumulator struct {
	sums   []float64
	listed []uint8
	list   []int32 // its first count
	count  int
}

func (a *accumulator) sized(n, width int) *accumulator {
	if len(a.listed) < n || len(a.sums) < n*width {
		*a = accumulator{sums: mem.Floats(n * width), listed: mem.Make[uint8](n), list: mem.Indices(n + 1)}
	}
	return a
}

// add is for a width of 1.
func (a *accumulator) add(j int32, v float64) {
	a.sums[j] += v
	a.touch(j)
}

// touch lists column j. It has no branch, since none could be predicted.
func (a *accumulator) touch(j int32) {
	a.list[a.count] = j
	a.count += int(1 - a.listed[j])
	a.listed[j] = 1
}

// addRows adds factors[k] times row rows[k] of m, for a width of 1. A column whose
// sum is zero counts as not listed, which spares a store in the hottest loop. So
// one that cancels may be listed twice.
func (a *accumulator) addRows(m *csr.Matrix, rows []int32, factors []float64) {
	sums, list, count := a.sums, a.list, a.count
	ptr, col, val := m.Ptr, m.Col, m.Val[:len(m.Col)]
	for k, i := range rows {
		lo, hi, factor := int(ptr[i]), int(ptr[i+1]), factors[k]
		if count+hi-lo >= len(list) {
			list = append(list, make([]int32, hi-lo)...)
			a.list = list
		}
		for e := lo; e < hi; e++ {
			j := col[e]
			old := sums[j]
			if sums[j] = old + factor*val[e]; math.Float64bits(old) == 0 {
				list[count] = j
				count++
			}
		}
	}
	a.count = count
}

// drain empties the list, and returns what it held. The caller must zero their sums.
func (a *accumulator) drain() []int32 {
	list := a.list[:a.count]
	for _, j := range list {
		a.listed[j] = 0
	}
	a.count = 0
	return list
}

// sorted is drain, in the order of the columns.
func (a *accumulator) sorted() []int32 {
	list := a.drain()
	slices.Sort(list)
	return list
}

// take returns the sum at j and zeroes it.
func (a *accumulator) take(j int32) float64 {
	v := a.sums[j]
	a.sums[j] = 0
	return v
}
