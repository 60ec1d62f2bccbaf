package strategy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/matrix/groups"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/policy"
)

// A supervisor watches the solves of one Solver, and moves them to better
// preconditioners as the policy says.
type supervisor struct {
	shop     *workshop
	maxBytes int64
	current  Built
	stale    bool // current was built for an earlier matrix
	lifetime lifetime
	distrust int   // for so many more matrices, a kept preconditioner is not expected to serve
	refusal  error // why the matrix cannot be solved with, or nil
	given    bool  // the user has chosen the preconditioner
	history  bool  // a function has been given a history
	record
	changed bool // a stage has begun in the group under way

	forecast         policy.Forecast
	maxHistory       int     // of the stage under way
	freshAt          int     // the iteration at which the loop last started afresh
	earlierLoopBytes float64 // the part of loopBytes from before the stage under way
	loopBytes        float64 // that the present call's stages have taken for groups and histories
	due              int     // the iteration of the forecast at which to look again
	memory
}

// A memory is what the solves on the present matrix have shown.
type memory struct {
	tried    policy.Set
	groups   *groups.Tree // the weakly tied ones, if they are added to the preconditioner
	noFactor bool         // the float64 factor does not fit
	jacobi   float64      // the iterations of a whole solve with Jacobi; zero if not known
	whole    float64      // and with the current preconditioner
	spent    float64      // since the last set-up
	solved   float64      // right-hand sides
	earlier  float64      // those before the present call
}

// factorPatience is the iterations without progress after which a float64 factor gives up.
const factorPatience = 30

// A function of up to so many unknowns is tabulated at once, whatever its products cost.
const tinyFunction = 16

// budget returns what a set-up may spend, beside the loop's vectors and the preconditioner in use.
func (s *supervisor) budget(ctx context.Context) resource.Budget {
	const vectors = 12
	return resource.NewBudget(ctx, s.maxBytes).Less(8*vectors*s.shop.facts.N + s.current.bytes + s.loopBytes)
}

// beginCall readies the supervisor for so many right-hand sides.
func (s *supervisor) beginCall(count int) {
	s.clearFor(count)
	s.earlier = s.solved
	s.loopBytes = 0
	s.earlierLoopBytes = 0
}

// The loop takes so many vectors for each right-hand side in a group, and each step in a history.
const vectorsPerMember, vectorsPerDirectMember, vectorsPerStep = 20, 8, 3

// chargeLoop counts what the stage under way has taken, which is still there when the next is set up.
func (s *supervisor) chargeLoop(p engine.Progress) {
	f := &s.shop.facts
	vectors := vectorsPerMember * (p.Active - 1)
	if f.Storage != policy.Sparse {
		vectors += vectorsPerStep * min(p.Active*(p.Iteration-s.freshAt), max(s.maxHistory, 0))
	}
	s.loopBytes = max(s.loopBytes, s.earlierLoopBytes+8*f.N*float64(vectors)+s.shop.productBytes(p.Active))
}

// stage returns the loop's settings for the current preconditioner. What memory is
// left goes to the history and to groups.
func (s *supervisor) stage(ctx context.Context) *engine.Stage {
	f := &s.shop.facts
	s.earlierLoopBytes = s.loopBytes

	// A stage takes at most a third of what is left, so that a later one has room too.
	const maxGroup = 240
	vectorBytes := 8 * (f.N + 16)
	room := s.budget(ctx).Room(6 * vectorsPerStep * vectorBytes * min(f.N+256, 32<<10))
	vectors := room / 3 / vectorBytes
	group := min(maxGroup, int(vectors/2/vectorsPerMember))
	exact := s.hasFactor() && s.current.Shift == 0
	if exact {
		group = min(maxGroup, int(vectors/vectorsPerDirectMember))
	}
	for group > 1 && s.shop.productBytes(group) > room/3 {
		group /= 2
	}
	stage := &engine.Stage{
		Precond:    s.current.Factor,
		Exact:      exact,
		MaxGroup:   max(1, group),
		MaxHistory: int(vectors / 2 / vectorsPerStep),
	}
	if s.hasFactor() {
		stage.Patience = factorPatience
	} else if s.groups != nil {
		stage.Precond = s.groups.Correct(s.current.Factor)
	}
	switch {
	case s.history:
		stage.Entries, stage.MaxHistory = f.N*f.N, min(stage.MaxHistory, max(64, int(2e7/f.N)))
	case f.Storage == policy.Dense:
		stage.Entries = f.Entries
	case s.current.Candidate > policy.Jacobi: // too few iterations to gain from a history or a group
		stage.Entries = f.N
	}
	if stage.Exact || stage.MaxHistory == 0 {
		stage.MaxHistory = -1
	}
	s.maxHistory = stage.MaxHistory
	return stage
}

// Review implements engine.Supervisor.
func (s *supervisor) Review(ctx context.Context, p engine.Progress) (*engine.Stage, error) {
	if s.refusal != nil {
		return nil, s.refusal
	}
	s.chargeLoop(p)
	if s.given {
		return nil, nil
	}
	if p.Fresh && p.Failure == nil {
		s.forecast.Start(p.Excess)
		s.freshAt = p.Iteration
		s.due = max(6, s.shop.facts.BetweenLooks())
		if p.Iteration > 0 || s.changed {
			return nil, nil
		}
		if s.hasFactor() {
			return nil, nil
		}
		if !s.shop.isFunction() || s.shop.facts.N <= tinyFunction {
			if stage, err := s.moveToFactor(ctx, nearlyFree, 0, reasonNearlyFree); stage != nil || err != nil {
				return stage, err
			}
		}
		return s.reconsider(ctx, p, 0)
	}
	if p.Failure != nil {
		return s.recover(ctx, p)
	}
	if s.hasFactor() {
		if p.Iteration-s.freshAt >= 2*factorPatience { // it is crawling, on a matrix that is singular to rounding
			return nil, &fault.Stagnation{Rounding: true}
		}
		return nil, nil
	}
	s.forecast.Add(p.Excess, p.Slope, p.Length, p.Measured)
	k := s.forecast.Iterations()
	if k < s.due {
		return nil, nil
	}
	s.due = k + max(k/4, s.shop.facts.BetweenLooks())
	switch storage := s.shop.facts.Storage; {
	case storage == policy.Function:
		if float64(p.Iteration) >= s.shop.facts.N {
			stage, err := s.moveToFactor(ctx, s.rescueAllowance(), p.Iteration, "the iterations had taken as many products as the whole matrix would")
			if stage != nil || err != nil {
				return stage, err
			}
		}
		return s.considerHistory(ctx, p), nil
	case storage == policy.Dense && s.current.Candidate > policy.Jacobi && !s.stale:
		return s.reconsider(ctx, p, s.forecast.LeftWithHistory(p.Excess))
	}
	return s.reconsider(ctx, p, s.forecast.Left(p.Excess))
}

// situation describes a solve with so many iterations left, or zero at its start.
func (s *supervisor) situation(p engine.Progress, left float64) policy.Situation {
	f, k := &s.shop.facts, float64(s.forecast.Iterations())
	whole, share := cmp.Or(s.whole, f.Guess()), 1.0
	if left > 0 {
		whole, share = k+left, min(max(math.Log(p.Excess)/math.Log(1e8), 0.3), 1)
	} else if s.whole == 0 && s.current.Candidate > policy.Jacobi {
		whole = s.current.Estimate(f, s.jacobi).Iterations
	} else if s.whole == 0 { // a loose tolerance or a good start may need very few
		whole *= math.Pow(min(math.Log(max(p.Excess, 2))/math.Log(1e7), 1), 4)
	}
	// A Solver that has been used so many times is expected to be used as often again.
	sit := policy.Situation{
		Demand: policy.Demand{Together: float64(p.Active)*share + float64(p.Waiting), Later: s.earlier},
		Jacobi: cmp.Or(s.jacobi, f.Guess()), Tried: s.tried, Spent: math.Inf(1),
	}
	if s.current.Candidate <= policy.Jacobi {
		if sit.Jacobi = whole; left > 2*k { // such a forecast is more often too low, which a half measure would pay for
			sit.Jacobi *= 2
		}
	} else if !s.stale { // one that disappoints shows how hard the system is
		sit.Jacobi = max(sit.Jacobi, s.current.Gain()*whole)
	}
	as := s.current.Estimate(f, 0)
	as.Setup, as.Iterations = 0, whole
	if sit.Stay = as.Total(policy.Demand{Together: float64(p.Active + p.Waiting), Later: sit.Later}); left > 0 {
		as.Iterations = k
		done := as.Total(policy.Demand{Together: float64(p.Active)})
		sit.Stay, sit.Spent = sit.Stay-done, s.spent+done
	}
	if !s.stale && !s.current.refreshed {
		sit.Tried = sit.Tried.With(s.current.Candidate)
	} else if s.stale && left == 0 && (s.distrust > 0 || s.lifetime.worn(s.current.Estimate(f, sit.Jacobi).Setup)) {
		sit.Stay = math.Inf(1)
	}
	return sit
}

// reconsider moves to a better preconditioner if that is expected to pay.
func (s *supervisor) reconsider(ctx context.Context, p engine.Progress, left float64) (*engine.Stage, error) {
	if s.stale && (left > 3*s.whole || s.distrust > 0) { // so the values have changed too much for the old aggregates
		s.shop.forgetAggregates()
	}
	situation := func() policy.Situation {
		if left > 0 && s.current.Candidate <= policy.Jacobi {
			left = s.shop.facts.Temper(float64(s.forecast.Iterations()), left)
		}
		return s.situation(p, left)
	}
	reason := func(sit policy.Situation, m policy.Move) string {
		switch gain := sit.Stay / m.Cost; {
		case s.stale:
			return "the old preconditioner no longer suited the matrix"
		case left > 0:
			return fmt.Sprintf("about %.0f more iterations were expected, at %s times the cost", left, roughly(gain))
		case p.Active+p.Waiting > 1:
			return fmt.Sprintf("there are %d right-hand sides", p.Active+p.Waiting)
		case s.solved > 0:
			return fmt.Sprintf("%.0f solves so far make its set-up worth while", s.solved)
		case s.shop.facts.Band:
			return "the matrix is a band"
		case s.shop.facts.Crossing > 100:
			return fmt.Sprintf("the mesh is at least %.0f nodes across", s.shop.facts.Crossing)
		case s.shop.facts.NearlyTree():
			return "the matrix's graph is nearly a tree"
		}
		return "its set-up costs less than a few iterations"
	}
	return s.move(ctx, p, situation, reason)
}

func roughly(v float64) string {
	if v < 10 {
		return strconv.FormatFloat(v, 'f', 1, 64)
	}
	return strconv.FormatFloat(v, 'f', 0, 64)
}

// recover looks for a way on after a stage has failed. The failure may well be the
// system's own, so it spends only in proportion to what has been spent.
func (s *supervisor) recover(ctx context.Context, p engine.Progress) (*engine.Stage, error) {
	own := errors.Is(p.Failure, fault.ErrPreconditioner) || errors.Is(p.Failure, fault.ErrNonFinite)
	switch {
	case own && s.current.Candidate <= policy.Jacobi, s.hasFactor():
		return nil, nil
	case s.shop.facts.Storage == policy.Function:
		if stage, err := s.moveToFactor(ctx, s.rescueAllowance(), p.Iteration, "CG had stagnated"); stage != nil || err != nil {
			return stage, err
		}
		if s.history || !errors.Is(p.Failure, fault.ErrStagnated) {
			return nil, nil
		}
		return s.keepHistory(ctx, p, "CG had stagnated"), nil
	}
	sit := s.situation(p, 1)
	sit.Jacobi = max(sit.Jacobi, 10*float64(s.forecast.Iterations()))
	const proportion = 10
	if sit.Stay, sit.Spent = trifling+proportion*sit.Spent, math.Inf(1); own {
		sit.Stay, sit.Tried = math.Inf(1), sit.Tried&^policy.Set(0).With(policy.Jacobi)
	} else if !s.stale { // only an exact factor can do better against rounding
		sit.Tried = ^policy.Set(0).With(policy.SparseDouble).With(policy.DenseDouble) | s.tried
	}
	return s.move(ctx, p, func() policy.Situation { return sit }, func(policy.Situation, policy.Move) string {
		if own {
			return s.current.String() + " had broken down"
		}
		return s.current.String() + " had stalled"
	})
}

// move does what the policy says in a situation.
func (s *supervisor) move(ctx context.Context, p engine.Progress, situation func() policy.Situation, reason func(policy.Situation, policy.Move) string) (*engine.Stage, error) {
	var failed policy.Set
	built, m, err := s.shop.pursue(s.budget(ctx), &failed, situation)
	if s.tried |= failed; err != nil || built.Candidate == policy.Count {
		return nil, err
	}
	sit := situation()
	why := reason(sit, m)
	if !s.stale && !s.current.refreshed {
		s.tried = s.tried.With(s.current.Candidate)
	}
	if s.jacobi = sit.Jacobi; s.stale && p.Iteration > 0 && s.lifetime.matrices <= 1 { // it failed its first new matrix
		s.distrust = 6
	}
	s.adopt(built)
	return s.announce(ctx, p.Iteration, why), nil
}

func (s *supervisor) adopt(built Built) {
	s.current, s.stale, s.whole, s.spent, s.lifetime = built, false, 0, 0, lifetime{}
}

// announce records the current stage as beginning at an iteration, and returns it.
func (s *supervisor) announce(ctx context.Context, iteration int, reason string) *engine.Stage {
	s.begin(s.current, iteration, reason)
	s.changed = true
	return s.stage(ctx)
}

// considerHistory is for a function, whose products have no known cost. A history
// pays if CG is spending its iterations on finding the same eigenvectors again.
func (s *supervisor) considerHistory(ctx context.Context, p engine.Progress) *engine.Stage {
	const firstLook, lastLook, wasted = 24, 600, 0.15
	k, n := s.forecast.Iterations(), s.shop.facts.N
	switch s.due = max(firstLook, k+k/2); {
	case s.history || k < firstLook || s.forecast.Left(p.Excess) < float64(k)/2:
		return nil
	case float64(k) > 1.5*n && n <= 4096:
		return s.keepHistory(ctx, p, "CG had taken more iterations than there are unknowns")
	case k <= lastLook && s.forecast.Repeats() > wasted:
		return s.keepHistory(ctx, p, "CG was finding the same directions again")
	}
	return nil
}

func (s *supervisor) keepHistory(ctx context.Context, p engine.Progress, reason string) *engine.Stage {
	s.history = true
	return s.announce(ctx, p.Iteration, reason)
}

// Entered implements engine.Supervisor.
func (s *supervisor) Entered(method string) { s.name(method) }

// Ended implements engine.Supervisor.
func (s *supervisor) Ended(indices []int, results []engine.Result) {
	iterations := 0
	for _, j := range indices {
		iterations = max(iterations, results[j].Iterations-s.began())
	}
	as := s.current.Estimate(&s.shop.facts, 0)
	as.Setup, as.Iterations = 0, float64(iterations)
	s.spent, s.solved = s.spent+as.Total(policy.Demand{Together: float64(len(indices))}), s.solved+float64(len(indices))
	if s.began() == 0 { // a stage that began late has not shown a whole solve
		s.whole = max(float64(iterations), 0.01)
	}
	s.finish(indices, results)
	s.changed = false
}
