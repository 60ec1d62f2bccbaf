package dense

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/gemm"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
	"github.com/flexquad/flexquad/internal/matrix/symv"
)

// Gram returns XᵀX + ridge·I, the matrix of ridge regression, for the row-major
// rows×cols matrix X in x. Its dimension is cols. The entries of X must be finite,
// and ridge finite and not negative.
func Gram(rows, cols int, x []float64, ridge float64) (*Sym, error) {
	switch err := symv.CheckSize(cols); {
	case err != nil:
		return result(nil, err)
	case rows < 0 || len(x)/cols != rows || len(x)%cols != 0:
		return result(nil, fault.Invalid("x has length %d, want %d×%d", len(x), rows, cols))
	case !symcheck.Finite(ridge):
		return result(nil, fault.NonFinite(ridge, "the ridge"))
	case ridge < 0:
		return result(nil, fault.Invalid("the ridge is %v, which is negative", ridge))
	}
	view := tile.View[float64]{Data: x, Row: cols, Col: 1}
	m := symv.Gram(cols, func(c gemm.Target[float64]) { gemm.Gram(c, view, rows, cols) })
	// No entry is larger than the largest on the diagonal, so the diagonal alone needs a check.
	diag := m.Diag()
	for j := range diag {
		diag[j] += ridge
		if diag[j] <= math.MaxFloat64/2 {
			continue
		}
		if k := simd.FirstNonFinite(x); k >= 0 {
			return result(nil, fault.NonFinite(x[k], "entry (%d,%d) of X", k/cols, k%cols))
		}
		return result(nil, fault.Errorf(fault.ErrNonFinite, "the sum of squares of X's column %d overflows; scale it down", j))
	}
	return result(m, nil)
}
