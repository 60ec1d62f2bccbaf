package driver

import (
	"github.com/flexquad/flexquad/internal/engine"
	"github.com/flexquad/flexquad/internal/engine/outcome"
)

// verify makes sure of the least eigenvalue, on behalf of a batch. It takes a cheap argument
// if there is one, and otherwise has the loop solve for a probe.
func (d *Driver) verify(batch []*side) {
	v := &d.verifier
	productsBefore := d.loop.Operators().Products()
	switch {
	case d.loop.Space().Halted() != nil:
	case d.loop.Stage().Kind == engine.Complete:
		v.byFactor(d.chooser.Stage().Shift)
	case !v.byGershgorin():
		d.probe()
	}
	batch[0].Products += d.loop.Operators().Products() - productsBefore

	if halted := engine.Halting(d.loop.Space().Halted()); halted.Ended() && !d.loop.Spectrum.Verified {
		for _, s := range batch {
			s.Outcome = halted
		}
	}
}

// probe solves for a right-hand side that lacks no eigenvector.
func (d *Driver) probe() {
	v := &d.verifier
	job := engine.Job{Sides: d.group[:1], Mode: engine.Alone, StopAtRounding: true}
	job.Sides[0], job.Test = v.poseProbe()
	d.loop.ClearHistory() // Its steps would hide their eigenvalues from the probe.
	o, changed := d.run(job, v.probeIsFlat)
	d.loop.ClearHistory()

	switch {
	case changed:
		d.EnterStage()
	case o.Kind == outcome.Flat || o.Kind == outcome.Indefinite:
		if !v.takeFlatDirection() {
			d.halt(o.Err)
		}
	case o.Kind == outcome.Converged || o.Kind == outcome.Rounding || !o.Ended():
		d.unverified = !v.takeProbe(job.Test)
		if v.rescale() {
			d.reopen()
		}
	default:
		d.unverified = true
	}
}
