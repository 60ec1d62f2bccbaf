package sparsechol

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/supernodal"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Root is a float64 factor with its plan. It can be filled again with other values.
type Root struct {
	*supernodal.Root
	Plan Plan

	method    method  // nil until it is first filled again
	work      float64 // of all its fillings, as [Size] counts it
	reordered bool    // a better plan has been looked for
}

// NewRoot factorises a by a plan for its pattern. The pivoting depends on the most terms in a sum.
func NewRoot(budget resource.Budget, plan Plan, a Matrix, pivoting func(terms int) factor.Pivoting) (*Root, error) {
	f, err := plan.Factorise(budget, a, pivoting(plan.Terms()))
	if err != nil {
		return nil, err
	}
	return &Root{Root: supernodal.NewRoot(f), Plan: plan}, nil
}

// TakeHistory makes l follow another factor of its series, in the count that decides on a better ordering.
func (l *Root) TakeHistory(earlier *Root) {
	l.work = max(l.work, earlier.work)
	l.reordered = l.reordered || earlier.reordered
}

// Refill makes l the factor of a, which has the plan's pattern. After an error it can only be filled again.
// From the second time on it allocates next to nothing, but for once when it takes a better ordering.
func (l *Root) Refill(budget resource.Budget, a Matrix, pivoting func(terms int) factor.Pivoting) error {
	l.reorderIfDue(budget)
	l.work += l.Plan.Size().Work
	if l.method == nil {
		l.method = l.Plan.method(l.Factor, budget.Fits(l.Plan.Size().Bytes+keptBytes(&a.Pattern)))
	}
	return fill(budget, l.Factor, l.method, a, pivoting(l.Plan.Terms()))
}

// keptBytes returns about what a method keeps of the places of A's values.
func keptBytes(a *csr.Pattern) float64 {
	const entryBytes, rowBytes = 8, 24
	return entryBytes*float64(len(a.Col)) + rowBytes*float64(a.Rows)
}

// reorderIfDue looks for a better ordering once that would have been repaid by the work so far, and so is likely
// to be by the work to come. The first ordering was chosen to make a single factorisation quickest.
func (l *Root) reorderIfDue(budget resource.Budget) {
	const (
		usualGain   = 0.15 // as a share of a factorisation
		workPerEdge = 1500 // of the graph, for a thorough ordering
		minGain     = 0.03
	)
	s, hasFronts := l.Plan.(*Analysis)
	if !hasFronts || l.reordered || usualGain*l.work < workPerEdge*float64(s.edges) {
		return
	}
	size := s.Size()
	budget = budget.Less(size.Bytes)
	if !budget.Fits(size.Bytes + AnalysisBytes(s.pattern.Rows, int64(len(s.pattern.Col)))) {
		return
	}
	better := s.reordered(budget)
	l.reordered = budget.Stopped() == nil
	if l.reordered && better.Size().Work < (1-minGain)*size.Work {
		l.Plan = better
		l.Root = supernodal.NewRoot(better.newFactor())
		l.method = nil
	}
}

// Blank returns a root with l's plan and history, and numbers that are yet to be filled in. The error is the budget's.
func (l *Root) Blank(budget resource.Budget) (*Root, error) {
	if err := afford(budget, l.Plan.Size().Bytes, float64(l.Entries)); err != nil {
		return nil, err
	}
	blank := &Root{Root: supernodal.NewRoot(l.Plan.newFactor()), Plan: l.Plan}
	blank.TakeHistory(l)
	return blank, nil
}

// Clone returns a copy of l. The error is the budget's.
func (l *Root) Clone(budget resource.Budget) (*Root, error) {
	clone, err := l.Blank(budget)
	if err == nil {
		clone.CopyFrom(l.Factor)
	}
	return clone, err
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
