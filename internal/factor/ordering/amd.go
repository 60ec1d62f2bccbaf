package ordering

import (
	"math"

	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// pollSteps is how many list entries are read between looks at the budget.
const pollSteps = 1 << 16

// MinimumDegree returns the rows of a symmetric pattern in the order to eliminate
// them. Dense rows come last. The error is the budget's, or an *Abandoned.
func MinimumDegree(budget resource.Budget, a *csr.Pattern, limits Limits) ([]int32, error) {
	if len(a.Col) > math.MaxInt32/3 { // The lists need room to move, at 32-bit places.
		return nil, csr.ErrTooManyEntries
	}
	g, denseRows := newGraph(a)
	size := newTally(a, limits)
	nextPoll := int64(0)
	for g.rowsLeft > 0 {
		before := g.rowsLeft
		p := g.leastVariable()
		g.eliminate(p)

		if err := size.add(g, before-g.rowsLeft, g.nodes[p].degree); err != nil {
			return nil, err
		}
		if g.steps > nextPoll {
			nextPoll = g.steps + pollSteps
			if float64(g.steps) > limits.Steps {
				return nil, &Abandoned{Entries: size.entries, Flops: size.flops}
			}
			if err := budget.Report(1 - float64(g.rowsLeft)/float64(a.Rows)); err != nil {
				return nil, err
			}
		}
	}
	return append(g.order, denseRows...), nil
}
