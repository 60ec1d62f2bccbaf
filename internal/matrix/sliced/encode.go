package sliced

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

const (
	lanes = simd.Lanes

	// sentinel is the column that follows the last of a row. It is greater than any other.
	sentinel = math.MaxInt32

	// slicesWithoutNarrow is how many slices go straight to wide steps after one
	// for which narrow steps failed, since its neighbours are likely to fail too.
	slicesWithoutNarrow = 3

	// Wide steps go on while minRowsPerStep rows have entries. What is left of longer rows
	// becomes their tails, unless at most maxExtraSteps more steps would finish them.
	minRowsPerStep = 4
	maxExtraSteps  = 4
)

// An encoder has the buffers for one block at a time.
type encoder struct {
	simd.Slices // the block so far
	scratch     *mem.Scratch

	// Row r of the current slice has the columns cols[from[r]:to[r]], and a sentinel follows them.
	cols     []int32
	vals     []float32
	from, to [lanes]int32
}

// encode returns the block of the rows lo up to hi.
func (e *encoder) encode(s *Source, lo, hi int) (b block) {
	e.reset(int(s.Ptr[hi] - s.Ptr[lo]))
	skipNarrow := 0
	for first := lo; first < hi; first += lanes {
		longest := e.load(s, first, min(first+lanes, hi))
		// A narrow step costs about half as much as a wide one.
		maxNarrowSteps := 2*longest + 1
		switch {
		case skipNarrow > 0:
			skipNarrow--
		case e.tryNarrow(maxNarrowSteps):
			continue
		default:
			skipNarrow = slicesWithoutNarrow
		}
		steps := e.wideSteps()
		e.appendWide(steps)
		b.tails = e.appendTails(b.tails, first, steps)
	}
	b.Slices = simd.Slices{Steps: clone(e.Steps), Index: clone(e.Index), Offset: clone(e.Offset), Val: clone(e.Val)}
	return b
}

// reset empties the buffers, and gives them room for so many entries with the usual padding.
func (e *encoder) reset(entries int) {
	if cap(e.Val) < entries {
		e.Index = mem.Borrow[int32](e.scratch, 2*entries)
		e.Offset = mem.Borrow[uint8](e.scratch, 3*entries)
		e.Val = mem.Borrow[float32](e.scratch, 3*entries)
	}
	e.Slices = simd.Slices{Steps: e.Steps[:0], Index: e.Index[:0], Offset: e.Offset[:0], Val: e.Val[:0]}
}

// clone returns a copy of s that starts on a cache line.
func clone[T mem.Number](s []T) []T { return append(mem.Uncleared[T](len(s))[:0], s...) }

// extend returns s with count more elements, which may hold anything.
func extend[T mem.Number](s []T, count int) []T { return slices.Grow(s, count)[:len(s)+count] }

// load makes the rows lo up to hi the current slice, and returns the length of the longest.
func (e *encoder) load(s *Source, lo, hi int) (longest int) {
	size := int(s.Ptr[hi]-s.Ptr[lo]) + lanes
	e.cols = extend(e.cols[:0], size)
	e.vals = extend(e.vals[:0], size)
	var at int32
	for r := range lanes {
		e.from[r] = at
		if lo+r < hi {
			at += s.roundRow(e.cols[at:], e.vals[at:], lo+r)
		}
		e.to[r] = at
		longest = max(longest, int(at-e.from[r]))
		e.cols[at] = sentinel
		e.vals[at] = 0
		at++
	}
	return longest
}

// roundRow writes row i, scaled and rounded, to cols and vals. It returns the row's length.
func (s *Source) roundRow(cols []int32, vals []float32, i int) (length int32) {
	skippedCol := int32(-1)
	if s.SkipDiagonal {
		skippedCol = int32(i)
	}
	scale := 1.0
	if s.RowScale != nil {
		scale = s.RowScale[i]
	}
	rowCols, rowVals := s.Row(i)
	for k, j := range rowCols {
		v := rowVals[k] * scale
		if s.ColScale != nil {
			v *= s.ColScale[j]
		}
		cols[length] = j
		vals[length] = float32(v)
		if j != skippedCol {
			length++
		}
	}
	return length
}

// tryNarrow encodes the current slice in narrow steps, and reports whether maxSteps were enough.
// If they were not, the block is as it was. Each step puts its window at the least column
// that remains, and takes each row's next entry if that lies in the window.
func (e *encoder) tryNarrow(maxSteps int) bool {
	e.Offset = slices.Grow(e.Offset, lanes*maxSteps)
	e.Val = slices.Grow(e.Val, lanes*maxSteps)
	cols, vals := e.cols, e.vals
	index := e.Index
	offset := e.Offset
	val := e.Val
	next := e.from
	for steps := 0; ; steps++ {
		base := int32(sentinel)
		for _, at := range next {
			base = min(base, cols[at])
		}
		if base == sentinel {
			e.Slices = simd.Slices{Steps: append(e.Steps, int32(steps)), Index: index, Offset: offset, Val: val}
			return true
		}
		if steps == maxSteps {
			return false
		}
		index = append(index, base)
		offset = offset[:len(offset)+lanes]
		val = val[:len(val)+lanes]
		stepOffsets := (*[lanes]uint8)(offset[len(offset)-lanes:])
		stepVals := (*[lanes]float32)(val[len(val)-lanes:])
		for r, at := range next {
			// A branch here would be unpredictable. The mask is −1 (all ones)
			// for an entry in the window, and otherwise 0.
			gap := cols[at] - base
			mask := (gap - simd.Window) >> 31
			stepOffsets[r] = uint8(gap & mask)
			stepVals[r] = math.Float32frombits(math.Float32bits(vals[at]) & uint32(mask))
			next[r] = at - mask
		}
	}
}

// wideSteps returns how many wide steps the current slice should have.
func (e *encoder) wideSteps() int32 {
	var lengths [lanes]int32
	for r := range lengths {
		lengths[r] = e.to[r] - e.from[r]
	}
	slices.Sort(lengths[:])
	longest := lengths[lanes-1]
	shared := lengths[lanes-minRowsPerStep]
	if longest > shared+maxExtraSteps {
		return shared
	}
	return longest
}

// appendWide encodes the first entries of each row of the current slice in so many wide steps.
// A row that has too few is padded with zeros in column 0.
func (e *encoder) appendWide(steps int32) {
	size := lanes * int(steps)
	e.Steps = append(e.Steps, -steps)
	e.Index = extend(e.Index, size)
	e.Val = extend(e.Val, size)
	index := e.Index[len(e.Index)-size:]
	val := e.Val[len(e.Val)-size:]
	for r, from := range e.from {
		for k := range steps {
			at := min(from+k, e.to[r])
			place := int(k)*lanes + r
			index[place] = e.cols[at]
			val[place] = e.vals[at]
			if at == e.to[r] {
				index[place] = 0
			}
		}
	}
}

// appendTails appends what so many wide steps leave of the current slice, which starts at row first.
func (e *encoder) appendTails(tails []tail, first int, steps int32) []tail {
	for r := range lanes {
		from, to := e.from[r]+steps, e.to[r]
		if from < to {
			tails = append(tails, tail{
				row:  first + r,
				cols: slices.Clone(e.cols[from:to]),
				vals: slices.Clone(e.vals[from:to]),
			})
		}
	}
	return tails
}
