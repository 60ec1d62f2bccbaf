package engine

import (
	"cmp"
	"context"

	"github.com/flexquad/flexquad/internal/engine/diagonal"
	"github.com/flexquad/flexquad/internal/engine/estimate"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/engine/outcome"
	"github.com/flexquad/flexquad/internal/engine/plan"
	"github.com/flexquad/flexquad/internal/engine/space"
	"github.com/flexquad/flexquad/internal/engine/stopping"
)

// A Solver runs the loop. It needs Configure before its first call, and must not be copied after.
//
// A call lies between Begin and End. In it, each job takes Start, Run and Finish.
type Solver struct {
	// Spectrum is what is known of the matrix's eigenvalues. The loop lowers them by its Ritz values.
	Spectrum estimate.Spectrum

	settings
	space    space.Space
	ops      operator.Pair
	diagonal diagonal.Diagonal
	loop     loop
	layout   layout
	survey   survey // kept here so that Configure does not allocate it
}

// Space returns the arithmetic on the solver's vectors.
func (s *Solver) Space() *space.Space { return &s.space }

// Operators returns A and M⁻¹.
func (s *Solver) Operators() *operator.Pair { return &s.ops }

// Stage returns the one in use, which must not be changed.
func (s *Solver) Stage() *Stage { return &s.stage }

// Method returns the name of the stage's method.
func (s *Solver) Method() string { return s.plan.Name }

// UseDiagonal gives a solver that is configured ByX the positive diagonal that scales its errors.
func (s *Solver) UseDiagonal(entries []float64) { s.diagonal.Use(&s.space, entries) }

// Diagonal returns A's diagonal, or nil if that is not known.
func (s *Solver) Diagonal() *diagonal.Diagonal {
	if !s.byX && !s.knowsDiagonal {
		return nil
	}
	s.loadDiagonal()
	return &s.diagonal
}

// loadDiagonal reads A's diagonal, unless the caller keeps it.
func (s *Solver) loadDiagonal() {
	if s.readDiagonal != nil {
		s.diagonal.Load(&s.space, s.space.N, s.readDiagonal)
	}
}

// Begin starts a call.
func (s *Solver) Begin(ctx context.Context) { s.space.Begin(ctx) }

// Prepare takes in what may have changed in the operator since the last call. It comes before the first job.
func (s *Solver) Prepare() {
	if s.rows != stopping.NoRows {
		s.loadDiagonal()
	}
	s.findNullSpace()
	if s.reuse {
		s.loop.history.DropIfStale()
	} else {
		s.ClearHistory()
	}
}

// ClearHistory drops the steps of earlier jobs, which later ones would otherwise use as directions.
func (s *Solver) ClearHistory() { s.loop.history.Clear() }

// End lets go of the caller's values, also after a panic.
func (s *Solver) End() {
	s.space.End()
	s.space.Reset()
	s.loop.release()
}

const (
	// MaxGroup is the most right-hand sides that a job may have.
	MaxGroup = 240

	minDirectGroup  = 4       // the fewest that are taken in the direct mode
	maxDirectFloats = 1 << 24 // the numbers that a direct group's gradients may fill
)

// NextGroup chooses the mode and the size of the next job, for so many right-hand
// sides in all. It takes the first mode that applies from the given one on.
func (s *Solver) NextGroup(count int, first Mode) (chosen Mode, size int) {
	maxGroup := cmp.Or(s.stage.MaxGroup, MaxGroup)
	enoughForDirect := min(count, maxGroup) >= minDirectGroup
	switch {
	case first == Direct && s.stage.Exact && enoughForDirect:
		fitInMemory := max(maxDirectFloats/s.space.N, 2*minDirectGroup)
		return Direct, plan.EvenGroupSize(count, min(maxGroup, fitInMemory))
	case first == Alone:
		return Alone, 1
	}
	return Grouped, s.plan.GroupSize(count, maxGroup)
}

// Start begins a job, whose mode and size are from NextGroup.
func (s *Solver) Start(j Job) {
	if j.Mode == Direct {
		s.reserve(len(j.Sides), 1)
	} else {
		s.reserve(len(j.Sides), len(j.Sides))
	}
	s.loop.begin(j)
}

// Run goes on with the job until it ends. If pause is set, it also returns after the
// first measurement and after each iteration, with the outcome Unfinished.
func (s *Solver) Run(pause bool) outcome.Outcome {
	for {
		if o := s.loop.next(); pause || o.Ended() {
			return o
		}
	}
}
