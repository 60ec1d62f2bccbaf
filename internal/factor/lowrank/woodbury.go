package lowrank

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/kernel/gemm"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/sweep"
)

// A woodbury is M = L·Lᵀ + D with a positive D. With S = D^−½ and U = S·L,
//
//	M⁻¹ = S·(I − U·(I + UᵀU)⁻¹·Uᵀ)·S
type woodbury struct {
	scale   []float64
	columns [][]float64 // U
	inner   *densechol.Factor[float64]
	work    par.Pool[workspace]
}

// newWoodbury takes over the columns of a factorisation that has noise.
func newWoodbury(p *Partial) (factor.Sampled, error) {
	n, k := len(p.inv), len(p.columns)
	f := &woodbury{scale: p.left, columns: p.columns}
	for i, share := range p.left {
		f.scale[i] = math.Sqrt(p.inv[i]) / math.Sqrt(max(share, 0)+p.noise)
	}
	pass := sweep.New(n, k, 0)
	for _, col := range f.columns {
		pass.Mul(col, f.scale, col)
	}
	pass.Run()
	stride := mem.Stride(k)
	gram, diag := mem.Floats(mem.Pad(k)*stride), make([]float64, k)
	gemm.GramOfColumns(func(i, j int) ([]float64, int) { return gram[i*stride+j:], stride }, f.columns)
	for i := range diag {
		diag[i] = gram[i*stride+i] + 1
	}
	var err error
	f.inner, err = densechol.New[float64](p.budget, diag, func(i, j int, buf []float64) []float64 { return gram[i*stride+j:][:len(buf)] }, factor.Careful(k))
	return f, err
}

// Sample implements factor.Sampled.
func (f *woodbury) Sample(z []float64, signs random.Stream) {
	signs.Signs(z)
	for k, column := range f.columns {
		simd.Axpy(z, signs.Sign(len(z)+k), column)
	}
	for i, s := range f.scale {
		z[i] /= s
	}
}

// LogDet returns log det M.
func (f *woodbury) LogDet() float64 { return f.inner.LogDet() - 2*factor.SumOfLogs(f.scale) }

// Apply sets dst = M⁻¹·r, reading U twice.
func (f *woodbury) Apply(dst, r []float64) {
	w := borrow(&f.work, dst, len(f.columns))
	w.pass.Mul(dst, f.scale, r)
	w.pass.Dots(w.t, f.columns, w.dst[:])
	w.pass.Run()
	f.inner.Apply(w.t, w.t)
	simd.Scale(w.t, -1, w.t)
	w.pass.Add(w.dst[:], w.t, f.columns)
	w.pass.Mul(dst, f.scale, dst)
	w.pass.Run()
	f.work.Put(w)
}
