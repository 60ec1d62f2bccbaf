package mpi

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/factor/jacobi"
	"github.com/flexquad/flexquad/internal/ranks"
	"github.com/flexquad/flexquad/internal/resource"
)

const (
	// multigridCost is about that of multigrid's set-up and solve, in iterations with Jacobi.
	multigridCost = 100

	// Jacobi's pace is judged after every reviewInterval iterations, from firstReview on.
	reviewInterval = 4
	firstReview    = 2 * reviewInterval

	// multigridPatience is the iterations without a halving after which multigrid has stalled.
	multigridPatience = 1000

	// The loop needs loopVectors, and each step in its history takes stepVectors.
	loopVectors = 12
	stepVectors = 4
)

// A chooser is the loop's supervisor, and chooses between Jacobi and multigrid. All that
// it goes by comes from sums over the ranks, and so they choose alike.
type chooser struct {
	a          *Matrix
	diag       []float64
	modes      [][]float64
	budget     resource.Budget // what the loop leaves on this rank
	maxHistory int

	cycle  flex.Preconditioner // nil unless multigrid is in use
	tried  bool                // multigrid has been set up, or cannot be
	stages stageList

	// lows has, for each iteration of the latest run of the loop, the logarithm of the least excess so far.
	lows []float64
}

func newChooser(ctx context.Context, a *Matrix, opts *flexquad.Options) (*chooser, error) {
	vectorBytes := 8 * float64(a.Dim())
	vectors := loopVectors
	if opts.Refine {
		vectors += engine.RefinementVectors
	}
	budget := resource.NewBudget(ctx, opts.MaxBytes)
	need := float64(vectors) * vectorBytes
	if err := a.comm.agree(budget.Afford(need, "the solve", "raise MaxBytes, or use more ranks")); err != nil {
		return nil, err
	}
	diag, err := a.positiveDiagonal()
	if err != nil {
		return nil, err
	}
	c := &chooser{a: a, diag: diag, modes: opts.Modes, budget: budget.Less(need), tried: a.sparse == nil}

	const mostSteps = 1 << 20
	steps := float64(mostSteps)
	if stepBytes := stepVectors * vectorBytes; stepBytes > 0 {
		steps = c.budget.Room(mostSteps*stepBytes) / stepBytes
	}
	c.maxHistory = -1
	steps = ranks.Min(a.comm.transport(), steps)
	if steps >= 1 {
		c.maxHistory = int(steps)
	}
	return c, nil
}

// firstStage returns the stage to begin in.
func (c *chooser) firstStage() (*engine.Stage, error) {
	if len(c.modes) == 0 {
		return c.toJacobi(0, "it costs nothing to set up"), nil
	}
	stage, err := c.toMultigrid(0, "modes were given")
	if stage == nil && err == nil {
		stage = c.toJacobi(0, "multigrid does not fit in MaxBytes")
	}
	return stage, err
}

func (c *chooser) toJacobi(iteration int, reason string) *engine.Stage {
	c.cycle = nil
	c.stages.begin("jacobi", iteration, reason)
	return &engine.Stage{Precond: jacobi.New(slices.Clone(c.diag)), MaxHistory: c.maxHistory}
}

// toMultigrid sets multigrid up. It returns no stage if that was tried before, or does not fit on some rank.
func (c *chooser) toMultigrid(iteration int, reason string) (*engine.Stage, error) {
	if c.tried {
		return nil, nil
	}
	c.tried = true
	cycle, err := newCycle(c.budget, c.a, c.diag, c.modes)
	if errors.Is(err, fault.ErrTooLarge) {
		if len(c.stages) > 0 {
			c.stages.last().Reason += ", and multigrid does not fit in MaxBytes"
		}
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	c.cycle = cycle
	c.stages.begin("amg", iteration, reason)
	return &engine.Stage{Precond: cycle, MaxHistory: -1, Patience: multigridPatience}, nil
}

// Review implements engine.Supervisor.
func (c *chooser) Review(_ context.Context, p engine.Progress) (*engine.Stage, error) {
	if p.Failure != nil {
		return c.rescue(p)
	}
	if c.tried {
		return nil, nil
	}
	low := math.Log(p.Excess)
	if p.Fresh || len(c.lows) == 0 {
		c.lows = c.lows[:0]
	} else {
		low = min(low, c.lows[len(c.lows)-1])
	}
	c.lows = append(c.lows, low)

	taken := len(c.lows) - 1
	if taken < firstReview || taken%reviewInterval != 0 {
		return nil, nil
	}
	// The forecast has been wrong if Jacobi has already cost twice as much as multigrid would.
	if c.iterationsLeft() < multigridCost && taken < 2*multigridCost {
		return nil, nil
	}
	return c.toMultigrid(p.Iteration, fmt.Sprintf("Jacobi seemed to need over %d iterations", multigridCost))
}

// iterationsLeft extrapolates Jacobi's pace in the later half of its iterations.
func (c *chooser) iterationsLeft() float64 {
	taken := len(c.lows) - 1
	now := c.lows[taken]
	if now <= 0 { // only the test of rows is left
		return 0
	}
	gain := c.lows[taken/2] - now
	return now / gain * float64(taken-taken/2)
}

// rescue tries the other preconditioner after a failure that may be the fault of this one.
func (c *chooser) rescue(p engine.Progress) (*engine.Stage, error) {
	var stagnation *fault.Stagnation
	stalled := errors.As(p.Failure, &stagnation) && !stagnation.Rounding
	brokeDown := errors.Is(p.Failure, fault.ErrPreconditioner) || errors.Is(p.Failure, fault.ErrNonFinite)
	switch {
	case c.cycle != nil && (stalled || brokeDown):
		return c.toJacobi(p.Iteration, "multigrid had failed"), nil
	case stalled:
		return c.toMultigrid(p.Iteration, "Jacobi had stalled")
	}
	return nil, nil
}

// Entered implements engine.Supervisor.
func (c *chooser) Entered(method string) { c.stages.last().Method = method }

// Ended implements engine.Supervisor.
func (c *chooser) Ended([]int, []engine.Result) {}
