package strategy

import (
	"context"
	"math"

	"github.com/flexquad/flexquad/internal/driver"
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/choice"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// These times are in the model's nanoseconds, which include a first solve's page faults.
const (
	nearlyFree = 1.5e6 // a factor that costs less is always used
	trifling   = 1e9   // to spend on a solve that would otherwise fail
)

const (
	reasonEarlierSolve = "an earlier solve ended with it"
	reasonNearlyFree   = "a factor costs next to nothing"
)

// A chooser is the driver.Chooser of a Solver. It moves to better preconditioners as package choice says.
type chooser struct {
	candidates
	refusal    error // why the matrix cannot be solved with, or nil
	mustFactor bool  // Options.Refine needs the factor if nothing else serves, whatever its time
	current    preconditioner
	stage      driver.Stage

	memory   memory
	reuse    reuse
	function functionWatch
	watch    choice.Watch

	solves, earlierSolves float64 // on this matrix: all the right-hand sides, and those before the present call
	justChosen            bool    // the stage has had no job yet
	reviewed              bool    // the choice has been made in this call
}

// A preconditioner is the one in use, with what it has done.
type preconditioner struct {
	setup.Built
	stale      bool    // it was built for an earlier matrix
	used       bool    // a call has ended with it
	iterations float64 // of its last whole solve; zero if there has been none
	fresh      float64 // the most that a job took on the matrix that it was built for
	spent      float64 // the model's time for its iterations on the present matrix
}

// hasFactor reports whether the preconditioner is the float64 factor of the present matrix.
func (c *chooser) hasFactor() bool { return c.current.Candidate == setup.Double && !c.current.stale }

// budget returns what a set-up may spend, beside the loop's vectors and the preconditioner in use.
func (c *chooser) budget(ctx context.Context) resource.Budget {
	return c.memory.budget(ctx, &c.Features).Less(c.current.Bytes)
}

// take moves to a new matrix. A preconditioner that needed a set-up
// stays, until the solves show that a new one would cost less.
func (c *chooser) take(ctx context.Context, builder *setup.Builder, refusal error) {
	old := c.candidates
	c.candidates = candidates{Builder: builder, model: old.model}
	c.refusal = refusal
	c.function.forget(builder.IsFunction())
	c.reuse.nextMatrix(c.current.spent, c.solves > 0)
	c.solves = 0

	sameStorage := old.Builder != nil && old.Features.Storage == builder.Features.Storage && !builder.IsFunction()
	if sameStorage && refusal == nil && c.current.NeedsSetup() {
		builder.Inherit(old.Builder)
		c.jacobiIterations = old.jacobiIterations
		c.ruledOut = old.ruledOut.With(setup.Jacobi) & setup.WeakerThan(c.current.Candidate)
		c.current = preconditioner{Built: c.current.Built, stale: true, iterations: c.current.iterations, fresh: c.current.fresh}
		c.describe(ctx, "it was kept from an earlier matrix")
		return
	}
	first := setup.Built{Candidate: setup.None}
	if builder.Features.HasDiagonal && refusal == nil {
		first, _ = builder.Build(c.budget(ctx), setup.Jacobi) // It cannot fail.
	}
	c.adopt(ctx, first, "it costs least to start with")
}

// adopt puts a new preconditioner to use.
func (c *chooser) adopt(ctx context.Context, built setup.Built, reason string) {
	c.current = preconditioner{Built: built}
	c.reuse.rebuilt()
	c.describe(ctx, reason)
}

// describe writes the stage for the preconditioner in use.
func (c *chooser) describe(ctx context.Context, reason string) {
	const factorPatience = 30   // the iterations without progress after which a float64 factor gives up
	const maxCheapEntries = 1e5 // for which a round of refinement takes well under a millisecond
	built, f := &c.current.Built, &c.Features
	c.stage = driver.Stage{Name: built.String(), Reason: reason, Shift: built.Shift, Rank: built.Rank}
	stage := &c.stage.Stage
	stage.Precond = built.Factor
	switch {
	case c.hasFactor():
		stage.Kind = engine.Complete
		stage.Exact = built.Shift == 0
		stage.Patience = factorPatience
		c.stage.CheapToRefine = c.Tabulated().Features.Entries <= maxCheapEntries && (!f.Foreign || f.N*f.N <= maxCheapEntries)
	case built.Candidate == setup.Jacobi:
		stage.Kind = engine.Diagonal
	}

	c.memory.share(c.budget(ctx), f, stage)
	switch {
	case c.function.keepsHistory():
		stage.Entries = f.N * f.N
		stage.MaxHistory = min(stage.MaxHistory, maxFunctionHistory(f.N))
	case f.Storage == features.Dense:
		stage.Entries = f.Entries
	case built.NeedsSetup(): // There will be too few iterations to gain from a history or a group.
		stage.Entries = f.N
	}
	if stage.Exact || stage.MaxHistory == 0 {
		stage.MaxHistory = -1
	}
	c.memory.beginStage(stage.MaxHistory)
}

// Stage implements driver.Chooser.
func (c *chooser) Stage() *driver.Stage { return &c.stage }

// Begin implements driver.Chooser.
func (c *chooser) Begin(ctx context.Context, count int) (changed bool, err error) {
	if c.refusal != nil {
		return false, c.refusal
	}
	c.earlierSolves = c.solves
	c.solves += float64(count)
	c.justChosen = false
	c.reviewed = false
	c.memory.beginCall()
	if c.current.used {
		c.stage.Reason = reasonEarlierSolve
	}
	if !c.hasFactor() && (!c.IsFunction() || c.Features.N <= tinyFunction) {
		changed, err = c.moveToFactor(ctx, nearlyFree, reasonNearlyFree)
	}
	if c.memory.makeRoomFor(&c.Features, count) {
		c.describe(ctx, c.stage.Reason)
		changed = true
	}
	if isFirstSolve := c.current.Candidate == setup.Jacobi && !c.current.used; isFirstSolve && err == nil && c.Sparse() != nil {
		situation := c.situationOf(ctx, driver.Progress{Progress: engine.Progress{Active: 1}, Waiting: count - 1})
		situation.Digits = choice.UsualDigits
		situation.Pace = choice.Pace{}
		c.anticipate(&situation)
	}
	return changed, err
}

// Review implements driver.Chooser.
func (c *chooser) Review(ctx context.Context, p driver.Progress) (changed bool, err error) {
	c.memory.charge(&c.Features, p.Active, p.Steps)
	if c.hasFactor() {
		return false, nil
	}
	var timeToLook bool
	if p.Steps == 0 {
		c.watch.Start(p.Residual)
		probeFollowsReview := p.Probing && c.reviewed
		timeToLook = p.Iteration == 0 && !c.justChosen && !probeFollowsReview
		c.reviewed = true
	} else {
		timeToLook = c.watch.Add(p.Residual)
	}
	switch {
	case c.IsFunction():
		return c.reviewFunction(ctx, p)
	case timeToLook:
		return c.reconsider(ctx, p)
	}
	return false, nil
}

// Ended implements driver.Chooser.
func (c *chooser) Ended(p driver.Progress, left bool) {
	c.justChosen = left
	if left || c.refusal != nil {
		return
	}
	c.current.used = true
	c.current.spent += c.timeOf(p.Size, p.Iteration-p.Earlier+cost.ExtraProducts)
	if !c.current.stale {
		c.current.fresh = max(c.current.fresh, float64(p.Iteration-p.Earlier))
	}
	if p.Earlier == 0 && !p.Probing { // Otherwise it has not shown a whole solve.
		const almostNone = math.SmallestNonzeroFloat32 // Zero would mean that no solve has been seen.
		c.current.iterations = max(float64(p.Iteration), almostNone)
	}
}

// timeOf returns the model's time for so many iterations on so many right-hand sides, with the preconditioner in use.
func (c *chooser) timeOf(count, iterations int) float64 {
	return c.estimate(c.current.Candidate).Solving(cost.Demand{Together: float64(count)}, float64(iterations))
}

// situationOf describes the solve under way to package choice.
func (c *chooser) situationOf(ctx context.Context, p driver.Progress) choice.Situation {
	s := c.situation(c.budget(ctx), setup.All&^c.ruledOutOnLeaving())
	s.Active = float64(p.Active)
	s.Waiting = float64(p.Waiting)
	s.Later = c.earlierSolves // A Solver is expected to be used as often again as it has been.
	s.Digits = math.Log10(max(p.Excess, 1))
	s.Current = c.current.Candidate
	s.Stale = c.current.stale
	s.FreshIterations = c.current.fresh
	s.Pace = c.watch.Pace()
	if !p.Probing {
		s.SolveIterations = c.current.iterations
		s.Unverified = !p.Verified
	}
	return s
}

// ruledOutOnLeaving returns the candidates that cannot follow the one in use.
// That one can follow itself if it comes from an earlier matrix, wholly or in part.
func (c *chooser) ruledOutOnLeaving() setup.Set {
	if c.current.stale || c.current.Refreshed {
		return c.ruledOut
	}
	return c.ruledOut.With(c.current.Candidate)
}

// reconsider moves to a better preconditioner if that is expected to pay.
func (c *chooser) reconsider(ctx context.Context, p driver.Progress) (changed bool, err error) {
	situation := c.situationOf(ctx, p)
	if c.current.stale {
		c.reuse.review(&situation, c.Builder, c.estimate(c.current.Candidate).Setup)
	}
	built, ok, err := c.pursue(&situation)
	switch {
	case ok && c.current.stale:
		c.moveTo(ctx, built, &situation, "the old preconditioner no longer suited the matrix")
	case ok:
		c.moveTo(ctx, built, &situation, choice.Reason(&situation, built.Candidate))
	case err == nil && p.Iteration == 0 && !c.current.used && !c.current.NeedsSetup():
		c.stage.Reason = choice.ReasonForJacobi(&situation)
	}
	return ok, err
}

// moveTo leaves the preconditioner in use for one that has been built in a situation.
func (c *chooser) moveTo(ctx context.Context, built setup.Built, situation *choice.Situation, reason string) {
	c.ruledOut = c.ruledOutOnLeaving()
	c.jacobiIterations = situation.Jacobi()
	if c.current.stale && situation.Pace.Iterations > 0 {
		c.reuse.noteFailure()
	}
	c.adopt(ctx, built, reason)
}

// moveToFactor takes the float64 factor if that costs less than allowance.
func (c *chooser) moveToFactor(ctx context.Context, allowance float64, reason string) (changed bool, err error) {
	built, ok, err := c.factorWithin(c.budget(ctx), allowance)
	if ok {
		c.adopt(ctx, built, reason)
	}
	return ok, err
}

// rescueAllowance is what may be spent to save a solve from failing, after so much time in the job
// under way. The failure may well be the system's own, so there has to be a limit.
func (c *chooser) rescueAllowance(jobTime float64) float64 {
	const rescueShare = 10 // times what the solves have cost
	return trifling + rescueShare*(c.current.spent+jobTime)
}

// Strengthen implements driver.Chooser.
func (c *chooser) Strengthen(ctx context.Context, why driver.Trouble) (changed bool, err error) {
	brokeDown := why == driver.BrokeDown
	if c.hasFactor() || (brokeDown && !c.current.NeedsSetup()) {
		return false, nil
	}
	reason := why.Reason(c.stage.Name)
	situation := c.situationOf(ctx, driver.Progress{Progress: engine.Progress{Active: 1}})
	situation.MaxCost = c.rescueAllowance(0)
	switch {
	case brokeDown: // The fault is the preconditioner's own, so any other will do, even Jacobi.
		situation.MaxCost = math.Inf(1)
		situation.Rivals = situation.Rivals.With(setup.Jacobi)
	case !c.current.stale || why != driver.Stalled: // Only an exact factor can do better against rounding.
		if c.mustFactor {
			situation.MaxCost = math.MaxFloat64
		}
		changed, err = c.moveToFactor(ctx, situation.MaxCost, reason)
		if !changed && err == nil && why == driver.Stalled && c.IsFunction() && c.function.startHistory() {
			c.describe(ctx, reason)
			changed = true
		}
		return changed, err
	}
	built, ok, err := c.pursue(&situation)
	if ok {
		c.moveTo(ctx, built, &situation, reason)
	}
	return ok, err
}

// reviewFunction is Review for an operator that has only a product.
func (c *chooser) reviewFunction(ctx context.Context, p driver.Progress) (changed bool, err error) {
	if !c.function.timeToLook(p.Progress) {
		return false, nil
	}
	if float64(p.Iteration) >= c.Features.N {
		const reason = "the iterations had taken as many products as the whole matrix would"
		changed, err = c.moveToFactor(ctx, c.rescueAllowance(c.timeOf(p.Size, p.Iteration)), reason)
		if changed || err != nil {
			return changed, err
		}
	}
	reason := c.function.review(c.Features.N, c.watch.Pace(), math.Log10(p.Excess))
	if reason != "" {
		c.describe(ctx, reason)
	}
	return reason != "", nil
}
