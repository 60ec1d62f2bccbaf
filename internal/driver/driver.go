// Package driver runs the loop until each right-hand side has its ending. Package flex, the one
// call and mpi.Solve all run it, and differ only in their sums and in the [Chooser] that they give it.
//
// It repeats two steps. [Decide] says what the facts call for, and an action brings new facts. Read
// [Driver.Solve] first, and then decide.go. The actions are in iterate.go, verify.go and refine.go.
//
// The one call succeeds only if an estimate of the error in x is small. That estimate, from package
// estimate, rests on the least eigenvalue of the matrix, which is verified once for each preconditioner.
package driver

import (
	"context"
	"slices"

	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/outcome"
)

// A Driver solves with one matrix at a time. It needs Configure before its first solve, and must not be copied after.
type Driver struct {
	Tolerance Tolerance

	loop     engine.Solver
	chooser  Chooser
	entries  Entries
	byX      bool
	refines  bool // to the last digits
	verifier verifier
	vectors  workspace
	call
}

// A call is the state of one Solve.
type call struct {
	ctx   context.Context
	sides []side
	open  []*side // those that have no ending yet

	stages     int  // how many have begun
	strongest  bool // the chooser has nothing better than the present one
	unverified bool // a probe has failed with it

	// These are kept so that a warm call does not allocate them.
	queue, others []*side
	group         []*engine.Side
}

// A side is a right-hand side, with what the driver has done for it.
type side struct {
	engine.Side
	aim   float64 // for the error; the loop's own is a little less
	first engine.Mode
	tried
	errorEstimate float64 // once it has its ending
	oneOfMany     bool    // see Result
	record        record
}

// tried is what has been done with the present preconditioner.
type tried struct {
	mode     engine.Mode // of the last job
	together bool        // that job had other sides
	iterated bool        // since the eigenvalue was verified, or a probe failed

	refined      bool
	refinedError float64
	unexplained  bool // see Facts
}

// Configure readies d for a new matrix. If the caller has found c invalid it
// passes the reason, which every process then returns.
func (d *Driver) Configure(c Config, invalid error) error {
	d.chooser = c.Chooser
	d.entries = c.Entries
	d.byX = c.Entries != nil
	d.refines = c.Refine
	d.verifier.reset(&d.loop, c.Entries, &d.vectors)
	c.ByX = d.byX
	return d.loop.Configure(c.Config, invalid)
}

// LoopStage returns the loop's stage, with the defaults that Configure has filled in.
func (d *Driver) LoopStage() engine.Stage { return *d.loop.Stage() }

// Preallocate makes all that a solve of one right-hand side by package flex may need.
func (d *Driver) Preallocate() {
	d.loop.Preallocate()
	d.reserve(1)
}

// Unbind lets go of all that Configure was given, and keeps the workspace.
func (d *Driver) Unbind() {
	d.chooser = nil
	d.loop.Unbind()
}

// Solve solves A·xs[j] = bs[j] for each j. Result then describes each.
func (d *Driver) Solve(ctx context.Context, xs, bs [][]float64) error {
	defer d.release()
	if err := d.begin(ctx, xs, bs); err != nil {
		return err
	}
	for len(d.open) > 0 {
		action, batch := d.nextBatch()
		switch action {
		case Accept:
			d.accept(batch)
		case Fail:
			d.fail(batch)
		case Iterate:
			d.iterate(batch)
		case Split:
			d.split(batch)
		case Verify:
			d.verify(batch)
		case Refine:
			d.refine(batch)
		case Strengthen:
			d.strengthen(batch[0].Kind)
		}
	}
	return d.err()
}

// nextBatch decides for the first open side. It returns the sides that call for the
// same action, of those that could share a job with it, and moves them to the front.
func (d *Driver) nextBatch() (Action, []*side) {
	first := d.open[0]
	action := Decide(d.facts(first))
	count := 1
	d.others = d.others[:0]
	for _, s := range d.open[1:min(len(d.open), engine.MaxGroup)] {
		if s.first == first.first && s.Kind == first.Kind && Decide(d.facts(s)) == action {
			d.open[count] = s
			count++
		} else {
			d.others = append(d.others, s)
		}
	}
	copy(d.open[count:], d.others)
	return action, d.open[:count]
}

// facts gathers them for a side.
func (d *Driver) facts(s *side) Facts {
	if s.Kind == outcome.Unfinished { // which is most of them, in a call with many
		return Facts{}
	}
	stage := d.loop.Stage()
	f := Facts{
		Outcome:       s.Kind,
		Together:      s.together,
		Passes:        s.Passes(),
		ByX:           d.byX && s.BNorm > 0,
		HasFactor:     stage.Kind == engine.Complete,
		CanStrengthen: d.chooser != nil && !d.strongest && !stage.Exact,
	}
	if !f.ByX {
		return f
	}

	spectrum := &d.loop.Spectrum
	f.Literal = d.Tolerance.Literal()
	f.Error = d.errorOf(s)
	f.Aim = s.aim
	if d.chooser.Stage().CheapToRefine {
		f.Aim = d.Tolerance.CheapAim(s.aim)
	}
	f.Floor = spectrum.Floor(s.Evidence)
	f.Verified = spectrum.Verified
	atRounding := f.HasFactor || s.Kind == outcome.Rounding || s.Evidence.AtRounding()
	f.Stable = atRounding || (f.Verified && f.Error <= s.Aim)
	f.Singular = d.verifier.singular != nil
	f.Unexplained = s.unexplained

	ranItsCourse := s.Kind == outcome.Converged || s.Kind == outcome.Rounding
	f.CanIterate = s.Kind == outcome.Converged && !s.iterated && !s.refined && !s.Evidence.AtRounding() && !f.HasFactor
	f.CanVerify = !d.unverified
	f.CanRefine = !s.refined && (f.HasFactor || ranItsCourse) && d.entries.Readable()
	return f
}

// errorOf returns the estimate of a side's error, which says nothing beyond 1.
func (d *Driver) errorOf(s *side) float64 {
	estimate := d.loop.Spectrum.Error(s.Evidence)
	if s.refined {
		estimate = s.refinedError
	}
	if !(estimate < 1) {
		return 1
	}
	return estimate
}

// begin checks the arguments of a call, and opens its right-hand sides.
func (d *Driver) begin(ctx context.Context, xs, bs [][]float64) error {
	d.loop.Begin(ctx)
	d.ctx = ctx
	d.reserve(len(bs))
	if err := d.admit(xs, bs); err != nil {
		for j := range d.sides {
			s := &d.sides[j]
			s.Result = engine.Unknown(d.loop.Method())
			s.Outcome = outcome.Outcome{Kind: outcome.Refused, Err: err}
		}
		return err
	}
	if len(d.open) == 0 {
		return nil
	}

	hasWork := !d.byX || slices.ContainsFunc(d.open, func(s *side) bool { return s.BNorm > 0 })
	if d.chooser != nil && hasWork {
		d.follow(d.chooser.Begin(ctx, len(bs)))
	}
	if d.byX {
		d.open[0].Products += d.verifier.prepare()
	}
	d.loop.Prepare()
	return nil
}

// reserve makes room for a call with so many right-hand sides, and forgets the last.
func (d *Driver) reserve(count int) {
	d.sides = slices.Grow(d.sides[:0], count)[:count]
	for j := range d.sides {
		d.sides[j] = side{record: d.sides[j].record.emptied()}
	}
	d.queue = slices.Grow(d.queue[:0], count)
	d.group = slices.Grow(d.group[:0], min(count, engine.MaxGroup))
	d.open = d.queue
	d.strongest = false
	d.unverified = false
}

// admit takes in the vectors. In the one call, a pair that is not finite is left out, and the others go on.
func (d *Driver) admit(xs, bs [][]float64) error {
	if err := d.loop.CheckArguments(d.ctx, xs, bs); err != nil {
		return err
	}
	for j := range d.sides {
		s := &d.sides[j]
		s.Side = d.loop.Admit(xs[j], bs[j], j, len(bs))
		if s.Kind != outcome.Refused {
			d.setGoals(s)
			d.open = append(d.open, s)
		} else if !d.byX || d.loop.Space().Failed() {
			return s.Err
		}
	}
	return nil
}

// setGoals gives a side its tolerance and its aims.
func (d *Driver) setGoals(s *side) {
	// The loop aims lower, so that it need not start again if a probe finds a slightly smaller eigenvalue.
	const loopShare = 0.5
	s.Tolerance, s.aim = d.Tolerance.Bounds(s.BNorm)
	s.Aim = loopShare * s.aim
	if s.aim >= 1 {
		s.Aim = engine.NoAim
	}
	if d.refines {
		s.aim = LastDigits
	}
}

// release lets go of the caller's values, also after a panic.
func (d *Driver) release() {
	d.loop.End()
	d.ctx = nil
	d.open = nil
	for j := range d.sides {
		d.sides[j].X = nil
		d.sides[j].B = nil
	}
	clear(d.group[:cap(d.group)])
	d.vectors.shrink()
}
