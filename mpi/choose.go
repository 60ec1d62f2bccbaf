package mpi

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/factor/jacobi"
	"github.com/flexquad/flexquad/internal/ranks"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/choice"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

const (
	// multigridCost is about that of multigrid's set-up and solve, in iterations with Jacobi.
	multigridCost = 100

	// Jacobi's pace is judged from this iteration on.
	firstReview = 8

	// multigridPatience is the iterations without a halving after which multigrid has stalled.
	multigridPatience = 1000

	// The loop and its probe need loopVectors, and each step in its history takes stepVectors.
	loopVectors = 12
	stepVectors = 4
)

// A chooser is the driver.Chooser between Jacobi and multigrid. All that it
// goes by comes from sums over the ranks, and so they choose alike.
type chooser struct {
	a          *Matrix
	diag       []float64
	modes      [][]float64
	budget     resource.Budget // what the loop leaves on this rank
	maxHistory int

	stage driver.Stage
	tried bool // multigrid has been set up, or cannot be
	watch choice.Watch
}

func newChooser(ctx context.Context, a *Matrix, opts *flexquad.Options) (*chooser, error) {
	vectorBytes := 8 * float64(a.Dim())
	vectors := loopVectors
	if opts.Refine {
		vectors += driver.RefinementVectors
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
	c.toJacobi("it costs nothing to set up")
	return c, nil
}

func (c *chooser) toJacobi(reason string) {
	c.stage = driver.Stage{
		Stage:  engine.Stage{Precond: jacobi.New(c.diag), Kind: engine.Diagonal, MaxHistory: c.maxHistory},
		Name:   setup.Jacobi.String(),
		Reason: reason,
	}
}

// toMultigrid sets multigrid up, unless that was tried before or does not fit on some rank.
func (c *chooser) toMultigrid(reason string) (changed bool, err error) {
	if c.tried {
		return false, nil
	}
	c.tried = true
	cycle, err := newCycle(c.budget, c.a, c.diag, c.modes)
	if errors.Is(err, fault.ErrTooLarge) {
		c.stage.Reason += ", and multigrid does not fit in MaxBytes"
		return false, nil
	}
	if err != nil {
		return false, err
	}
	c.stage = driver.Stage{
		Stage:  engine.Stage{Precond: cycle, MaxHistory: -1, Patience: multigridPatience},
		Name:   setup.Multigrid.String(),
		Reason: reason,
	}
	return true, nil
}

func (c *chooser) Stage() *driver.Stage { return &c.stage }

func (c *chooser) Begin(context.Context, int) (changed bool, err error) {
	if len(c.modes) == 0 {
		return false, nil
	}
	return c.toMultigrid("modes were given")
}

func (c *chooser) Review(_ context.Context, p driver.Progress) (changed bool, err error) {
	if c.tried {
		return false, nil
	}
	if p.Steps == 0 {
		c.watch.Start(p.Residual)
		return false, nil
	}
	if timeToLook := c.watch.Add(p.Residual); !timeToLook || p.Steps < firstReview {
		return false, nil
	}

	// The forecast has been wrong if Jacobi has already cost twice as much as multigrid would.
	pace := c.watch.Pace()
	left := math.Log10(max(p.Excess, 1)) / pace.RecentGain * pace.Iterations / 2
	if left < multigridCost && pace.Iterations < 2*multigridCost {
		return false, nil
	}
	return c.toMultigrid(fmt.Sprintf("Jacobi seemed to need over %d iterations", multigridCost))
}

func (*chooser) Ended(driver.Progress, bool) {}

// Strengthen tries the other preconditioner, after a failure that may be the fault of this one.
func (c *chooser) Strengthen(_ context.Context, why driver.Trouble) (changed bool, err error) {
	hasJacobi := c.stage.Kind == engine.Diagonal
	switch {
	case hasJacobi && why == driver.Stalled:
		return c.toMultigrid(why.Reason(c.stage.Name))
	case !hasJacobi && (why == driver.Stalled || why == driver.BrokeDown):
		c.toJacobi(why.Reason(c.stage.Name))
		return true, nil
	}
	return false, nil
}
