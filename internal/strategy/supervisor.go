package strategy

import (
	"context"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/matrix/groups"
	"github.com/flexquad/flexquad/internal/strategy/choice"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/evidence"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// A supervisor watches the solves of one Solver, and moves them to better preconditioners as package choice says.
type supervisor struct {
	model    *cost.Model
	maxBytes int64
	given    bool // the user has chosen the preconditioner

	matrix  *evidence.Matrix
	refusal error // why it cannot be solved with, or nil
	seen    experience
	current preconditioner
	history functionHistory

	// For so many more matrices, a preconditioner from an earlier one is not expected to serve.
	rebuildsLeft int

	record
	memory  loopMemory
	watch   choice.Watch
	freshAt int  // the iteration at which the loop last started afresh
	changed bool // a stage has begun in the group under way
}

// An experience is what the solves on the present matrix have shown.
type experience struct {
	ruledOut cost.Set     // the candidates that have been left, or could not be built
	noFactor bool         // the float64 factor does not fit
	groups   *groups.Tree // the weakly tied ones, if they are added to the preconditioner

	jacobiIterations  float64 // of a whole solve; zero if not known
	jacobiInverseNorm float64 // the greatest that Jacobi has shown; see engine.Progress
	solves            float64 // right-hand sides
	earlierSolves     float64 // those before the present call
}

// A preconditioner is the one in use, with what it has done.
type preconditioner struct {
	setup.Built
	stale      bool    // it was built for an earlier matrix
	inexact    bool    // it is a float64 factor that rounding has left far from A
	iterations float64 // of its last whole solve; zero if there has been none
	spent      float64 // the model's time for its iterations on the present matrix
	lifetime   lifetime
}

// factorPatience is the iterations without progress after which a float64 factor gives up.
const factorPatience = 30

// hasFactor reports whether the preconditioner is the float64 factor of the present matrix.
func (s *supervisor) hasFactor() bool { return s.current.Candidate == cost.Double && !s.current.stale }

// hasExactFactor reports whether one solve with the preconditioner is expected to solve the system.
func (s *supervisor) hasExactFactor() bool {
	return s.hasFactor() && s.current.Shift == 0 && !s.current.inexact
}

// estimate returns the model's costs for a candidate on the present matrix.
func (s *supervisor) estimate(c cost.Candidate) cost.Estimate {
	return s.model.Estimate(&s.matrix.Features, c, s.seen.jacobiIterations)
}

// beginCall readies the supervisor for so many right-hand sides.
func (s *supervisor) beginCall(count int) {
	s.clearFor(count)
	s.seen.earlierSolves = s.seen.solves
	s.memory.beginCall()
}

// Review implements engine.Supervisor.
func (s *supervisor) Review(ctx context.Context, p engine.Progress) (*engine.Stage, error) {
	if s.refusal != nil {
		return nil, s.refusal
	}
	s.memory.charge(&s.matrix.Features, p.Active, p.Iteration-s.freshAt)
	switch {
	case s.given:
		return nil, nil
	case p.Failure != nil:
		return s.recover(ctx, p)
	case p.Fresh:
		return s.reviewStart(ctx, p)
	case s.hasFactor():
		if p.Iteration-s.freshAt >= 2*factorPatience { // It is crawling, on a matrix that is singular to rounding.
			return nil, &fault.Stagnation{Rounding: true}
		}
		return nil, nil
	}

	if s.current.Candidate == cost.Jacobi {
		s.seen.jacobiInverseNorm = max(s.seen.jacobiInverseNorm, p.InverseNorm)
	}
	timeToLook := s.watch.Add(p.Excess)
	if s.matrix.IsFunction() {
		return s.reviewFunction(ctx, p)
	}
	if !timeToLook {
		return nil, nil
	}
	return s.reconsider(ctx, p)
}

// reviewStart makes the choice before a solve's first iteration.
func (s *supervisor) reviewStart(ctx context.Context, p engine.Progress) (*engine.Stage, error) {
	s.watch.Start(p.Excess)
	s.history.start()
	s.freshAt = p.Iteration
	if p.Iteration > 0 || s.changed || s.hasFactor() {
		return nil, nil
	}
	isFunction := s.matrix.IsFunction()
	if !isFunction || s.matrix.Features.N <= tinyFunction {
		stage, err := s.moveToFactor(ctx, nearlyFree, 0, reasonNearlyFree)
		if stage != nil || err != nil {
			return stage, err
		}
	}
	if isFunction {
		return nil, nil
	}
	return s.reconsider(ctx, p)
}

// adopt puts a new preconditioner to use.
func (s *supervisor) adopt(built setup.Built) { s.current = preconditioner{Built: built} }

// announce records the current stage as beginning at an iteration, and returns it.
func (s *supervisor) announce(ctx context.Context, iteration int, reason string) *engine.Stage {
	s.begin(s.current.Built, iteration, reason)
	s.changed = true
	return s.stage(ctx)
}

// Entered implements engine.Supervisor.
func (s *supervisor) Entered(method string) { s.name(method) }

// Ended implements engine.Supervisor.
func (s *supervisor) Ended(indices []int, results []engine.Result) {
	iterations := 0
	for _, j := range indices {
		iterations = max(iterations, results[j].Iterations-s.began())
	}
	count := float64(len(indices))
	s.seen.solves += count
	if s.refusal == nil {
		s.current.spent += s.timeOf(count, float64(iterations+cost.ExtraProducts))
	}
	if s.began() == 0 { // A stage that began late has not shown a whole solve.
		const almostNone = math.SmallestNonzeroFloat32 // Zero would mean that no solve has been seen.
		s.current.iterations = max(float64(iterations), almostNone)
	}
	s.finish(indices, results)
	s.changed = false
}

// timeOf returns the model's time for so many iterations on so many right-hand sides, with the preconditioner in use.
func (s *supervisor) timeOf(count, iterations float64) float64 {
	return s.estimate(s.current.Candidate).Solving(cost.Demand{Together: count}, iterations)
}
