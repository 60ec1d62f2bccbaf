package incomplete

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/vec"
)

// SSOR returns M = (D + ωL)·D⁻¹·(D + ωL)ᵀ / (ω(2−ω)), and takes over A's diagonal.
func SSOR(a entries.Matrix, diag []float64, omega float64) (factor.Factor, error) {
	d := entries.Dense(a)
	if d == nil {
		return sparseSSOR(a, diag, omega)
	}
	inv := diag
	for i, entry := range inv {
		inv[i] = omega / entry
	}
	return &denseSSOR{a: d, inv: inv, omega: omega}, nil
}

// sparseSSOR stores C = (D + ωL)·√D⁻¹ / √(ω(2−ω)).
func sparseSSOR(a entries.Matrix, diag []float64, omega float64) (factor.Factor, error) {
	f := &Factor{layout: layOutNaturally(a)}
	p := f.halves[0]
	inverseRoots := factor.InverseRoots(diag)
	relaxation := math.Sqrt(omega * (2 - omega))
	row := mem.Floats(len(diag))
	var nonzeros []spmv.Entry
	var cols []int32
	for i, inverseRoot := range inverseRoots {
		nonzeros = entries.AppendRow(nonzeros[:0], a, i, i)
		cols = cols[:0]
		for _, e := range nonzeros {
			if int(e.Col) >= i {
				break
			}
			if !isFinite(e.Val) {
				return nil, entries.ErrNonFinite
			}
			row[e.Col] = e.Val * inverseRoots[e.Col]
			cols = append(cols, e.Col)
		}
		p.Scale[i] = relaxation * inverseRoot
		if err := p.setRow(i, cols, row, omega*inverseRoot); err != nil {
			return nil, err
		}
	}
	return f, nil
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
