package entries

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Table is a dense copy of an operator's matrix.
type Table struct{ *symv.Matrix }

// Dim returns the number of rows.
func (t Table) Dim() int { return t.Rows() }

// MulVec sets dst = A·x.
func (t Table) MulVec(dst, x []float64) { t.Mul(dst, x) }

// MulVecs sets dst[k] = A·x[k] for each k.
func (t Table) MulVecs(dst, x [][]float64) { t.MulMany(dst, x) }

// Tabulate returns the dense matrix of an operator, from its product with each unit
// vector. It leaves room in the budget for a factor as large.
func Tabulate(budget resource.Budget, a access.Operator) (Table, error) {
	n := a.Dim()
	const what = "a function's matrix with its Cholesky factor"
	if err := budget.Afford(2*symv.PackedBytes(n), what, "an estimate needs far less"); err != nil {
		return Table{}, err
	}
	m := symv.Packed(n, n)
	m.Seal()
	vectors := mem.Vectors(2, n)
	unit, column := vectors[0], vectors[1]
	for i := range n {
		unit[i] = 1
		a.MulVec(column, unit)
		unit[i] = 0
		m.Diag()[i] = column[i]
		copy(m.Above(i), column[i+1:])
		if err := budget.Report(float64(i) / float64(n)); err != nil {
			return Table{}, err
		}
	}
	return Table{m}, nil
}
