package stopping

import "math"

// A RowTest says how far the test |rᵢ|/aᵢᵢ ≤ 10τ·max|x| applies, where τ is the
// tolerance over ‖b‖.
type RowTest uint8

// The row tests.
const (
	NoRows    RowTest = iota
	GrossRows         // only once a row has been grossly off, with the residual met
	AllRows
)

const (
	// An updated residual that has moved this far, either way, from the one last
	// measured has lost touch with it.
	driftRange = 0x1p+56
	// One that has fallen this far is about to underflow when it is squared.
	vanished  = 0x1p-440
	noRowTest = math.MaxFloat64
)

// Gross returns the row error that is a gross miss, at a relative tolerance τ.
func Gross(tau float64) float64 { return max(1e-3, 10*tau) }

// A track follows one right-hand side.
type track struct {
	tol      float64
	measured float64 // the residual when it was last measured; zero before that
	best     float64 // the least measured
	goal     float64 // an updated residual this small is worth measuring
	halved   float64 // the residual when it last halved
	due      bool    // the updated residual and row error have met their goals

	// The same for the row error. rowTol is full or gross.
	rowTol, rowGoal, bestRow float64
	full, gross              float64
	held                     bool // a gross miss has held the solve back
}

func newTrack(tol, bNorm float64, rows RowTest) track {
	t := track{tol: tol, full: math.Inf(1), gross: math.Inf(1), rowTol: math.Inf(1), rowGoal: noRowTest}
	if tau := tol / bNorm; rows != NoRows && tau < 1 { // otherwise x = 0 is an answer
		t.full, t.gross = 10*tau, Gross(tau)
		if t.rowTol = t.gross; rows == AllRows {
			t.rowTol = t.full
		}
		t.rowGoal = t.rowTol
	}
	t.forget()
	return t
}

func (t *track) forget() {
	t.measured, t.best, t.halved, t.bestRow, t.due = 0, math.Inf(1), math.Inf(1), math.Inf(1), false
}

// target returns the bound on the part of the residual in A's range. If the rest
// alone is too much, the least-squares answer is still found to the tolerance.
func (t *track) target(v Reading) float64 {
	if v.Outside == 0 || v.Outside >= t.tol {
		return t.tol
	}
	share := v.Outside / t.tol
	return t.tol * math.Sqrt(1-share*share) * (1 - 0x1p-40)
}

// noteRow brings in the full row test if v meets the tolerance with a gross miss.
func (t *track) noteRow(v Reading) {
	if !t.held && v.Row > t.gross && v.Residual <= t.target(v) {
		t.held, t.rowTol, t.rowGoal = true, t.full, t.full
	}
}

// measure takes a true residual that falls short, and sets the next goals. It
// reports whether that is a real gain, and whether it is far from passing. An
// early measurement was not this track's doing, unless it was due.
func (t *track) measure(v Reading, early bool) (gain, far bool) {
	target := t.target(v)
	if v.Residual <= target { // only the rows are off
		gain, far = v.Row < t.bestRow/2 || math.IsInf(t.bestRow, 1), v.Row > 100*t.rowTol
		if t.bestRow = min(t.bestRow, v.Row); t.due {
			t.rowGoal = t.rowTol / 2
		}
	} else {
		gain, far = v.Residual < t.best/2, v.Residual > 100*target
	}
	switch {
	case t.measured == 0:
		t.goal = target
	case t.due || !early:
		// Ask of the next run what the last one gained: near the floor that
		// rounding sets, a short run shows whether there is more to have.
		t.goal = max(target/2, v.Residual*min(v.Residual/t.measured, 0.01))
	}
	t.best, t.measured, t.due = min(t.best, v.Residual), v.Residual, false
	return gain, far
}
