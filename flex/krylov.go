package flex

import "math"

// gatherKrylov extends each gradient to its Krylov space. Powers of A soon all
// point the same way, so each new column is M⁻¹A times the one before, made
// A-orthogonal to all before it.
func (e *engine) gatherKrylov() {
	r, first := len(e.leads), e.extra.n
	at := func(level, lead, degree int) [][]float64 {
		if degree == 0 {
			return e.gradients.t[level][lead:][:1]
		}
		return e.extra.t[level][first+(degree-1)*r+lead:][:1]
	}
	for degree := 1; degree < e.krylov; degree++ {
		grown := false
		for lead := range r {
			basis, dual := e.lists[:degree], e.lists[degree:2*degree]
			for j := range degree {
				basis[j], dual[j] = at(0, lead, j)[0], at(1, lead, j)[0]
			}
			curves := e.curves[lead*e.krylov:][:degree]
			e.pass.Dots(curves[degree-1:], basis[degree-1:], dual[degree-1:])
			e.pass.Run()
			e.sum(curves[degree-1:])
			v := at(0, lead, degree)
			e.precondition(v, dual[degree-1:])
			if _, norm := e.orthonormalise(v, basis, dual, curves); norm != 0 {
				grown = true
			}
		}
		if !grown { // the space is invariant, and holds the answer
			return
		}
		e.extra.n += r
		e.raiseTowers(&e.extra, e.extra.n-r)
	}
}

// negligible is the share of a vector that orthogonalising may leave as rounding.
const negligible = 0x1p-47

// orthonormalise writes v[0] as Σ coef[i]·basis[i] + norm·u, and replaces it
// with the unit vector u, which is orthogonal to dual. dual[i]·basis[j] must be
// zero off the diagonal and diag[i] on it, or 1 if diag is nil. If only
// rounding is left, norm and u are zero.
func (e *engine) orthonormalise(v, basis, dual [][]float64, diag []float64) (coef []float64, norm float64) {
	k := len(basis)
	coef, part, dots := e.nums[:k], e.nums[k:2*k], e.sums[:k+1]
	clear(coef)
	var before float64
	for round := 0; ; round++ { // twice is enough
		last := round == 2 || k == 0
		if !last {
			e.pass.Dots(dots, dual, v)
		}
		e.pass.Dots(dots[k:], v, v)
		e.pass.Run()
		e.sum(dots)
		if norm = math.Sqrt(dots[k]); round == 0 {
			before = norm
		}
		if last {
			break
		}
		for i, d := range dots[:k] {
			if diag != nil {
				if d /= diag[i]; !(diag[i] > 0) {
					d = 0
				}
			}
			coef[i], part[i] = coef[i]+d, -d
		}
		e.pass.Add(v, part, basis)
	}
	if norm <= negligible*before {
		clear(v[0])
		return coef, 0
	}
	e.rescale(v, 1/norm)
	return coef, norm
}
