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
	"github.com/flexquad/flexquad/internal/resource"
)

// A woodbury is M = L·Lᵀ + D with a positive D. With S = D^−½ and U = S·L,
// Woodbury's formula gives
//
//	M⁻¹ = S·(I − U·(I + UᵀU)⁻¹·Uᵀ)·S
type woodbury struct {
	scale       []float64                  // S
	columns     [][]float64                // U
	capacitance *densechol.Factor[float64] // of I + UᵀU
	work        par.Pool[workspace]
}

// newWoodbury takes over the columns of a factorisation that has noise.
func newWoodbury(p *Partial) (factor.Sampled, error) {
	f := &woodbury{scale: p.residual, columns: p.columns}
	for i, r := range p.residual {
		f.scale[i] = math.Sqrt(p.invUnit[i]) / math.Sqrt(max(r, 0)+p.noise)
	}
	pass := sweep.New(len(f.scale), len(f.columns), 0)
	for _, col := range f.columns {
		pass.Mul(col, f.scale, col)
	}
	pass.Run()

	var err error
	f.capacitance, err = factorCapacitance(p.budget, f.columns)
	return f, err
}

// factorCapacitance returns the Cholesky factor of I + UᵀU, given U's columns.
func factorCapacitance(budget resource.Budget, columns [][]float64) (*densechol.Factor[float64], error) {
	k := len(columns)
	stride := mem.Stride(k)
	gram := mem.Floats(mem.Pad(k) * stride)
	gemm.GramOfColumns(func(i, j int) ([]float64, int) { return gram[i*stride+j:], stride }, columns)

	diag := make([]float64, k)
	for i := range diag {
		diag[i] = gram[i*stride+i] + 1
	}
	upper := func(i, j int, buf []float64) []float64 { return gram[i*stride+j:][:len(buf)] }
	return densechol.New[float64](budget, diag, upper, factor.Careful(k))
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
func (f *woodbury) LogDet() float64 { return f.capacitance.LogDet() - 2*factor.SumOfLogs(f.scale) }

// Apply sets dst = M⁻¹·r, reading U twice.
func (f *woodbury) Apply(dst, r []float64) {
	w := borrow(&f.work, dst, len(f.columns))
	w.pass.Mul(dst, f.scale, r)
	w.pass.Dots(w.t, f.columns, w.dst[:])
	w.pass.Run()
	f.capacitance.Apply(w.t, w.t)
	simd.Scale(w.t, -1, w.t)
	w.pass.Add(w.dst[:], w.t, f.columns)
	w.pass.Mul(dst, f.scale, dst)
	w.pass.Run()
	f.work.Put(w)
}
