package incomplete

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/vec"
)

// SSOR returns M = (D + ωL)·D⁻¹·(D + ωL)ᵀ / (ω(2−ω)), and takes over A's diagonal.
func SSOR(a entries.Matrix, diag []float64, omega float64) (factor.Factor, error) {
	inv := diag
	for i, d := range inv {
		inv[i] = omega / d
	}
	if d := entries.Dense(a); d != nil {
		return &denseSSOR{a: d, inv: inv, omega: omega}, nil
	}
	l, err := lowerOf(a, nil)
	if err != nil {
		return nil, err
	}
	for k, j := range l.col {
		l.val[k] *= inv[j]
	}
	vec.Scale(inv, 2-omega)
	return newFactor(l, inv), nil
}

// A denseSSOR reads A where it lies, and so stores no triangle of its own.
type denseSSOR struct {
	a     *symv.Matrix
	inv   []float64 // ω·D⁻¹
	omega float64
}

// Apply sweeps down by columns and up by rows, so that both read the
// stored upper triangle in order.
func (f *denseSSOR) Apply(y, r []float64) {
	a, inv := f.a, f.inv
	copy(y, r)
	for i := range y {
		vec.Axpy(y[i+1:], -y[i]*inv[i], a.Above(i))
	}
	for i := len(y) - 1; i >= 0; i-- {
		y[i] = ((2-f.omega)*y[i] - vec.Dot(a.Above(i), y[i+1:])) * inv[i]
	}
}
