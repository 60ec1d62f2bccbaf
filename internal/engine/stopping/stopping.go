// Package stopping is the stopping rule: a state machine over a few numbers for
// each right-hand side of a group. It sees no vector.
//
// A right-hand side must pass two tests. The norm of its residual must meet the
// tolerance, and so must its error (see [ErrorTest]).
//
// Only a measured residual, from a fresh product, ends a solve with success. The
// updated one, from the recurrence, merely says when to measure: once it meets its
// goal, the right-hand side is due. If the measured residual falls short, the solve
// restarts from it with a new goal. A measurement that has not halved the best
// residual so far is a setback, and a few in a row show that rounding has set a
// floor.
//
// A measurement restarts the whole group, which costs it its conjugacy. So those
// that are due wait for the others, until the steps wasted on them outweigh that.
package stopping

import "math"

// Limits bound a solve.
type Limits struct {
	MaxIter  int
	Patience int // the fewest iterations without a halving that count as a stall

	// StopAtRounding ends the solve at the first measurement that rounding keeps well
	// above the tolerance. Without it, a few restarts try for a luckier one.
	StopAtRounding bool
}

// A Reading describes the residual r of one right-hand side.
type Reading struct {
	Slot       int     // which right-hand side it is, counted in the order of the calls to Add
	Residual   float64 // the norm of r's part in A's range
	Outside    float64 // the norm of the rest of r, which no x can change
	Error      float64 // what the ErrorTest bounds, where the rule has asked for it
	AtRounding bool    // r is no more than the rounding error of a product; known where Error is
}

// An Action is what the loop must do next.
type Action uint8

// The actions. The last three end the solve.
const (
	Continue    Action = iota
	CheckErrors        // take the errors that WantsError asks for, and call ErrorsChecked
	Measure            // take the true residuals, and call Measured
	Restart            // go on from the true residuals
	Limit              // MaxIter is reached
	Rounding           // restarts have stopped helping
	Stalled            // no residual has halved for a long time
)

// A Rule follows one group through its solve.
type Rule struct {
	limits    Limits
	tracks    []track // by slot
	setbacks  int     // measurements in a row that showed no real gain
	halvedAt  int     // the iteration at which a residual last halved
	nextCheck int     // the first iteration at which errors may be checked again
	waste     waste

	// earlyGroupSize is the size of the group if the pending measurement is early,
	// which means that it is only to retire those that are due. Otherwise it is zero.
	earlyGroupSize int
}

const (
	maxSetbacks = 3

	// A check of the errors costs a part of an iteration. After k iterations, the next
	// check waits for k/checkSpacing more.
	checkSpacing = 64
)

// NewRule returns a rule with room for width right-hand sides.
func NewRule(width int) *Rule { return &Rule{tracks: make([]track, 0, width)} }

// Reset starts on a new group, at iteration 0. Its first readings must be measured.
func (r *Rule) Reset(limits Limits) { *r = Rule{limits: limits, tracks: r.tracks[:0]} }

// Add adds a right-hand side whose residual must come down to tol.
func (r *Rule) Add(tol float64, test ErrorTest) { r.tracks = append(r.tracks, newTrack(tol, test)) }

// Resume forgets the progress so far, for a solve that goes on by other means.
// Its next readings must be measured.
func (r *Rule) Resume(iteration int) {
	*r = Rule{limits: r.limits, tracks: r.tracks, halvedAt: iteration}
	for k := range r.tracks {
		r.tracks[k].forgetProgress()
	}
}

// Tolerance returns a right-hand side's bound on the norm of its residual.
func (r *Rule) Tolerance(slot int) float64 { return r.tracks[slot].tol }

// Excess returns how many times too large a reading is, as far as that is known.
func (r *Rule) Excess(v Reading) float64 {
	t := &r.tracks[v.Slot]
	return max(v.Residual/t.target(v), v.Error/t.errors.tol)
}

// Updated takes the updated residuals after so many iterations.
func (r *Rule) Updated(iteration int, readings []Reading) Action {
	ready := 0 // the right-hand sides that gain nothing from another step before a measurement
	wantErrors := false
	for _, v := range readings {
		t := &r.tracks[v.Slot]
		blownUp := v.Residual/driftRange > t.measured
		nearUnderflow := v.Residual <= underflowRange*t.measured && len(readings) == 1
		switch {
		case blownUp || nearUnderflow:
			return Measure
		case v.Residual > t.goal:
			t.due = false
			if v.Residual <= t.measured/driftRange {
				ready++
			}
		case t.due || !t.errors.applies():
			t.due = true
			ready++
		case v.Residual == 0: // the group may have no gradient left, and cannot wait for the next check
			ready++
		default:
			wantErrors = true
		}
	}
	if wantErrors && iteration >= r.nextCheck {
		r.nextCheck = iteration + 1 + iteration/checkSpacing
		return CheckErrors
	}
	return r.measureOrContinue(iteration, readings, ready)
}

// WantsError reports whether the rule needs v's Error, in a measured reading or
// after CheckErrors.
func (r *Rule) WantsError(v Reading, measured bool) bool {
	t := &r.tracks[v.Slot]
	if measured {
		mayBeAtFloor := r.limits.StopAtRounding && t.measured > 0
		return t.errors.applies() && (v.Residual <= t.target(v) || mayBeAtFloor)
	}
	return !t.due && v.Residual <= t.goal
}

// ErrorsChecked takes the same readings as Updated did, with their errors.
func (r *Rule) ErrorsChecked(iteration int, readings []Reading) Action {
	due := 0
	for _, v := range readings {
		t := &r.tracks[v.Slot]
		if r.WantsError(v, false) {
			r.NoteGrossMiss(v)
			t.due = v.Error <= t.errors.goal
		}
		if t.due {
			due++
		}
	}
	return r.measureOrContinue(iteration, readings, due)
}

// measureOrContinue asks for a measurement once all are ready for one, or once
// those that are have waited long enough to pay for a restart of the others.
func (r *Rule) measureOrContinue(iteration int, readings []Reading, ready int) Action {
	size := len(readings)
	if ready == size {
		return Measure
	}
	r.waste.count(size, ready)
	if r.waste.outweighsRestart(size) {
		r.earlyGroupSize = size
		return Measure
	}
	return r.endingOr(Continue, iteration, readings)
}

// NoteGrossMiss brings in the full test of the error for a right-hand side whose reading
// meets the tolerance, but is grossly off.
func (r *Rule) NoteGrossMiss(v Reading) {
	t := &r.tracks[v.Slot]
	newMiss := !t.errors.missedGrossly && v.Error > t.errors.Gross
	if newMiss && v.Residual <= t.target(v) {
		t.errors.tighten()
	}
}

// Finished takes a measured reading, and reports whether no step can improve on it.
func (r *Rule) Finished(v Reading) bool {
	r.NoteGrossMiss(v)
	t := &r.tracks[v.Slot]
	return v.Residual <= t.target(v) && v.Error <= t.errors.tol
}

// Converged reports whether a measured reading is a success, in a solve that has
// ended. An error short of a gross miss is then excused, if rounding ended the
// solve or it was never grossly off.
func (r *Rule) Converged(v Reading, endedByRounding bool) bool {
	t := &r.tracks[v.Slot]
	residualPasses := math.Hypot(v.Residual, v.Outside) <= t.tol
	errorPasses := v.Error <= t.errors.tol
	errorExcused := v.Error <= t.errors.Gross && (endedByRounding || !t.errors.missedGrossly)
	return residualPasses && (errorPasses || errorExcused)
}

// Measured takes the true residuals that are not Finished. With a history in use,
// a setback may be its fault, and so the rule is more patient.
func (r *Rule) Measured(iteration int, readings []Reading, withHistory bool) Action {
	early := r.earlyGroupSize > 0
	gained := len(readings) < r.earlyGroupSize // retiring one is a gain
	allFar := true
	allAtFloor := r.limits.StopAtRounding
	for _, v := range readings {
		allAtFloor = allAtFloor && r.tracks[v.Slot].atFloor(v)
		gain, far := r.tracks[v.Slot].measure(v, early)
		gained = gained || gain
		allFar = allFar && far
	}
	r.earlyGroupSize = 0
	r.waste.sinceMeasured = 0

	switch {
	case allAtFloor:
		r.setbacks = maxSetbacks
	case gained:
		r.setbacks = 0
	case allFar && !withHistory: // more tries only help near the tolerance
		r.setbacks = maxSetbacks
	default:
		r.setbacks++
	}
	return r.endingOr(Restart, iteration, readings)
}

// Setback reports whether the last measurement showed no real gain.
func (r *Rule) Setback() bool { return r.setbacks > 0 }

// Exhausted reports whether restarts have stopped helping.
func (r *Rule) Exhausted() bool { return r.setbacks >= maxSetbacks }

// SinceHalving returns the iterations since a residual last halved.
func (r *Rule) SinceHalving(iteration int) int { return iteration - r.halvedAt }

// endingOr notes any residual that has halved. It returns an ending if one is due,
// and otherwise goOn.
func (r *Rule) endingOr(goOn Action, iteration int, readings []Reading) Action {
	for _, v := range readings {
		t := &r.tracks[v.Slot]
		if v.Residual <= t.halved/2 {
			t.halved = v.Residual
			r.halvedAt = iteration
		}
	}

	// A stall must also be twice as long as all the progress before it.
	idle := r.SinceHalving(iteration)
	stalled := idle > r.limits.Patience && idle/2 > r.halvedAt
	switch {
	case iteration >= r.limits.MaxIter:
		return Limit
	case r.Exhausted():
		return Rounding
	case stalled:
		return Stalled
	}
	return goOn
}

// A waste counts steps of single right-hand sides. A step is wasted on one that is
// only waiting to be measured.
type waste struct {
	useful, wasted int
	sinceMeasured  int // the steps wasted since the last measurement
}

// count adds one step of a group of the given size, in which so many were waiting.
func (w *waste) count(size, waiting int) {
	w.useful += size - waiting
	w.wasted += waiting
	w.sinceMeasured += waiting
}

// outweighsRestart reports whether a group of the given size should be measured early.
func (w *waste) outweighsRestart(size int) bool {
	const (
		minGroupSteps  = 2   // the waste since the last measurement, in steps of the entire group
		maxWastedShare = 0.1 // of the useful steps
	)
	return w.sinceMeasured >= minGroupSteps*size && float64(w.wasted) > maxWastedShare*float64(w.useful)
}
