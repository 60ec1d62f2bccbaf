package precond

import (
	"fmt"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/vec"
)

// SSOR is symmetric successive over-relaxation. With A = L + D + Lᵀ,
//
//	M = (D + ωL)·D⁻¹·(D + ωL)ᵀ / (ω(2−ω))
//
// for omega in (0,2); omega = 1 is symmetric Gauss-Seidel. Applying it reads
// the matrix on one thread. It refers to a dense matrix, and copies any other.
func SSOR(a Matrix, omega float64) (*Preconditioner, error) {
	if !(omega > 0 && omega < 2) {
		return nil, fmt.Errorf("precond: %w: SSOR's omega (ω) is %v, want a number in (0,2)", flex.ErrInvalid, omega)
	}
	inv, err := diagonalOf(a)
	if err != nil {
		return nil, err
	}
	for i, d := range inv {
		inv[i] = omega / d
	}
	m := &Preconditioner{n: len(inv), name: "ssor"}
	if d, ok := a.(*dense.Sym); ok {
		m.apply = func(dst, r []float64) { sweepDense(dst, r, (*symv.Matrix)(d), inv, omega) }
		return m, nil
	}
	l, err := lowerOf(a, nil)
	if err != nil {
		return nil, err
	}
	for k, j := range l.col {
		l.val[k] *= inv[j]
	}
	vec.Scale(inv, 2-omega)
	m.apply = newFactor(l, inv)
	return m, nil
}

// sweepDense sweeps down by columns and up by rows, so that both read the
// stored upper triangle in order. inv is ω·D⁻¹.
func sweepDense(y, r []float64, a *symv.Matrix, inv []float64, omega float64) {
	copy(y, r)
	for i := range y {
		vec.Axpy(y[i+1:], -y[i]*inv[i], a.Above(i))
	}
	for i := len(y) - 1; i >= 0; i-- {
		y[i] = ((2-omega)*y[i] - vec.Dot(a.Above(i), y[i+1:])) * inv[i]
	}
}
