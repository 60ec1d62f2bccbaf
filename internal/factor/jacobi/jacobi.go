// Package jacobi is the diagonal preconditioner.
package jacobi

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/sweep"
)

// A Factor is a diagonal M.
type Factor struct {
	inverse []float64
	passes  par.Pool[*sweep.Pass]
}

// New returns M = diag, whose elements are positive. It keeps no reference to that slice.
func New(diag []float64) *Factor {
	const rowsPerPiece = 16 << 10
	inverse := mem.Uncleared[float64](len(diag))
	par.Ranges(len(diag), rowsPerPiece, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			inverse[i] = 1 / diag[i]
		}
	})
	return &Factor{inverse: inverse}
}

// Apply sets dst = M⁻¹·r.
func (f *Factor) Apply(dst, r []float64) {
	if len(r) < sweep.Long { // too short to share out
		simd.Mul(dst, f.inverse, r)
		return
	}
	pass := f.passes.Get()
	if *pass == nil {
		*pass = sweep.New(len(r), 1, 0)
	}
	(*pass).Mul(dst, f.inverse, r)
	(*pass).Run()
	f.passes.Put(pass)
}

// Diagonal copies M's diagonal into dst.
func (f *Factor) Diagonal(dst []float64) {
	for i, inverse := range f.inverse {
		dst[i] = 1 / inverse
	}
}

// LogDet returns log det M.
func (f *Factor) LogDet() float64 { return -factor.SumOfLogs(f.inverse) }

// Sample implements factor.Sampled.
func (f *Factor) Sample(z []float64, signs random.Stream) {
	for i, inverse := range f.inverse {
		z[i] = signs.Sign(i) / math.Sqrt(inverse)
	}
}
