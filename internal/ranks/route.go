package ranks

import (
	"unsafe"
)

// A Route says how many items go to and come from each of some ranks.
type Route struct{ Ranks, Outs, Ins []int32 }

// NewRoute returns the route on which outs[rank] items go to each rank. Every rank tells
// every other its count, so this is for a set-up only.
func NewRoute(c Comm, outs []int32) (*Route, error) {
	var everyone Route
	for rank := range outs {
		everyone.Add(rank, 1, 1)
	}
	ins := make([]int32, len(outs))
	Swap(c, &everyone, 1, ins, outs)

	r := new(Route)
	for rank := range outs {
		r.Add(rank, int(outs[rank]), int(ins[rank]))
	}
	return r, Agree(c, nil)
}

// Add appends a rank to which out items go, and from which in items come, unless both are zero.
func (r *Route) Add(rank, out, in int) {
	if out == 0 && in == 0 {
		return
	}
	r.Ranks = append(r.Ranks, int32(rank))
	r.Outs = append(r.Outs, int32(out))
	r.Ins = append(r.Ins, int32(in))
}

// Reset empties the route, and keeps its storage.
func (r *Route) Reset() {
	r.Ranks = r.Ranks[:0]
	r.Outs = r.Outs[:0]
	r.Ins = r.Ins[:0]
}

// Arrivals returns the number of items that come in.
func (r *Route) Arrivals() int { return sumOf(r.Ins) }

func (r *Route) reversed() *Route { return &Route{Ranks: r.Ranks, Outs: r.Ins, Ins: r.Outs} }

func sumOf(counts []int32) (sum int) {
	for _, count := range counts {
		sum += int(count)
	}
	return sum
}

// A Number is what a message can hold.
type Number interface {
	int32 | uint64 | float32 | float64
}

// Swap is [Comm.Swap] for items of width numbers.
func Swap[T Number](c Comm, r *Route, width int, in, out []T) {
	var number T
	c.Swap(r, width*int(unsafe.Sizeof(number)), Bytes(in), Bytes(out))
}

// Bytes returns the memory of some numbers.
func Bytes[T Number](v []T) []byte {
	var number T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), len(v)*int(unsafe.Sizeof(number)))
}
