package setup

import (
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/resource"
)

// A factorPair is the last two sparse factors of a series of matrices with one pattern. Each new one is
// computed in the memory of the one before the last, so a factorisation that fails spoils nothing that is in use.
type factorPair struct {
	last, spare *sparsechol.Root
}

// next returns the factor of a, by the given plan or by a better one.
func (p *factorPair) next(budget resource.Budget, plan sparsechol.Plan, a sparsechol.Matrix) (root *sparsechol.Root, err error) {
	root, p.spare = p.spare, nil
	const margin = 3 // Both factors keep their workspaces.
	if reusable := root != nil && root.Plan == plan && budget.Fits(margin*plan.Size().Bytes); reusable {
		root.TakeHistory(p.last)
		err = root.Refill(budget, a, tolerantPivoting)
	} else {
		root, err = sparsechol.NewRoot(budget, plan, a, tolerantPivoting)
	}
	if err != nil {
		return nil, err
	}
	if p.last != nil {
		root.TakeHistory(p.last)
	}
	p.last, p.spare = root, p.last
	if !budget.Fits(margin * plan.Size().Bytes) {
		p.spare = nil
	}
	return root, nil
}
