package sparsechol

import (
	"github.com/flexquad/flexquad/internal/factor/supernodal"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Root is a float64 factor with its plan.
type Root struct {
	*supernodal.Root
	Plan Plan
}

// NewRoot returns the root of a factor that a plan has made.
func NewRoot(plan Plan, f *supernodal.Factor[float64]) *Root {
	return &Root{Root: supernodal.NewRoot(f), Plan: plan}
}

// An Inverse is the entries of M⁻¹ wherever the factor has one, and so wherever A has.
type Inverse interface {
	// Entry returns entry (i,j), if it is stored.
	Entry(i, j int) (value float64, stored bool)
}

// Inverse returns the entries of M⁻¹ on the factor's pattern.
func (l *Root) Inverse(budget resource.Budget) (Inverse, error) {
	return l.Plan.invert(budget, l.Factor)
}

// InverseDiagonal returns the diagonal of M⁻¹, which needs all of [Root.Inverse].
func (l *Root) InverseDiagonal(budget resource.Budget) ([]float64, error) {
	inverse, err := l.Inverse(budget.Less(8 * float64(len(l.Order))))
	if err != nil {
		return nil, err
	}
	diag := make([]float64, len(l.Order))
	for _, i := range l.Order {
		diag[i], _ = inverse.Entry(int(i), int(i))
	}
	return diag, nil
}

// affordInverse refuses one that does not fit.
func affordInverse(budget resource.Budget, bytes float64) error {
	return budget.Afford(bytes, "the inverse on the factor's pattern", "a solve gives one column")
}
