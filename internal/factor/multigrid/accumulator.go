package multigrid

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// An accumulator sums sparse rows in a full one, and lists the columns that they
// touch (Gustavson's method). Each column has width sums, which are zero whenever
// it is not listed.
type accumulator struct {
	sums   []float64
	listed []uint8 // 1 for a column in the list
	list   []int32 // only the first count are in use
	count  int
}

// sized returns the empty accumulator a, with room for n columns of width sums.
func (a *accumulator) sized(n, width int) *accumulator {
	if len(a.listed) < n || len(a.sums) < n*width {
		*a = accumulator{sums: mem.Floats(n * width), listed: mem.Make[uint8](n), list: mem.Indices(n + 1)}
	}
	return a
}

// add adds v to column j, for a width of 1.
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

// addRows adds factors[k] times row rows[k] of m, for a width of 1. It takes a column
// whose sum is zero as not listed, which spares a store in the hottest loop. So a
// column whose terms cancel may be listed twice.
func (a *accumulator) addRows(m *csr.Matrix, rows []int32, factors []float64) {
	sums := a.sums
	list, count := a.list, a.count
	ptr := m.Ptr
	col, val := m.Col, m.Val[:len(m.Col)]
	for k, i := range rows {
		lo, hi := int(ptr[i]), int(ptr[i+1])
		factor := factors[k]
		if count+hi-lo >= len(list) {
			list = append(list, make([]int32, hi-lo)...)
			a.list = list
		}
		for e := lo; e < hi; e++ {
			j := col[e]
			old := sums[j]
			sums[j] = old + factor*val[e]
			if math.Float64bits(old) == 0 {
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

// drainAdded is drain for a list that only addRows has filled, which marks no column.
func (a *accumulator) drainAdded() []int32 {
	list := a.list[:a.count]
	a.count = 0
	return list
}

// sorted is drain, in the order of the columns.
func (a *accumulator) sorted() []int32 {
	list := a.drain()
	slices.Sort(list)
	return list
}

// emit moves the sums to the open row of out, in the order of their columns.
func (a *accumulator) emit(out *csr.Rows) {
	for _, j := range slices.Compact(a.sorted()) {
		out.Add(j, a.take(j))
	}
}

// take returns the sum at j and zeroes it.
func (a *accumulator) take(j int32) float64 {
	v := a.sums[j]
	a.sums[j] = 0
	return v
}
