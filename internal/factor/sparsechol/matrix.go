package sparsechol

import (
	"errors"
	"fmt"

	"github.com/flexquad/flexquad/internal/factor/ordering"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

// Read returns a copy of a's entries, ready to factorise.
func Read(budget resource.Budget, a entries.Matrix, diag []float64) (Matrix, error) {
	if s := entries.Sparse(a); s != nil {
		if err := budget.Afford(AnalysisBytes(a.Dim(), s.Nonzeros()), "the analysis for a Cholesky factor", smallerChoices); err != nil {
			return Matrix{}, err
		}
	}
	m, err := entries.CSR(budget, a)
	values := Matrix{Matrix: m, Diag: diag}
	if search := components.SearchOf(a, false); search != nil {
		values.Singular = search()
	}
	return values, err
}

// AnalyseWithin is Analyse for any factor in float64 that fits the budget. It
// refuses a larger one as soon as that is plain.
func AnalyseWithin(budget resource.Budget, a csr.Pattern) (*Analysis, error) {
	return within(budget, a, Analyse)
}

// PlanWithin is the same for NewPlan.
func PlanWithin(budget resource.Budget, a csr.Pattern) (Plan, error) {
	return within(budget, a, NewPlan)
}

func within[P Plan](budget resource.Budget, a csr.Pattern, analyse func(resource.Budget, csr.Pattern, ordering.Limits) (P, error)) (P, error) {
	const entryBytes = 8
	limits := ordering.NoLimits
	fullBytes := entryBytes / 2 * float64(a.Rows) * float64(a.Rows+1)
	if !budget.Fits(fullBytes) {
		limits.Entries = budget.Room(fullBytes) / entryBytes
	}
	s, err := analyse(budget, a, limits)
	var abandoned *ordering.Abandoned
	if errors.As(err, &abandoned) {
		what := fmt.Sprintf("the Cholesky factor would have over %.3g entries, so at the least it", abandoned.Entries)
		err = budget.Afford(entryBytes*(abandoned.Entries+1), what, smallerChoices)
	}
	return s, err
}
