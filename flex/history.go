package flex

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// The history Q, in e.kept, is orthonormal in the method's inner product. So W
// and Q need not share one large system: with the other columns made orthogonal
// to Q, the best move along Q is z = Q·(QᵀA^(2ℓ)g), whatever they do. That move
// joins the small system as one more column, which keeps the step a true
// minimiser even as rounding wears at Q's orthogonality.

// deflate sets e.w to the gathered columns made orthogonal to the history,
// followed by z for each lead. It reads one level of Q for the inner products,
// and queues a pass over every level of the columns that matter, which form completes.
func (e *engine) deflate() {
	e.w, e.moves = &e.raw, 0
	if e.kept.n == 0 {
		return
	}
	coef := e.pick(e.project())
	if e.picked.n == 0 {
		return
	}
	m, r, out := e.members, len(e.leads), &e.deflated
	out.n = m + r
	for _, p := range e.levels {
		for j, v := range e.raw.t[p][:m] {
			e.pass.Scale(out.t[p][j], 1, v)
		}
		e.pass.Set(out.level(p)[m:], nil, nil)
		e.pass.Add(out.level(p), coef, e.picked.level(p))
	}
	e.w = &e.folded
	e.w.n = 0
	e.include(e.w, out, 0)
	e.include(e.w, &e.raw, m)
	e.members, e.moves = m+r, r
}

// project returns a row for each column of the history: its inner products with
// the gathered columns and then the gradients. It also returns the squared
// length that each of those is to be weighed against.
func (e *engine) project() (along, squares []float64) {
	k, m, r := e.kept.n, e.members, len(e.leads)
	width, rest := m+r, e.sums
	for i, t := range e.terms {
		if t.weight != 0 {
			rest = e.queueInner(rest, i, e.kept.level(t.power), &e.raw, m)
		}
		rest = e.queueInner(rest, i, e.raw.t[t.power][:m], &e.raw, m)
	}
	e.pass.Run()
	sums := e.sums[:len(e.sums)-len(rest)]
	e.sum(sums)

	all := e.along[:(k+m)*width]
	clear(all)
	for i, t := range e.terms {
		part := all
		if t.weight == 0 {
			part = all[k*width:]
		}
		simd.Axpy(part, e.units.weights[i], sums)
		if sums = sums[len(part)-m*width:]; i == 0 {
			e.readGradients(sums, m)
		}
		sums = sums[m*width:]
	}
	own, squares := all[k*width:], e.squares[:width]
	for j := range m {
		squares[j] = own[j*width+j]
	}
	for l := range r { // the step along the gradient alone
		h := own[l*width+m+l]
		squares[m+l] = h * (h / squares[l])
	}
	return all[:k*width], squares
}

const (
	// faint is the share of a length that is not worth taking out: its square,
	// which is what the step would gain, is far below rounding.
	faint = 1e-9
	// fainter replaces faint in an iteration where an old column exceeds faint.
	// Cleaning deeper then puts off the next time.
	fainter = 1e-12
)

// exceeds reports whether a row of inner products has more than the given share
// of a length.
func exceeds(row, squares []float64, share float64) bool {
	for j, v := range row {
		if !(v*v <= share*share*squares[j]) {
			return true
		}
	}
	return false
}

// pick lists in e.picked the columns of the history that the others have a part
// along, and returns the coefficients for deflate. Until an eigenvector has been
// found, only the latest column has such a part, and so a history costs little
// where CG has no need of one.
func (e *engine) pick(along, squares []float64) (coef []float64) {
	m, width, count := e.members, len(squares), 0
	share := faint
	for c := 0; c < e.kept.n-len(e.leads) && share == faint; c++ {
		if exceeds(along[c*width:][:width], squares, faint) {
			share = fainter
		}
	}
	for c := range e.kept.n {
		if row := along[c*width:][:width]; exceeds(row, squares, share) {
			copy(along[count*width:], row)
			for _, p := range e.levels {
				e.picked.t[p][count] = e.kept.t[p][c]
			}
			count++
		}
	}
	e.picked.n, coef = count, e.nums[:width*count]
	for j := range width {
		row := coef[j*count:][:count]
		for c := range row {
			row[c] = along[c*width+j]
		}
		if j < m {
			simd.Scale(row, -1, row)
			e.removed[j] = simd.Dot(row, row)
		}
	}
	return coef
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
