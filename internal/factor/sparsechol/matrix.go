package sparsechol

import (
	"errors"
	"fmt"

	"github.com/flexquad/flexquad/internal/factor/ordering"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Matrix is what to analyse and factorise.
type Matrix struct {
	*csr.Matrix
	Diag []float64 // positive

	// Singular is the components whose rows add up to zero, or nil. Each has one zero
	// pivot. Doubling one of its diagonal entries removes that pivot, and holds that
	// unknown at zero in a solve that is otherwise exact.
	Singular *components.Components

	Bytes float64 // that Read has allocated
}

// Read takes the entries of the library's own sparse type where they lie, and copies those of any other.
func Read(budget resource.Budget, a entries.Matrix, diag []float64) (m Matrix, err error) {
	if own := entries.Sparse(a); own != nil {
		m, err = readOwn(budget, own)
	} else {
		m, err = readForeign(budget, a)
	}
	if err != nil {
		return Matrix{}, err
	}
	m.Diag = diag
	return m, nil
}

func readOwn(budget resource.Budget, a *spmv.Matrix) (Matrix, error) {
	rows, err := a.CSR()
	if err != nil {
		return Matrix{}, err
	}
	singular, err := a.Singular(budget)
	return Matrix{Matrix: rows, Singular: singular}, err
}

func readForeign(budget resource.Budget, a entries.Matrix) (Matrix, error) {
	copied, err := entries.CSR(budget, a)
	if err != nil {
		return Matrix{}, err
	}
	m := Matrix{Matrix: copied, Bytes: csr.Bytes(copied.Rows, int64(len(copied.Col)))}
	if search := components.SearchOf(a, false); search != nil {
		m.Singular = search()
	}
	return m, nil
}

// PlanWithin is NewPlan for any factor in float64 that fits the budget. It
// refuses a larger one as soon as that is plain.
func PlanWithin(budget resource.Budget, a csr.Pattern) (Plan, error) {
	const entryBytes = 8
	limits := ordering.NoLimits
	if err := budget.Afford(AnalysisBytes(a.Rows, int64(len(a.Col))), "the analysis for a Cholesky factor", smallerChoices); err != nil {
		return nil, err
	}

	// Looking up the memory limit takes a tenth of a small factorisation, which will hardly need more than any process has.
	const fewEntries, modestBytes = 200_000, 32 << 20
	if len(a.Col) < fewEntries && budget.Fits(modestBytes) {
		s, err := NewPlan(budget, a, ordering.Limits{Entries: modestBytes / entryBytes, Flops: limits.Flops})
		if !errors.As(err, new(*ordering.Abandoned)) {
			return s, err
		}
	}

	fullBytes := entryBytes / 2 * float64(a.Rows) * float64(a.Rows+1)
	if !budget.Fits(fullBytes) {
		limits.Entries = budget.Room(fullBytes) / entryBytes
	}
	s, err := NewPlan(budget, a, limits)
	var abandoned *ordering.Abandoned
	if errors.As(err, &abandoned) {
		what := fmt.Sprintf("the Cholesky factor would have over %.3g entries, so at the least it", abandoned.Entries)
		err = budget.Afford(entryBytes*(abandoned.Entries+1), what, smallerChoices)
	}
	return s, err
}
