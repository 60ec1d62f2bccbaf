package flex

import (
	"math"

	"github.com/flexquad/flexquad/internal/simd"
)

// The history Q, in e.kept, is orthonormal in the method's inner product. So W
// and Q need not share one large system: with the other columns made orthogonal
// to Q, the best move along Q is z = Q·(QᵀA^(2ℓ)g), whatever they do. That move
// joins the small system as one more column, which keeps the step a true
// minimiser even as rounding wears at Q's orthogonality.

// deflate sets e.w to the gathered columns made orthogonal to the history,
// followed by z for each lead. It reads one level of Q for the inner products,
// and queues a pass over all of Q that form completes.
func (e *engine) deflate() {
	e.w, e.moves = &e.raw, 0
	q, raw := &e.kept, &e.raw
	if q.n == 0 {
		return
	}
	k, m, r := q.n, e.members, len(e.leads)
	rest := e.sums
	for i, t := range e.terms {
		if t.weight != 0 {
			rest = e.queueInner(rest, i, q.level(t.power), raw, m)
		}
	}
	own := rest[:2*r]
	for l := range r {
		d := raw.t[0][l : l+1]
		e.pass.Dots(own[l:], d, e.leads[l:l+1])
		e.pass.Dots(own[r+l:], d, raw.t[1][l:l+1])
	}
	e.pass.Run()
	sums := e.sums[:len(e.sums)-len(rest)+len(own)]
	e.sum(sums)
	copy(e.slope, own[:r])
	copy(e.bend, own[r:])

	coef := e.nums[:(m+r)*k]
	clear(coef)
	for i, t := range e.terms {
		if t.weight == 0 {
			continue
		}
		for j := range m + r {
			weight := e.units.weights[i]
			if j < m {
				weight = -weight
			}
			for c := range k {
				coef[j*k+c] += weight * sums[c*(m+r)+j]
			}
		}
		sums = sums[k*(m+r):]
	}
	for j := range m {
		e.removed[j] = simd.Dot(coef[j*k:][:k], coef[j*k:])
	}

	out := &e.deflated
	out.n = m + r
	for _, p := range e.levels {
		for j, v := range raw.t[p][:m] {
			e.pass.Scale(out.t[p][j], 1, v)
		}
		e.pass.Set(out.level(p)[m:], nil, nil)
		e.pass.Add(out.level(p), coef, q.level(p))
	}
	e.w = &e.folded
	e.w.n = 0
	e.include(e.w, out, 0)
	e.include(e.w, raw, m)
	e.members, e.moves = m+r, r
}

// queueKeep queues this iteration's steps, less their moves along the history
// and made orthonormal, to be written after its last column. It returns how many.
func (e *engine) queueKeep() int {
	room := e.history - e.kept.n
	if room == 0 || e.settling {
		return 0
	}
	m, all := e.members-e.moves, e.members
	basis, images := e.nums[:0], e.nums[len(e.leads)*m:][:0] // coefficients, and G times them
	count := 0
	for l := 0; l < len(e.leads) && count < room; l++ {
		a, ga := basis[count*m:(count+1)*m], images[count*m:(count+1)*m]
		copy(a, e.coef[l*all:])
		var before float64
		for range 2 {
			for c := range count {
				along := simd.Dot(a, images[c*m:(c+1)*m])
				simd.Axpy(a, -along, basis[c*m:(c+1)*m])
				before += along * along
			}
		}
		for i := range ga {
			ga[i] = 0
			for j, aj := range a {
				ga[i] += e.gram[max(i, j)*all+min(i, j)] * aj
			}
		}
		square := simd.Dot(a, ga)
		var parts float64 // its squared length, had nothing cancelled
		for j, aj := range a {
			parts += aj * aj * e.gram[j*all+j] / max(e.share(j), 1e-300)
		}
		if !(square > cancelled*parts && square > negligible*negligible*before) {
			continue
		}
		simd.Scale(a, 1/math.Sqrt(square), a)
		simd.Scale(ga, 1/math.Sqrt(square), ga)
		count++
	}
	for _, p := range e.levels {
		e.pass.Set(e.kept.t[p][e.kept.n:][:count], basis[:count*m], e.w.t[p][:m])
	}
	return count
}

// cancelled is the share of a squared length below which a step is too much
// rounding to keep.
const cancelled = 1e-10
