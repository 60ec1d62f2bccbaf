// Package evidence finds out what a small residual does not show: whether a matrix
// is singular, and whether x can be far off along a direction in which A hardly curves.
package evidence

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor/singular"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/residual"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// A Matrix is a system's matrix, with what has been found out about it so far.
type Matrix struct {
	*setup.Builder

	accurate    residual.Func // see Residual
	weakTies    weakTies
	leastHidden float64 // see hiddenEigenvalue; zero until then
}

// IsOwnType reports whether A is one of the library's dense and sparse matrices.
func (m *Matrix) IsOwnType() bool { return !m.IsFunction() && !m.Features.Foreign }

// Entries returns A, or the table of a function's entries, which must have been made.
func (m *Matrix) Entries() entries.Matrix { return m.Tabulated().Matrix() }

// Residual returns the function that computes b − Ax in double-double arithmetic.
func (m *Matrix) Residual() residual.Func {
	if m.accurate == nil {
		m.accurate = residual.Of(m.Entries())
	}
	return m.accurate
}

// LeastEigenvalue bounds that of the scaled matrix from above, given its float64 factor.
func (m *Matrix) LeastEigenvalue(chol setup.Built) float64 {
	return singular.LeastEigenvalue(m.Residual(), m.Tabulated().Diag, chol.Factor)
}

// SingularToWorkingPrecision reports whether rounding A's entries could make it singular. chol is its float64 factor.
func (m *Matrix) SingularToWorkingPrecision(chol setup.Built) bool {
	if chol.Shift != 0 || m.HasEmptyRow() {
		return true
	}
	suspect := singular.Suspect(m.Tabulated().Diag, chol.Factor, chol.LeastPivot)
	return suspect && m.LeastEigenvalue(chol) < singular.WorkingPrecision
}

// HasEmptyRow reports whether a zero on the diagonal has been replaced.
func (m *Matrix) HasEmptyRow() bool {
	read := access.DiagonalOf(m.Tabulated().A)
	if read == nil {
		return false
	}
	diag := mem.Floats(m.A.Dim())
	read(diag)
	return slices.Contains(diag, 0)
}

// RowSumsArePositive reports whether every row adds up to more than zero, in exact arithmetic.
func (m *Matrix) RowSumsArePositive() bool {
	if m.IsFunction() {
		return false
	}
	negated := mem.Floats(m.A.Dim())
	m.Residual()(negated, nil, mem.Filled(len(negated), 1.0))
	return slices.Max(negated) < 0
}
