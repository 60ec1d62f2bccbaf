package strategy

import (
	"context"

	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/features"
)

// budget returns what a set-up may spend, beside the loop's vectors and the preconditioner in use.
func (s *supervisor) budget(ctx context.Context) resource.Budget {
	inUse := 8*vectorsPerSolve*s.matrix.Features.N + s.current.Bytes + s.memory.bytes
	return resource.NewBudget(ctx, s.maxBytes).Less(inUse)
}

// stage returns the loop's settings for the current preconditioner.
func (s *supervisor) stage(ctx context.Context) *engine.Stage {
	f := &s.matrix.Features
	stage := &engine.Stage{Precond: s.current.Factor, Exact: s.hasExactFactor()}
	if s.hasFactor() {
		stage.Patience = factorPatience
	} else if s.seen.groups != nil {
		stage.Precond = s.seen.groups.Correct(s.current.Factor)
	}

	if s.memory.needsRoom(f) {
		s.memory.share(s.budget(ctx), f, stage)
	}
	switch {
	case s.history.kept:
		stage.Entries = f.N * f.N
		stage.MaxHistory = min(stage.MaxHistory, maxFunctionHistory(f.N))
	case f.Storage == features.Dense:
		stage.Entries = f.Entries
	case s.current.NeedsSetup(): // There will be too few iterations to gain from a history or a group.
		stage.Entries = f.N
	}
	if stage.Exact || stage.MaxHistory == 0 {
		stage.MaxHistory = -1
	}
	s.memory.beginStage(stage.MaxHistory)
	return stage
}
