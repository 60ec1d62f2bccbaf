package precond

import (
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/sweep"
)

// A lowRank is M = L·Lᵀ + D, where D is zero in the rows of the pivots and those
// rows of L form a triangle T. With the pivots first,
//
//	M = [T 0; B I]·[I 0; 0 D]·[T 0; B I]ᵀ
//
// so a solve needs no inverse of LᵀD⁻¹L, and is positive definite by its form.
type lowRank struct {
	columns  [][]float64
	pivots   []int
	triangle [][]float64 // T by rows
	inv      []float64   // D⁻¹, and zero at the pivots
	work     par.Pool[lowRankWork]
}

type lowRankWork struct {
	pass *sweep.Pass
	y, t []float64
	dst  [1][]float64
}

// borrow returns a workspace for a solve into dst, with a factor of rank k.
func borrow(pool *par.Pool[lowRankWork], dst []float64, k int) *lowRankWork {
	w := pool.Get()
	if w.pass == nil {
		w.pass, w.y, w.t = sweep.New(len(dst), 4, k), make([]float64, k), make([]float64, k)
	}
	w.dst[0] = dst
	return w
}

// newLowRank takes over the columns of a factorisation that has no noise.
func newLowRank(p *pivoting) *lowRank {
	k := len(p.pivots)
	f := &lowRank{columns: p.columns, pivots: p.pivots, triangle: make([][]float64, k), inv: p.left}
	for i, share := range p.left {
		f.inv[i] = p.inv[i] / max(share, rounding)
	}
	buf := make([]float64, k*(k+1)/2)
	for r, at := range p.pivots {
		f.inv[at] = 0
		f.triangle[r], buf = buf[:r+1], buf[r+1:]
	}
	for c, col := range p.columns {
		for r := c; r < k; r++ {
			f.triangle[r][c] = col[p.pivots[r]]
		}
	}
	return f
}

// apply reads L from memory once: a block is still in the cache for its second use.
func (f *lowRank) apply(dst, r []float64) {
	w := borrow(&f.work, dst, len(f.pivots))
	y, t := w.y, w.t
	for i, row := range f.triangle { // y = −T⁻¹·r
		y[i] = -(r[f.pivots[i]] + simd.Dot(row[:i], y)) / row[i]
	}
	w.pass.Scale(dst, 1, r)
	w.pass.Add(w.dst[:], y, f.columns)
	w.pass.Mul(dst, f.inv, dst)
	w.pass.Dots(t, f.columns, w.dst[:])
	w.pass.Run()
	simd.Axpy(t, 1, y)
	for i := len(t) - 1; i >= 0; i-- { // at the pivots, dst = −T⁻ᵀ·t
		z := -t[i] / f.triangle[i][i]
		simd.Axpy(t[:i], z, f.triangle[i])
		dst[f.pivots[i]] = z
	}
	f.work.Put(w)
}
