package vecchia

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

// DefaultNeighbours is where more neighbours come to cost what they save.
const DefaultNeighbours = 30

// These say when to begin with a low rank, and were chosen by measurement. A column
// costs about as much as 270/n iterations, so only a quick decay is followed far.
const (
	minRowsPerNeighbour = 20  // for a low rank to be tried
	rowsPerTrialColumn  = 40  // limits the rank of the trial
	trialStall          = 0.8 // see lowrank.Growth
	maxUnexplained      = 0.2 // after the trial, for the low rank to be kept
	laterStall          = 0.6
)

// Build returns the factor with so many neighbours to a row, and the rank that it
// begins with. A point's neighbours screen it from the other points in a rough kernel,
// but not in a smooth one. There a low rank takes out the smooth part first.
func Build(budget resource.Budget, a entries.Matrix, diag []float64, count int) (f factor.Sampled, rank int, err error) {
	n := len(diag)
	neighbours, err := Neighbours(budget, a, diag, count)
	if err != nil {
		return nil, 0, err
	}

	var low *lowrank.Partial
	if entries.Sparse(a) == nil && n >= minRowsPerNeighbour*count {
		spare := budget.Less(Bytes(n, count, 0))
		// New makes a copy of the columns, so half of the room is kept for that.
		copyBytes := spare.Room(2*lowrank.Bytes(n, lowrank.MaxRank(n))) / 2
		low, err = smoothPart(spare.Less(copyBytes), a, diag)
		if err != nil {
			return nil, 0, err
		}
	}

	g, err := New(budget, a, diag, neighbours, low)
	if err != nil {
		return nil, 0, err
	}
	if low == nil {
		return g, 0, nil
	}
	return low.With(g), low.Rank(), nil
}

// smoothPart returns a low rank that explains most of a, or nil.
func smoothPart(budget resource.Budget, a entries.Matrix, diag []float64) (*lowrank.Partial, error) {
	n := len(diag)
	if !budget.Fits(lowrank.Bytes(n, lowrank.MinStep)) {
		return nil, nil
	}
	low := lowrank.NewPartial(budget, a, diag)
	trial := lowrank.Growth{MaxRank: min(n/rowsPerTrialColumn, lowrank.MaxRank(n)), Stall: trialStall}
	if err := low.Grow(trial); err != nil {
		return nil, err
	}
	if low.Unexplained() > maxUnexplained {
		return nil, nil
	}
	return low, low.Grow(lowrank.Growth{MaxRank: lowrank.MaxRank(n), Stall: laterStall})
}
