// Package refine decides how long iterative refinement goes on, and estimates the error
// that it leaves. It sees a few numbers for each round, and no vector.
//
// A round computes the residual r = b − A·x in double-double arithmetic, solves A·d = r
// roughly, and adds the correction d to x. Since d is nearly x's error, its size estimates
// that error (Demmel, Hida, Kahan, Li, Mukherjee and Riedy, 2006).
//
// That reasoning holds for a factor. An iterative solve can miss an error that leaves
// little residual, and so a small correction from one is believed only once the residual
// is small too: so small that no eigenvalue which A may have could hide the error.
package refine

import "math"

// LastDigit is the least error that is worth reaching, and the least that is claimed.
const LastDigit = 0x1p-53

const (
	// minRowError is about the least row error that double-double arithmetic can show.
	minRowError = 1e-30

	// Each round's solve reduces its residual by a factor between these.
	loosestTolerance  = 1e-3
	tightestTolerance = 1e-8

	// maxContraction stands in for the ratio of two corrections that have stopped shrinking.
	maxContraction = 0.9

	// maxRounds is enough to gain every digit at the slowest pace that is allowed, a halving in each.
	maxRounds = 60
)

// A Goal says when refinement has succeeded.
type Goal struct {
	Error float64 // of max|x − x*|/max|x|

	// Amplification is how many times x's error may exceed its row error, max|rᵢ|/aᵢᵢ over
	// max|x|. It is zero if the corrections come from a factor.
	Amplification float64
}

// rowError returns the row error that makes a small correction believable.
func (g Goal) rowError() float64 { return max(g.Error/g.Amplification, minRowError) }

// A Round is what one round has found.
type Round struct {
	Residual   float64 // ‖r‖, before the correction
	Correction float64 // max|d|
	Size       float64 // max|x|, or max|d| if that is larger
	RowError   float64 // that the correction will leave
}

// A Track follows the refinement of one right-hand side.
type Track struct {
	goal     Goal
	rounds   int
	last     Round
	estimate float64
	done     bool
}

// NewTrack begins on an x with the given row error.
func NewTrack(goal Goal, rowError float64) Track {
	return Track{goal: goal, last: Round{RowError: rowError}}
}

// Tolerance returns the relative residual to which the next correction should be solved.
func (t *Track) Tolerance() float64 {
	const margin = 10
	needed := t.goal.rowError() / (margin * t.last.RowError)
	return max(tightestTolerance, min(needed, loosestTolerance))
}

// Take takes in a round, and reports whether its correction should be added to x.
func (t *Track) Take(r Round) (apply bool) {
	contraction, residualRatio := 0.0, 0.0
	if t.rounds > 0 {
		contraction = r.Correction / t.last.Correction
		residualRatio = r.Residual / t.last.Residual
	}
	t.rounds++
	t.last = r

	// An iterative solve may find a large error only in a later round. So a falling
	// residual counts as progress too.
	iterative := t.goal.Amplification > 0
	progress := contraction <= 0.5 || (iterative && residualRatio <= loosestTolerance*10)

	t.estimate = r.Correction / r.Size
	if !progress { // the corrections still to come form a geometric series
		t.estimate /= 1 - min(contraction, maxContraction)
	}
	reached := t.estimate <= t.goal.Error && r.RowError <= t.goal.rowError()
	t.done = reached || !progress || t.rounds == maxRounds
	if t.done && !reached && iterative { // an error may still be hidden
		t.estimate = max(t.estimate, min(r.RowError*t.goal.Amplification, 1))
	}
	t.estimate = max(t.estimate, LastDigit)
	return progress || contraction < 1
}

// Exact ends the refinement of an x that leaves no residual at all.
func (t *Track) Exact() {
	t.estimate = LastDigit
	t.done = true
}

// Abandon ends a refinement that cannot go on.
func (t *Track) Abandon() { t.done = true }

// Done reports whether the refinement has ended.
func (t *Track) Done() bool { return t.done }

// Estimate returns the estimate of max|x − x*|/max|x|, or +Inf if there is none.
func (t *Track) Estimate() float64 {
	if t.estimate == 0 {
		return math.Inf(1)
	}
	return t.estimate
}
