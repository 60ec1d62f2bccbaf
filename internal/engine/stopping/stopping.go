// Package stopping is the stopping rule: a state machine over the residual norms
// of a group of right-hand sides. It sees no vector.
//
// Only a measured residual, from a fresh product, ends a solve well. The updated
// one merely says when to measure. If the measured one falls short, the solve
// restarts from it, and ends when restarts stop helping.
package stopping

import "math"

// Limits bound a solve's iterations.
type Limits struct {
	MaxIter  int
	Patience int // the fewest without a halving that count as a stall
}

// A Reading is the residual norm of one right-hand side.
type Reading struct {
	Slot     int // counted in the order of the calls to Add
	Residual float64
}

// An Action is what the loop must do next.
type Action uint8

// The actions. The last three end the solve.
const (
	Continue Action = iota
	Measure         // take the true residuals, and call Measured
	Restart         // go on from the true residuals
	Limit           // MaxIter is reached
	Rounding        // restarts have stopped helping
	Stalled         // no residual has halved for a long time
)

// A Rule follows one group through its solve.
type Rule struct {
	limits   Limits
	tracks   []track
	setbacks int // measurements in a row that showed no real gain
	halvedAt int // the iteration at which a residual last halved
}

// A track follows one right-hand side.
type track struct {
	tol      float64
	measured float64 // the residual when it was last measured
	best     float64 // the least measured
	goal     float64 // an updated residual this small is worth measuring
	halved   float64 // the residual when it last halved
}

const (
	maxSetbacks = 3
	// An updated residual that has moved this far, either way, from the one last
	// measured has lost touch with it.
	driftRange = 0x1p+56
)

// NewRule returns a rule with room for width right-hand sides.
func NewRule(width int) *Rule { return &Rule{tracks: make([]track, 0, width)} }

// Reset starts on a new group, at iteration 0. Its first readings must be measured.
func (r *Rule) Reset(limits Limits) { *r = Rule{limits: limits, tracks: r.tracks[:0]} }

// Add adds a right-hand side, whose residual must come down to tol.
func (r *Rule) Add(tol float64) {
	r.tracks = append(r.tracks, track{tol: tol, best: math.Inf(1), halved: math.Inf(1)})
}

// Excess returns a residual over its tolerance.
func (r *Rule) Excess(v Reading) float64 { return v.Residual / r.tracks[v.Slot].tol }

// Met reports whether a measured residual is a success.
func (r *Rule) Met(v Reading) bool { return v.Residual <= r.tracks[v.Slot].tol }

// Updated takes the updated residuals after so many iterations.
func (r *Rule) Updated(iteration int, readings []Reading) Action {
	all := true
	for _, v := range readings {
		t := &r.tracks[v.Slot]
		if v.Residual/driftRange > t.measured {
			return Measure
		}
		all = all && v.Residual <= max(t.goal, t.measured/driftRange)
	}
	if all {
		return Measure
	}
	return r.decide(iteration, readings, Continue)
}

// Measured takes the true residuals that are not Met. With a history in use, a
// setback may be its fault, and so the rule is more patient.
func (r *Rule) Measured(iteration int, readings []Reading, withHistory bool) Action {
	r.setbacks++
	hopeless := !withHistory
	for _, v := range readings {
		t := &r.tracks[v.Slot]
		if v.Residual < t.best/2 {
			r.setbacks = 0
		}
		hopeless = hopeless && v.Residual > 100*t.tol
		// Ask of the next run what the last one gained: near the floor that
		// rounding sets, a short run shows whether there is more to have.
		if t.goal = t.tol; iteration > 0 {
			t.goal = max(t.tol/2, v.Residual*min(v.Residual/t.measured, 0.01))
		}
		t.best, t.measured = min(t.best, v.Residual), v.Residual
	}
	if r.setbacks > 0 && hopeless { // more tries only help near the tolerance
		r.setbacks = maxSetbacks
	}
	return r.decide(iteration, readings, Restart)
}

// Setback reports whether the last measurement showed no real gain.
func (r *Rule) Setback() bool { return r.setbacks > 0 }

// Idle returns the iterations since a residual last halved.
func (r *Rule) Idle(iteration int) int { return iteration - r.halvedAt }

// decide returns an ending if one is due, and otherwise goOn.
func (r *Rule) decide(iteration int, readings []Reading, goOn Action) Action {
	for _, v := range readings {
		if t := &r.tracks[v.Slot]; v.Residual <= t.halved/2 {
			t.halved, r.halvedAt = v.Residual, iteration
		}
	}
	switch idle := r.Idle(iteration); {
	case iteration >= r.limits.MaxIter:
		return Limit
	case r.setbacks >= maxSetbacks:
		return Rounding
	case idle > r.limits.Patience && idle/2 > r.halvedAt:
		return Stalled
	}
	return goOn
}
