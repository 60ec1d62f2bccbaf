package sparse

import (
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// Fix returns the matrix K for a system in which the unknowns listed in fixed are given, as with
// Dirichlet conditions. K is A with their rows and columns cleared, but for the diagonal, so it
// is symmetric and has the same size. A fixed unknown's diagonal entry becomes 1 if it was zero.
// [Sym.FixRHS] makes the right-hand side.
//
// The cleared entries keep their places, so K has A's pattern for any choice of unknowns
// whose diagonal entries are in that pattern. A does not change.
func (a *Sym) Fix(fixed []int) (*Sym, error) {
	isFixed, err := a.markFixed(fixed)
	if err != nil {
		return nil, named(err)
	}
	k, err := computed(spmv.Decouple(a.matrix(), isFixed))
	if err != nil {
		return nil, err
	}
	ones := NewBuilder(a.Dim())
	needsOnes := false
	for _, i := range fixed {
		if a.At(i, i) == 0 {
			ones.Add(i, i, 1)
			needsOnes = true
		}
	}
	if !needsOnes {
		return k, nil
	}
	d, err := ones.Build()
	if err != nil {
		return nil, err
	}
	return Sum(1, k, 1, d)
}

// FixRHS changes b so that the solution of K·x = b, with K from [Sym.Fix], has x[fixed[i]] = values[i]
// and satisfies the other rows of A·x = b. Call it on A, and not on K, which lacks the entries that
// carry the values into those rows. What b held for a fixed unknown is ignored. After an error b is as it was.
func (a *Sym) FixRHS(b []float64, fixed []int, values []float64) error {
	rhs, err := a.fixedRHS(b, fixed, values)
	if err != nil {
		return named(err)
	}
	copy(b, rhs)
	return nil
}

// fixedRHS returns what FixRHS makes of b.
func (a *Sym) fixedRHS(b []float64, fixed []int, values []float64) ([]float64, error) {
	isFixed, err := a.markFixed(fixed)
	switch {
	case err != nil:
		return nil, err
	case len(b) != a.Dim():
		return nil, fault.Invalid("b has length %d, want the dimension %d", len(b), a.Dim())
	case len(values) != len(fixed):
		return nil, fault.Invalid("fixed has length %d but values has %d", len(fixed), len(values))
	}
	if err := checkFinite("values", values); err != nil {
		return nil, err
	}
	rhs := slices.Clone(b)
	var column []spmv.Entry
	for k, j := range fixed {
		diagonal := 1.0
		column = a.matrix().AppendRow(column[:0], j) // A is symmetric.
		for _, e := range column {
			if i := int(e.Col); i == j {
				diagonal = e.Val
			} else if !isFixed[i] {
				rhs[i] -= e.Val * values[k]
			}
		}
		rhs[j] = diagonal * values[k]
	}
	if i := simd.FirstNonFinite(rhs); i >= 0 {
		if !isFixed[i] && !symcheck.Finite(b[i]) {
			return nil, fault.NonFinite(b[i], "b[%d]", i)
		}
		return nil, fault.Errorf(fault.ErrNonFinite, "b[%d] overflows with these values", i)
	}
	return rhs, nil
}

// markFixed returns whether each unknown is listed in fixed.
func (a *Sym) markFixed(fixed []int) ([]bool, error) {
	if a.Dim() == 0 {
		return nil, errNoMatrix
	}
	isFixed := make([]bool, a.Dim())
	for k, i := range fixed {
		if uint(i) >= uint(len(isFixed)) {
			return nil, fault.Invalid("fixed[%d] is %d, outside a matrix of dimension %d", k, i, len(isFixed))
		}
		if isFixed[i] {
			return nil, fault.Invalid("unknown %d is fixed twice, by fixed[%d] and fixed[%d]", i, slices.Index(fixed, i), k)
		}
		isFixed[i] = true
	}
	return isFixed, nil
}
