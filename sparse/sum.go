package sparse

import (
	"fmt"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// Sum returns alpha·A + beta·B. It has an entry wherever A or B has one, even if the
// value is zero, so sums of the same matrices have one pattern for all alpha and beta.
func Sum(alpha float64, a *Sym, beta float64, b *Sym) (*Sym, error) {
	switch {
	case a.Dim() == 0 || b.Dim() == 0:
		return nil, named(errNoMatrix)
	case a.Dim() != b.Dim():
		return nil, named(fault.Invalid("cannot add matrices of dimension %d and %d", a.Dim(), b.Dim()))
	case !symcheck.Finite(alpha):
		return nil, named(fault.NonFinite(alpha, "alpha"))
	case !symcheck.Finite(beta):
		return nil, named(fault.NonFinite(beta, "beta"))
	}
	return computed(spmv.Sum(alpha, a.matrix(), beta, b.matrix()))
}

// AddDiagonal returns A + diag(d). It has A's pattern and the whole diagonal, even
// where the value is zero. A does not change.
func (a *Sym) AddDiagonal(d []float64) (*Sym, error) {
	if a.Dim() == 0 {
		return nil, named(errNoMatrix)
	}
	if len(d) != a.Dim() {
		return nil, named(fault.Invalid("d has length %d, want the dimension %d", len(d), a.Dim()))
	}
	if err := checkFinite("d", d); err != nil {
		return nil, named(err)
	}
	return computed(spmv.AddDiagonal(a.matrix(), d))
}

var errNoMatrix = fault.Invalid("a matrix is nil or empty")

// checkFinite names the first element of v that is not finite.
func checkFinite(name string, v []float64) error {
	if k := simd.FirstNonFinite(v); k >= 0 {
		return fault.NonFinite(v[k], "%s[%d]", name, k)
	}
	return nil
}

// computed returns a matrix that is symmetric by construction, and made from finite numbers.
func computed(m *spmv.Matrix, err error) (*Sym, error) {
	if err != nil {
		return nil, named(fmt.Errorf("the result overflows: %w", err))
	}
	return (*Sym)(m), nil
}
