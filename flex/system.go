package flex

import "math"

// queueInner queues the inner products, for term k of the norm, of left with
// the first cols columns of w and then with each gradient. They go to the
// start of out, row by row, and it returns the rest.
//
// The gradient's tower u₀ = g, u₁ = M⁻¹g, … is its column's, one level down.
func (e *engine) queueInner(out []float64, k int, left [][]float64, w *columns, cols int) (rest []float64) {
	p, r := e.terms[k].power, len(e.leads)
	u := e.leads
	if p > 0 {
		u = e.gradients.level(p - 1)
	}
	right := e.right[k*(len(e.right)/len(e.terms)):][:cols+r]
	for j, v := range w.t[p+1][:cols] { //nolint:staticcheck // for a column or two, copy is slower
		right[j] = v
	}
	for l, v := range u {
		right[cols+l] = v
	}
	e.pass.Dots(out, left, right)
	return out[len(left)*len(right):]
}

// form computes, with p = 2ℓ and summed over the terms of the norm,
//
//	Gᵢⱼ = ⟨tₚ(dᵢ), tₚ₊₁(dⱼ)⟩     hᵢ = ⟨tₚ(dᵢ), uₚ⟩
//
// and, over every column of e.w, the curvature dᵢᵀA·dⱼ. It reads each vector once.
func (e *engine) form() {
	w, m, r := e.w, e.members, len(e.leads)
	cols := func(k int) int {
		if k == 0 {
			return w.n
		}
		return m
	}
	rest := e.sums
	for k, t := range e.terms {
		rest = e.queueInner(rest, k, w.t[t.power][:cols(k)], w, cols(k))
	}
	e.pass.Run()
	sums := e.sums[:len(e.sums)-len(rest)]
	e.sum(sums)

	e.finite = true
	for _, v := range sums {
		e.finite = e.finite && finite(v)
	}
	for i := range w.n {
		copy(e.curvature[i*w.n:][:i+1], sums[i*(w.n+r):])
	}
	if w == &e.raw {
		e.readGradients(sums, w.n)
	}
	gram, h := e.gram[:m*m], e.h[:r*m]
	clear(gram)
	clear(h)
	for k, weight := range e.units.weights {
		stride := cols(k) + r
		for i := range m {
			row := sums[i*stride:][:stride]
			// The lower triangle pairs a column with the newer product of an earlier one.
			for j, v := range row[:i+1] {
				gram[i*m+j] += weight * v
			}
			for l, v := range row[cols(k):] {
				h[l*m+i] += weight * v
			}
		}
		sums = sums[cols(k)*stride:]
	}
}

// readGradients notes each gradient's slope and bend, from the inner products
// of power 0 among the first cols gathered columns.
func (e *engine) readGradients(sums []float64, cols int) {
	for l := range e.leads {
		row := sums[l*(cols+len(e.leads)):]
		e.bend[l], e.slope[l] = row[l], row[cols+l]
	}
}

// share is how much of column j's squared length lies outside the history.
func (e *engine) share(j int) float64 {
	if e.w == &e.raw || j >= e.members-e.moves || e.removed[j] == 0 {
		return 1
	}
	own := math.Abs(e.gram[j*e.members+j])
	return own / (own + e.removed[j])
}

// factor factorises G, without the columns that depend on the history and on
// those before them. A column that is not a gradient goes much sooner: its tower
// may come from a recurrence, whose errors the cancellation would compound.
func (e *engine) factor() {
	const dependent = 1e-15
	m := e.members
	e.chol.Factor(m, e.gram)
	for j := 0; j < m-e.moves && e.w != &e.raw; j++ {
		least := cancelled
		if j < len(e.leads) {
			least = dependent
		}
		if share := e.share(j); share < 0.5 && share*math.Abs(e.chol.Pivot(j)) < least && e.gram[j*m+j] != 0 {
			e.gram[j*m+j], e.curvature[j*e.w.n+j] = 0, 0
			e.chol.Factor(m, e.gram)
		}
	}
}

// minimise solves for each lead's step, and relaxes it.
func (e *engine) minimise() {
	m := e.members
	for l := range e.leads {
		a := e.coef[l*m:][:m]
		e.chol.Solve(a, e.h[l*m:][:m])
		for j := range a {
			a[j] *= e.omega
		}
	}
}
