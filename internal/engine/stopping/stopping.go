// Package stopping is the stopping rule: a state machine over a few numbers for
// each right-hand side of a group. It sees no vector.
//
// Only a measured residual, from a fresh product, ends a solve well. The updated
// one merely says when to measure. If the measured one falls short, the solve
// restarts from it, and ends when restarts stop helping.
package stopping

import "math"

// Limits bound a solve.
type Limits struct {
	MaxIter  int
	Patience int // the fewest iterations without a halving that count as a stall
	Rows     RowTest
}

// A Reading describes the residual of one right-hand side.
type Reading struct {
	Slot     int     // counted in the order of the calls to Add
	Residual float64 // the norm of its part in A's range
	Outside  float64 // and of the rest, which no x can change
	Row      float64 // max |rᵢ|/aᵢᵢ over max|x|, where the rule has asked for it
}

// An Action is what the loop must do next.
type Action uint8

// The actions. The last three end the solve.
const (
	Continue  Action = iota
	CheckRows        // take the row errors that WantsRows asks for, and call RowsChecked
	Measure          // take the true residuals, and call Measured
	Restart          // go on from the true residuals
	Limit            // MaxIter is reached
	Rounding         // restarts have stopped helping
	Stalled          // no residual has halved for a long time
)

// A Rule follows one group through its solve.
type Rule struct {
	limits   Limits
	tracks   []track
	setbacks int // measurements in a row that showed no real gain
	halvedAt int // the iteration at which a residual last halved
	rowsAt   int // the next iteration at which rows may be checked

	// Steps of single right-hand sides: those that were needed, and those taken
	// while waiting for others, in all and since the last measurement.
	useful, wasted, waiting int
	earlyOf                 int // the size of the group, if the pending measurement is only to retire those that wait
}

const (
	maxSetbacks = 3
	maxWaste    = 0.1 // as a share of the useful steps
)

// NewRule returns a rule with room for width right-hand sides.
func NewRule(width int) *Rule { return &Rule{tracks: make([]track, 0, width)} }

// Reset starts on a new group, at iteration 0. Its first readings must be measured.
func (r *Rule) Reset(limits Limits) { *r = Rule{limits: limits, tracks: r.tracks[:0]} }

// Add adds a right-hand side of the given norm, whose residual must come down to tol.
func (r *Rule) Add(tol, bNorm float64) {
	r.tracks = append(r.tracks, newTrack(tol, bNorm, r.limits.Rows))
}

// Resume forgets the progress so far, for a solve that goes on by other means.
// Its next readings must be measured.
func (r *Rule) Resume(iteration int) {
	*r = Rule{limits: r.limits, tracks: r.tracks, halvedAt: iteration}
	for k := range r.tracks {
		r.tracks[k].forget()
	}
}

// Tolerance returns a right-hand side's bound on the whole residual.
func (r *Rule) Tolerance(slot int) float64 { return r.tracks[slot].tol }

// Excess returns how many times too large a reading is, as far as that is known.
func (r *Rule) Excess(v Reading) float64 {
	t := &r.tracks[v.Slot]
	return max(v.Residual/t.target(v), v.Row/t.rowTol)
}

// Updated takes the updated residuals after so many iterations.
func (r *Rule) Updated(iteration int, readings []Reading) Action {
	due, drifted, wantRows := 0, 0, false
	for _, v := range readings {
		t := &r.tracks[v.Slot]
		switch {
		case v.Residual/driftRange > t.measured, v.Residual <= vanished*t.measured && len(readings) == 1:
			return Measure
		case v.Residual > t.goal:
			if t.due = false; v.Residual <= t.measured/driftRange {
				drifted++
			}
		case t.due || t.rowGoal == noRowTest:
			t.due = true
			due++
		case v.Residual == 0: // the group may have no gradient left, and cannot wait for the rows' turn
			drifted++
		default:
			wantRows = true
		}
	}
	if wantRows && iteration >= r.rowsAt {
		r.rowsAt = iteration + 1 + iteration/64 // a check costs a part of an iteration
		return CheckRows
	}
	return r.weigh(iteration, readings, due+drifted)
}

// WantsRows reports whether the rule needs v's Row, in a measured reading or
// after CheckRows.
func (r *Rule) WantsRows(v Reading, measured bool) bool {
	t := &r.tracks[v.Slot]
	if measured {
		return t.rowGoal != noRowTest && v.Residual <= t.target(v)
	}
	return !t.due && v.Residual <= t.goal
}

// RowsChecked takes the same readings as Updated did, with their Rows.
func (r *Rule) RowsChecked(iteration int, readings []Reading) Action {
	due := 0
	for _, v := range readings {
		t := &r.tracks[v.Slot]
		if r.WantsRows(v, false) {
			t.noteRow(v)
			t.due = v.Row <= t.rowGoal
		}
		if t.due {
			due++
		}
	}
	return r.weigh(iteration, readings, due)
}

// weigh measures once all are due, or those that are have waited long enough to
// pay for a restart of the others.
func (r *Rule) weigh(iteration int, readings []Reading, due int) Action {
	if due == len(readings) {
		return Measure
	}
	r.useful, r.wasted, r.waiting = r.useful+len(readings)-due, r.wasted+due, r.waiting+due
	if r.waiting >= 2*len(readings) && float64(r.wasted) > maxWaste*float64(r.useful) {
		r.earlyOf = len(readings)
		return Measure
	}
	return r.decide(iteration, readings, Continue)
}

// Finished takes a measured reading, and reports whether no step can improve on it.
func (r *Rule) Finished(v Reading) bool {
	t := &r.tracks[v.Slot]
	t.noteRow(v)
	return v.Residual <= t.target(v) && v.Row <= t.rowTol
}

// Converged reports whether a measured reading is a success, in a solve that has
// ended. If rounding ended it, that waives all of the row test but a gross miss.
func (r *Rule) Converged(v Reading, rounding bool) bool {
	t := &r.tracks[v.Slot]
	return math.Hypot(v.Residual, v.Outside) <= t.tol && (v.Row <= t.rowTol || v.Row <= t.gross && (rounding || !t.held))
}

// Measured takes the true residuals that are not Finished. With a history in use,
// a setback may be its fault, and so the rule is more patient.
func (r *Rule) Measured(iteration int, readings []Reading, withHistory bool) Action {
	gained, hopeless := len(readings) < r.earlyOf, !withHistory // retiring one is a gain
	for _, v := range readings {
		gain, far := r.tracks[v.Slot].measure(v, r.earlyOf > 0)
		gained, hopeless = gained || gain, hopeless && far
	}
	switch r.earlyOf, r.waiting = 0, 0; {
	case gained:
		r.setbacks = 0
	case hopeless: // more tries only help near the tolerance
		r.setbacks = maxSetbacks
	default:
		r.setbacks++
	}
	return r.decide(iteration, readings, Restart)
}

// Setback reports whether the last measurement showed no real gain.
func (r *Rule) Setback() bool { return r.setbacks > 0 }

// Exhausted reports whether restarts have stopped helping.
func (r *Rule) Exhausted() bool { return r.setbacks >= maxSetbacks }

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
	case r.Exhausted():
		return Rounding
	case idle > r.limits.Patience && idle/2 > r.halvedAt:
		return Stalled
	}
	return goOn
}
