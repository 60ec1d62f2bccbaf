package setup

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/resource"
)

// TryLowRank looks for a low rank that explains a dense matrix, and notes among the features whether
// there is one. Past trialRank it goes on only while it expects to be done by maxRank.
func (b *Builder) TryLowRank(budget resource.Budget, trialRank, maxRank int) error {
	defer budget.BeginStep().End()
	f := &b.Features
	b.collectGarbage(budget, lowRankBytes(f))
	f.NoLowRank = true
	partial, err := lowrank.Try(b.lowRankBudget(budget), b.Matrix(), b.Diag, trialRank, maxRank)
	if err != nil {
		return err
	}
	if !partial.Complete() {
		b.garbage += 2 * lowrank.Bytes(b.A.Dim(), partial.Rank()+2*lowrank.MinStep)
		return nil
	}
	b.lowRank = partial
	f.NoLowRank = false
	f.Rank = float64(max(partial.Rank(), 1))
	return nil
}

// finishLowRank takes over the columns of a trial that has succeeded. Without one, it takes as many as are worth having.
func (b *Builder) finishLowRank(budget resource.Budget, built *Built) (f factor.Factor, err error) {
	partial := b.lowRank
	b.lowRank = nil
	b.Features.Rank = 0
	if partial == nil {
		partial, err = lowrank.Build(b.lowRankBudget(budget), b.Matrix(), b.Diag, 0)
		if err != nil {
			return nil, err
		}
	}
	f, err = partial.Finish()
	built.Rank = partial.Rank()
	return f, err
}

// lowRankBudget returns the part of a budget that a low rank may fill. Building one leaves some garbage.
func (b *Builder) lowRankBudget(budget resource.Budget) resource.Budget {
	const garbageShare = 0.3
	n := b.A.Dim()
	room := budget.Room(lowrank.Bytes(n, lowrank.MaxRank(n)) / (1 - garbageShare))
	return budget.Less(garbageShare * room)
}
