package spmv

import (
	"math"
	"slices"
)

// Sum returns alpha·a + beta·b, for matrices of one shape and finite coefficients. Its pattern is
// the union of theirs. It works on the blocks as they are stored, so a run is added as a whole.
func Sum(alpha float64, a *Matrix, beta float64, b *Matrix) (*Matrix, error) {
	build := func(w *blockAdder, k int) (block, error) {
		w.alpha, w.beta = alpha, beta
		return w.add(&a.blocks[k], &b.blocks[k])
	}
	return construction[blockAdder]{rows: a.rows, cols: a.cols, block: build}.run()
}

// AddDiagonal returns a + diag(d), for a square matrix. Its pattern has the whole diagonal.
func AddDiagonal(a *Matrix, d []float64) (*Matrix, error) {
	type workspace struct {
		blockAdder
		diagonal openBlock
	}
	build := func(w *workspace, k int) (block, error) {
		lo, hi := blockRange(k, a.rows)
		w.diagonal.setDiagonal(lo, d[lo:hi])
		w.alpha, w.beta = 1, 1
		return w.add(&a.blocks[k], &w.diagonal.block)
	}
	return construction[workspace]{rows: a.rows, cols: a.cols, block: build}.run()
}

// setDiagonal makes b the block of a diagonal matrix that starts at row first. Its values are those in d, not copies.
func (b *openBlock) setDiagonal(first int, d []float64) {
	b.reset()
	inRuns := len(d) - len(d)%sliceRows
	for r := 0; r < inRuns; r += sliceRows {
		b.runCol = append(b.runCol, int32(first+r))
		b.runLanes = append(b.runLanes, allLanes)
		b.endSlice()
	}
	for r := inRuns; r < len(d); r++ {
		b.restCol = append(b.restCol, int32(first+r))
		b.endRow(r)
	}
	if inRuns < len(d) {
		b.endSlice()
	}
	b.runVal, b.restVal = d[:inRuns], d[inRuns:]
}

// A blockAdder is the workspace for adding blocks, a pair at a time.
//
// It rounds each product before it adds. An entry and its mirror image may take different
// paths through the code, and would differ if only one of those fused the two operations.
type blockAdder struct {
	alpha, beta float64
	open        openBlock // the sum so far
}

// add returns the block alpha·a + beta·b.
func (w *blockAdder) add(a, b *block) (block, error) {
	if sameIndices(a, b) {
		sum := *a
		sum.allocate()
		w.combine(sum.runVal, a.runVal, b.runVal)
		w.combine(sum.restVal, a.restVal, b.restVal)
		return sum, nil
	}

	out := &w.open
	out.reset()
	out.runVal = reserve(out.runVal, len(a.runVal)+len(b.runVal))
	out.restCol = reserve(out.restCol, len(a.restCol)+len(b.restCol))
	out.restVal = reserve(out.restVal, len(a.restCol)+len(b.restCol))
	for s := range a.slices() {
		w.mergeRuns(a, b, s)
	}
	w.mergeRests(a, b)
	if out.tooLarge() {
		return block{}, errBlockTooLarge
	}
	sum := out.cloneIndices()
	sum.allocate()
	copy(sum.runVal, out.runVal)
	copy(sum.restVal, out.restVal)
	return sum, nil
}

func sameIndices(a, b *block) bool {
	sameRuns := slices.Equal(a.start, b.start) && slices.Equal(a.runCol, b.runCol) && slices.Equal(a.runLanes, b.runLanes)
	return sameRuns && slices.Equal(a.restRow, b.restRow) && slices.Equal(a.restEnd, b.restEnd) && slices.Equal(a.restCol, b.restCol)
}

// combine sets dst = alpha·a + beta·b.
func (w *blockAdder) combine(dst, a, b []float64) {
	alpha, beta := w.alpha, w.beta
	a, b = a[:len(dst)], b[:len(dst)]
	for k := range dst {
		dst[k] = float64(alpha*a[k]) + float64(beta*b[k])
	}
}

// mergeRuns appends a run for each that a or b has in slice s.
func (w *blockAdder) mergeRuns(a, b *block, s int) {
	var zeros [sliceRows]float64
	out := &w.open
	p, endA := a.runs(s)
	q, endB := b.runs(s)
	for p < endA || q < endB {
		colA, colB := int32(math.MaxInt32), int32(math.MaxInt32)
		if p < endA {
			colA = a.runCol[p]
		}
		if q < endB {
			colB = b.runCol[q]
		}
		valsA, valsB := &zeros, &zeros
		var lanes uint8
		if colA <= colB {
			valsA = a.run(p)
			lanes |= a.runLanes[p]
			p++
		}
		if colB <= colA {
			valsB = b.run(q)
			lanes |= b.runLanes[q]
			q++
		}
		out.runCol = append(out.runCol, min(colA, colB))
		out.runLanes = append(out.runLanes, lanes)
		at := len(out.runVal)
		out.runVal = out.runVal[:at+sliceRows]
		w.combine(out.runVal[at:], valsA[:], valsB[:])
	}
	out.endSlice()
}

// mergeRests appends the sum of the rests of a and b, once the runs are done.
func (w *blockAdder) mergeRests(a, b *block) {
	restA, restB := restReader{b: a}, restReader{b: b}
	for {
		r := min(restA.nextRow(), restB.nextRow())
		if r == blockRows {
			return
		}
		rowStart := len(w.open.restCol)
		colsA, valsA := restA.row(r)
		colsB, valsB := restB.row(r)
		w.mergeRow(colsA, valsA, colsB, valsB)
		w.moveIntoRuns(r, rowStart)
		w.open.endRow(r)
	}
}

// mergeRow appends the sum of two rows to the rest.
func (w *blockAdder) mergeRow(colsA []int32, valsA []float64, colsB []int32, valsB []float64) {
	out := &w.open
	alpha, beta := w.alpha, w.beta
	cols, vals := out.restCol[:cap(out.restCol)], out.restVal[:cap(out.restVal)]
	at := len(out.restCol)
	p, q := 0, 0
	for ; p < len(colsA) && q < len(colsB); at++ {
		// A branch on which column comes first would be unpredictable.
		takeA, takeB := oneIf(colsA[p] <= colsB[q]), oneIf(colsB[q] <= colsA[p])
		cols[at] = min(colsA[p], colsB[q])
		vals[at] = zeroUnless(takeA, alpha*valsA[p]) + zeroUnless(takeB, beta*valsB[q])
		p += takeA
		q += takeB
	}
	for ; p < len(colsA); p++ {
		cols[at], vals[at] = colsA[p], alpha*valsA[p]
		at++
	}
	for ; q < len(colsB); q++ {
		cols[at], vals[at] = colsB[q], beta*valsB[q]
		at++
	}
	out.restCol, out.restVal = cols[:at], vals[:at]
}

// oneIf compiles to no branch.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// zeroUnless returns v if keep is 1, and zero if it is 0.
func zeroUnless(keep int, v float64) float64 {
	return math.Float64frombits(math.Float64bits(v) & -uint64(keep))
}

// moveIntoRuns takes those entries of row r out of the rest that lie on a run, which
// came from the other matrix, and adds them there. The row's rest starts at rowStart.
func (w *blockAdder) moveIntoRuns(r, rowStart int) {
	out := &w.open
	run, end := out.runs(r / sliceRows)
	if run == end {
		return
	}
	lane := r % sliceRows
	cols, vals := out.restCol, out.restVal
	least, span := out.runCol[run], uint32(out.runCol[end-1]-out.runCol[run])
	kept := rowStart
	for k := rowStart; k < len(cols); k++ {
		// An entry far from the runs, as beside a band, is passed by one predictable test.
		if diagonal := cols[k] - int32(lane); uint32(diagonal-least) <= span {
			for out.runCol[run] < diagonal {
				run++
			}
			if out.runCol[run] == diagonal {
				out.run(run)[lane] += vals[k]
				out.runLanes[run] |= 1 << lane
				continue
			}
		}
		cols[kept], vals[kept] = cols[k], vals[k]
		kept++
	}
	out.restCol, out.restVal = cols[:kept], vals[:kept]
}
