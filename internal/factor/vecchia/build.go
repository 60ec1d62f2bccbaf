package vecchia

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

// DefaultNeighbours is where more neighbours come to cost what they save.
const DefaultNeighbours = 30

// Build returns the factor, and the rank that it begins with. Neighbours screen off
// the rest of a rough kernel, but not of a smooth one; there a low rank takes out
// the smooth part first.
func Build(budget resource.Budget, a entries.Matrix, diag []float64, count int) (f factor.Sampled, rank int, err error) {
	n := len(diag)
	neighbours, err := Neighbours(budget, a, diag, count)
	if err != nil {
		return nil, 0, err
	}
	var low *lowrank.Partial
	if entries.Sparse(a) == nil && n >= 20*count {
		spare := budget.Less(Bytes(n, count, 0))
		spare = spare.Less(spare.Room(2*lowrank.Bytes(n, lowrank.MostRank(n))) / 2) // the set-up copies the columns
		if low, err = smoothPart(spare, a, diag); err != nil {
			return nil, 0, err
		}
	}
	g, err := New(budget, a, diag, neighbours, low)
	switch {
	case err != nil:
		return nil, 0, err
	case low == nil:
		return g, 0, nil
	}
	return low.With(g), low.Rank(), nil
}

// smoothPart returns a low rank that explains most of a, or nil. A column costs
// about as much as 270/n iterations, so only a quick decay is followed far.
func smoothPart(budget resource.Budget, a entries.Matrix, diag []float64) (*lowrank.Partial, error) {
	n, low := len(diag), lowrank.NewPartial(budget, a, diag)
	if !budget.Fits(lowrank.Bytes(n, 16)) {
		return nil, nil
	}
	if err := low.Grow(lowrank.Growth{Most: min(n/40, lowrank.MostRank(n)), Stall: 0.8}); err != nil || low.Unexplained() > 0.2 {
		return nil, err
	}
	return low, low.Grow(lowrank.Growth{Most: lowrank.MostRank(n), Stall: 0.6})
}
