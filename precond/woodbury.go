package precond

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/sweep"
	"github.com/flexquad/flexquad/smallsys"
)

// A woodbury is M = L·Lᵀ + D with a positive D. With S = D^−½ and U = S·L,
//
//	M⁻¹ = S·(I − U·(I + UᵀU)⁻¹·Uᵀ)·S
type woodbury struct {
	scale   []float64
	columns [][]float64 // U
	inner   *smallsys.Cholesky
	work    par.Pool[lowRankWork]
}

// newWoodbury takes over the columns of a factorisation that has noise.
func newWoodbury(p *pivoting) *woodbury {
	const band, depth = 16, 512
	n, k := len(p.inv), len(p.columns)
	f := &woodbury{scale: p.left, columns: p.columns, inner: smallsys.New(k)}
	for i, share := range p.left {
		f.scale[i] = math.Sqrt(p.inv[i]) / math.Sqrt(max(share, 0)+p.noise)
	}
	pass := sweep.New(n, k, 0)
	for _, col := range f.columns {
		pass.Mul(col, f.scale, col)
	}
	pass.Run()
	gram := make([]float64, k*k)
	par.Run(par.Func(func(b int) {
		first, end := b*band, min((b+1)*band, k)
		sums := make([]float64, (end-first)*end)
		for lo := 0; lo < n; lo += depth {
			simd.AddDots(sums, f.columns[first:end], f.columns[:end], lo, min(lo+depth, n))
		}
		for r := first; r < end; r++ {
			copy(gram[r*k:], sums[(r-first)*end:][:end])
			gram[r*k+r]++
		}
	}), (k+band-1)/band)
	f.inner.Factor(k, gram)
	return f
}

// apply reads U twice.
func (f *woodbury) apply(dst, r []float64) {
	w := borrow(&f.work, dst, len(f.columns))
	w.pass.Mul(dst, f.scale, r)
	w.pass.Dots(w.t, f.columns, w.dst[:])
	w.pass.Run()
	f.inner.Solve(w.t, w.t)
	simd.Scale(w.t, -1, w.t)
	w.pass.Add(w.dst[:], w.t, f.columns)
	w.pass.Mul(dst, f.scale, dst)
	w.pass.Run()
	f.work.Put(w)
}
