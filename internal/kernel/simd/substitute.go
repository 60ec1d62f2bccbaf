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

var unit = []float64{1}

func (t *Triangle) solve(y, r, w []float64, first, dir, dw int) {
	const rows = 2048 // in one call
	n, last := len(t.Near), 0.0
	for k := 0; k < n; k += rows {
		last = substitute(t, y[:n], r[:n], w, k, min(rows, n-k), first+k*dir, dir, dw, last)
	}
}

// substituteGo solves count rows from number k on, which are the unknowns i,
// i+dir, …. Unknown i has the right-hand side r[i]·w[i·dw].
func substituteGo(t *Triangle, y, r, w []float64, k, count, i, dir, dw int, last float64) float64 {
	e, col, val, end := int(t.End[k]), t.Col, t.Val[:len(t.Col)], t.End[k+1:][:count]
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
