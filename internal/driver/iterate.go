package driver

import (
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/outcome"
)

// iterate runs the loop on as many sides of a batch as make one job.
func (d *Driver) iterate(batch []*side) {
	count := len(batch)
	if count == engine.MaxGroup { // Those beyond it are yet to begin too.
		count = len(d.open)
	}
	mode, size := d.loop.NextGroup(count, batch[0].first)
	batch = batch[:size]

	job := engine.Job{Sides: d.group[:0], Test: engine.Rows, Mode: mode}
	if d.byX {
		job.Test = engine.Error
		job.StopAtRounding = d.entries.Readable() && (d.refines || !d.Tolerance.Literal())
	}
	for _, s := range batch {
		s.tried = tried{mode: mode, together: size > 1, iterated: d.loop.Spectrum.Verified || d.unverified}
		job.Sides = append(job.Sides, &s.Side)
	}

	stage := d.describeStage()
	o, changed := d.run(job, nil)
	if !changed { // The chooser may have found a better reason for it.
		stage = d.describeStage()
	}
	if d.byX {
		for _, s := range batch {
			s.record.credit(stage, s.Iterations)
		}
		d.verifier.noteNullVectors(o.Kind)
	}
	if changed {
		d.EnterStage()
	}
}

// run takes a job to its end, or until the chooser leaves the stage, which the caller must
// then enter. If isOver is not nil, it is asked after each iteration whether to end early.
func (d *Driver) run(job engine.Job, isOver func(iteration int) bool) (o outcome.Outcome, changed bool) {
	pause := d.chooser != nil || isOver != nil
	d.loop.Start(job)
	for !changed {
		o = d.loop.Run(pause)
		if o.Ended() {
			break
		}
		p := d.progress(job)
		if isOver != nil && isOver(p.Iteration) {
			break
		}
		if d.chooser == nil {
			continue
		}
		var err error
		changed, err = d.chooser.Review(d.ctx, p)
		if err != nil {
			o = d.halt(err)
			break
		}
	}
	if d.chooser != nil {
		d.chooser.Ended(d.progress(job), changed)
	}
	d.loop.Finish(o)
	return o, changed
}

func (d *Driver) progress(job engine.Job) Progress {
	return Progress{Progress: d.loop.Progress(), Waiting: len(d.open) - len(job.Sides), Verified: d.loop.Spectrum.Verified}
}

// halt ends the call. The sides that are yet to begin only have their starts measured.
func (d *Driver) halt(err error) outcome.Outcome {
	d.loop.Space().Halt(err)
	d.loop.ClearHistory()
	return engine.Halting(err)
}

// split has the sides of a batch taken again, in the next mode.
func (d *Driver) split(batch []*side) {
	for _, s := range batch {
		s.first = s.mode + 1
		s.Outcome = outcome.Outcome{}
	}
	d.loop.ClearHistory()
}

// strengthen asks the chooser for a way past an outcome.
func (d *Driver) strengthen(kind outcome.Kind) {
	why := Inaccurate
	switch {
	case kind == outcome.BrokeDown || kind == outcome.Overflowed:
		why = BrokeDown
	case d.verifier.singular != nil:
		why = Singular
	case kind == outcome.Stalled || d.unverified:
		why = Stalled
	}
	d.strongest = true
	d.follow(d.chooser.Strengthen(d.ctx, why))
}

// follow acts on the chooser's answer.
func (d *Driver) follow(changed bool, err error) {
	switch {
	case err != nil:
		d.halt(err)
		d.reopen()
	case changed:
		d.EnterStage()
	}
}

// EnterStage moves the loop to the chooser's stage. It is for a change between calls too.
func (d *Driver) EnterStage() {
	d.loop.Restage(d.chooser.Stage().Stage)
	d.stages++
	d.strongest = false
	d.unverified = false
	if d.byX {
		d.verifier.changeStage()
	}
	d.reopen()
}

// reopen has every open side start again from its x.
func (d *Driver) reopen() {
	for _, s := range d.open {
		settledByResidual := !d.byX && s.Kind == outcome.Converged
		if !settledByResidual && s.Kind != outcome.Stopped {
			s.Outcome = outcome.Outcome{}
			s.Converged = false
		}
	}
}
