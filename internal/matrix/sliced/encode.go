package sliced

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

const lanes = simd.Lanes

// An encoder has the buffers for one block at a time.
type encoder struct {
	simd.Slices
	// The slice in hand: row r is cols[from[r]:to[r]], followed by a sentinel.
	cols     []int32
	vals     []float32
	from, to [lanes]int32
	retry    int // slices until narrow steps are tried again
}

const sentinel = math.MaxInt32

func (e *encoder) encode(s *Source, lo, hi int) (b block) {
	if entries := int(s.Ptr[hi] - s.Ptr[lo]); cap(e.Val) < entries { // with room for the usual padding
		e.Index, e.Offset, e.Val = mem.Indices(2*entries), mem.Make[uint8](3*entries), mem.Make[float32](3*entries)
	}
	e.Slices, e.retry = simd.Slices{Steps: e.Steps[:0], Index: e.Index[:0], Offset: e.Offset[:0], Val: e.Val[:0]}, 0
	for first := lo; first < hi; first += lanes {
		longest := e.load(s, first, min(first+lanes, hi))
		if e.retry--; e.retry >= 0 || !e.narrow(2*longest+1) {
			b.tails = e.wide(b.tails, first)
		}
	}
	b.Steps, b.Index, b.Offset, b.Val = clone(e.Steps), clone(e.Index), clone(e.Offset), clone(e.Val)
	return b
}

func clone[T mem.Number](s []T) []T { return append(mem.Make[T](len(s))[:0], s...) }

// load takes in a slice's rows, and returns the length of the longest.
func (e *encoder) load(s *Source, lo, hi int) (longest int) {
	size := int(s.Ptr[hi]-s.Ptr[lo]) + lanes
	e.cols, e.vals = slices.Grow(e.cols[:0], size)[:size], slices.Grow(e.vals[:0], size)[:size]
	cols, vals, at := e.cols, e.vals, int32(0)
	for r := range lanes {
		if e.from[r] = at; lo+r < hi {
			skip, scale := int32(-1), 1.0
			if s.SkipDiagonal {
				skip = int32(lo + r)
			}
			if s.RowScale != nil {
				scale = s.RowScale[lo+r]
			}
			rowCols, rowVals := s.Row(lo + r)
			for k, j := range rowCols {
				v := rowVals[k] * scale
				if s.ColScale != nil {
					v *= s.ColScale[j]
				}
				if cols[at], vals[at] = j, float32(v); j != skip {
					at++
				}
			}
		}
		e.to[r], cols[at], vals[at] = at, sentinel, 0
		longest, at = max(longest, int(at-e.from[r])), at+1
	}
	return longest
}

// narrow encodes the slice in narrow steps, and reports whether at most so many do.
func (e *encoder) narrow(most int) bool {
	next, cols, vals := e.from, e.cols, e.vals
	index, offset, val := e.Index, slices.Grow(e.Offset, lanes*most), slices.Grow(e.Val, lanes*most)
	for steps := 0; ; steps++ {
		base := int32(sentinel)
		for _, at := range next {
			base = min(base, cols[at])
		}
		if base == sentinel {
			e.Steps, e.Index, e.Offset, e.Val = append(e.Steps, int32(steps)), index, offset, val
			return true
		}
		if steps == most {
			e.retry, e.Offset, e.Val = 3, offset[:len(e.Offset)], val[:len(e.Val)]
			return false
		}
		index, offset, val = append(index, base), offset[:len(offset)+lanes], val[:len(val)+lanes]
		offsets, values := (*[lanes]uint8)(offset[len(offset)-lanes:]), (*[lanes]float32)(val[len(val)-lanes:])
		for r, at := range next {
			gap := cols[at] - base
			taken := (gap - simd.Window) >> 31 // all ones, or zero
			offsets[r], values[r], next[r] = uint8(gap&taken), math.Float32frombits(math.Float32bits(vals[at])&uint32(taken)), at-taken
		}
	}
}

// wide encodes the slice in wide steps, as far as several rows take part in them.
func (e *encoder) wide(tails []tail, first int) []tail {
	var lengths [lanes]int32
	for r := range lengths {
		lengths[r] = e.to[r] - e.from[r]
	}
	slices.Sort(lengths[:])
	steps := lengths[lanes-1]
	if shared := lengths[lanes-4]; steps > shared+4 {
		steps = shared
	}
	size := lanes * int(steps)
	e.Steps, e.Index, e.Val = append(e.Steps, -steps), slices.Grow(e.Index, size)[:len(e.Index)+size], slices.Grow(e.Val, size)[:len(e.Val)+size]
	index, val := e.Index[len(e.Index)-size:], e.Val[len(e.Val)-size:]
	for r, from := range e.from {
		for k := range steps {
			at := min(from+k, e.to[r])
			index[int(k)*lanes+r], val[int(k)*lanes+r] = e.cols[at], e.vals[at]
			if at == e.to[r] {
				index[int(k)*lanes+r] = 0
			}
		}
		if from += steps; from < e.to[r] {
			tails = append(tails, tail{first + r, slices.Clone(e.cols[from:e.to[r]]), slices.Clone(e.vals[from:e.to[r]])})
		}
	}
	return tails
}
