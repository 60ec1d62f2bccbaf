package simd

// A Triangle is the strict part T of a unit triangular matrix, with its rows
// in the order they are solved. Row k has the entries End[k] up to End[k+1].
//
// A row usually needs the result of the row before. That chain sets the speed,
// so its coefficient is kept apart in Near and the result stays in a register.
type Triangle struct {
	Near     []float64
	End, Col []int32
	Val      []float64
}

// Forward sets y = (I+T)⁻¹·r, for a lower triangle.
func (t *Triangle) Forward(y, r []float64) { t.solve(y, r, unit, 0, 1, 0) }

// Backward sets y = (I+T)⁻¹·diag(w)·y, for an upper triangle stored last row first.
func (t *Triangle) Backward(y, w []float64) { t.solve(y, y, w[:len(y)], len(y)-1, -1, 1) }

// unit is the weights of a solve that has none. It is read with a stride of 0.
var unit = []float64{1}

// solve finds the unknowns first, first+dir, …. The weights w lie dw apart.
func (t *Triangle) solve(y, r, w []float64, first, dir, dw int) {
	const rowsPerCall = 2048 // since assembly cannot be preempted
	n := len(t.Near)
	var last float64
	for k := 0; k < n; k += rowsPerCall {
		last = substitute(t, y[:n], r[:n], w, k, min(rowsPerCall, n-k), first+k*dir, dir, dw, last)
	}
}

// substituteGo solves count rows from number k on, which are the unknowns i,
// i+dir, …. Unknown i has the right-hand side r[i]·w[i·dw]. It takes the
// unknown that was found last, and returns the one that it finds last.
func substituteGo(t *Triangle, y, r, w []float64, k, count, i, dir, dw int, last float64) float64 {
	col, val := t.Col, t.Val[:len(t.Col)]
	end := t.End[k+1:][:count]
	e := int(t.End[k])
	for row, near := range t.Near[k:][:count] {
		sum := r[i] * w[i*dw]
		for stop := int(end[row]); e < stop; e++ {
			sum -= val[e] * y[col[e]]
		}
		last = sum - near*last
		y[i] = last
		i += dir
	}
	return last
}
