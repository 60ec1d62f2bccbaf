package simd

// A Triangle is some rows of a sparse lower triangular matrix C = S⁻¹·(I+T), where S is diagonal. They
// are in the order of their elimination, and their columns may also be unknowns of an earlier Triangle.
//
// A row usually needs the result of the row before. That chain sets the speed,
// so its coefficient is kept apart in Near and the result stays in a register.
type Triangle struct {
	Unknown []int32   // that each row solves for
	Scale   []float64 // S
	Near    []float64 // T's entry in the column Unknown[k-1]; zero in the first row

	// Row k's other entries of T are End[k] up to End[k+1], in the order of their columns' elimination.
	End, Col []int32
	Val      []float64
}

// rowsPerSubstitution limits a call, since assembly cannot be preempted.
const rowsPerSubstitution = 2048

// Forward solves t's rows of C·y = r. Those of any earlier Triangle must have been solved.
func (t *Triangle) Forward(y, r []float64) {
	var last float64
	for lo := 0; lo < len(t.Unknown); lo += rowsPerSubstitution {
		hi := min(lo+rowsPerSubstitution, len(t.Unknown))
		forward(t, y, r, lo, hi, last)
		last = y[t.Unknown[hi-1]]
	}
}

// ForwardRows is Forward in place, for only some rows, which are listed in order.
// The elements of y for the other rows must be zero.
func (t *Triangle) ForwardRows(y []float64, rows []int32) {
	for len(rows) > 0 {
		count := min(len(rows), rowsPerSubstitution)
		forwardRows(t, y, rows[:count])
		rows = rows[count:]
	}
}

// Backward solves for t's unknowns of Cᵀ·x = y in place, and subtracts their terms from the
// elements of any earlier Triangle. Any later Triangle must have done so first.
func (t *Triangle) Backward(y []float64) {
	for hi := len(t.Unknown); hi > 0; hi -= rowsPerSubstitution {
		lo := max(hi-rowsPerSubstitution, 0)
		nearTerm := backward(t, y, lo, hi)
		if lo > 0 {
			y[t.Unknown[lo-1]] -= nearTerm
		}
	}
}

// Row returns the entries of T's row k, but for the one in Near.
func (t *Triangle) Row(k int) (cols []int32, vals []float64) {
	from, to := t.End[k], t.End[k+1]
	return t.Col[from:to], t.Val[from:to]
}

// subtractRow returns sum less the product of Row(k) with y.
func (t *Triangle) subtractRow(sum float64, k int, y []float64) float64 {
	cols, vals := t.Row(k)
	for e, j := range cols {
		sum -= vals[e] * y[j]
	}
	return sum
}

// forwardGo solves the rows lo up to hi. last is the result of the row before them.
func forwardGo(t *Triangle, y, r []float64, lo, hi int, last float64) {
	for k := lo; k < hi; k++ {
		i := t.Unknown[k]
		last = t.subtractRow(t.Scale[k]*r[i], k, y) - t.Near[k]*last
		y[i] = last
	}
}

func forwardRowsGo(t *Triangle, y []float64, rows []int32) {
	for _, k := range rows {
		i, previous := t.Unknown[k], t.Unknown[max(k-1, 0)]
		y[i] = t.subtractRow(t.Scale[k]*y[i], int(k), y) - t.Near[k]*y[previous]
	}
}

// backwardGo takes the rows from hi-1 down to lo. It returns the term that is still to be subtracted for the row before them.
func backwardGo(t *Triangle, y []float64, lo, hi int) (nearTerm float64) {
	for k := hi - 1; k >= lo; k-- {
		i := t.Unknown[k]
		unscaled := y[i] - nearTerm
		y[i] = t.Scale[k] * unscaled
		cols, vals := t.Row(k)
		for e, j := range cols {
			y[j] -= vals[e] * unscaled
		}
		nearTerm = t.Near[k] * unscaled
	}
	return nearTerm
}
