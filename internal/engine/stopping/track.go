package stopping

import "math"

const (
	// An updated residual that has moved by driftRange, either way, from the one
	// last measured says nothing more about the true residual.
	driftRange = 0x1p+56

	// One that has fallen by underflowRange is about to underflow when it is squared.
	underflowRange = 0x1p-440

	// A measurement that is farFactor times its bound is far from passing.
	farFactor = 100

	// Each run between two measurements must aim to reduce the residual at least by
	// minReduction, unless less than that will pass.
	minReduction = 0.01
)

// A track follows one right-hand side.
type track struct {
	tol      float64
	measured float64 // the residual when it was last measured, and zero before that
	best     float64 // the least residual that has been measured
	goal     float64 // an updated residual this small is worth measuring
	halved   float64 // the residual when it last halved
	due      bool    // the updated residual and error have met their goals
	errors   errorTrack
}

func newTrack(tol float64, test ErrorTest) track {
	t := track{tol: tol, errors: newErrorTrack(test)}
	t.forgetProgress()
	return t
}

func (t *track) forgetProgress() {
	t.measured = 0
	t.best = math.Inf(1)
	t.halved = math.Inf(1)
	t.due = false
	t.errors.best = math.Inf(1)
}

// target returns the bound on the part of the residual in A's range. If the rest
// alone is too much, the least-squares answer is still found to the tolerance.
func (t *track) target(v Reading) float64 {
	if v.Outside == 0 || v.Outside >= t.tol {
		return t.tol
	}
	const margin = 1 - 0x1p-40 // so that the two parts together pass despite rounding
	share := v.Outside / t.tol
	return t.tol * math.Sqrt(1-share*share) * margin
}

// measure takes a true residual that falls short, and sets the next goals. It
// reports whether that is a real gain, and whether it is far from passing. An
// early measurement leaves the goal of a track that was not due.
func (t *track) measure(v Reading, early bool) (gain, far bool) {
	target := t.target(v)
	if v.Residual <= target { // only the error is too large
		gain, far = t.errors.measure(v.Error, t.due)
	} else {
		gain = v.Residual < t.best/2
		far = v.Residual > farFactor*target
	}

	switch {
	case t.measured == 0:
		t.goal = target
	case t.due || !early:
		// Ask of the next run what the last one gained: near the floor that
		// rounding sets, a short run shows whether there is more to have.
		reduction := min(v.Residual/t.measured, minReduction)
		t.goal = max(target/2, v.Residual*reduction)
	}

	t.best = min(t.best, v.Residual)
	t.measured = v.Residual
	t.due = false
	return gain, far
}

// atFloor reports whether a true residual is well above its target, although it is no
// more than the rounding error of a product.
func (t *track) atFloor(v Reading) bool {
	const wellAbove = 3
	return v.Residual > wellAbove*t.target(v) && v.AtRounding
}
