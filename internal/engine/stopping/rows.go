package stopping

import "math"

// A RowTest says how far the test |rᵢ|/aᵢᵢ ≤ 10τ·max|x| applies, where τ is the
// tolerance over ‖b‖. The test catches an x that is wrong in rows whose scale is
// too small to show in the norm of the residual.
type RowTest uint8

// The row tests.
const (
	NoRows    RowTest = iota
	GrossRows         // only once a row has been grossly off, with the residual met
	AllRows
)

const (
	rowSlack      = 10   // the row test's bound, as a multiple of τ
	minGrossError = 1e-3 // a row error below this is never a gross miss

	noRowGoal = math.MaxFloat64 // the goal where there is no row test
)

// Gross returns the row error that is a gross miss, at a relative tolerance τ.
func Gross(tau float64) float64 { return max(minGrossError, rowSlack*tau) }

// ToleranceFor returns the least relative tolerance at which a row error passes the full test.
func ToleranceFor(rowError float64) float64 { return rowError / rowSlack }

// A rowTrack follows the row error of one right-hand side.
type rowTrack struct {
	full, gross   float64 // the bound of the full test, and that of a gross miss
	tol           float64 // whichever of those is in force
	goal          float64 // an updated row error this small is worth measuring
	best          float64 // the least that has been measured
	missedGrossly bool    // a gross miss has held the solve back
}

func newRowTrack(tau float64, test RowTest) rowTrack {
	applies := test != NoRows && tau < 1 // from τ = 1 on, x = 0 is an answer
	if !applies {
		inf := math.Inf(1)
		return rowTrack{full: inf, gross: inf, tol: inf, goal: noRowGoal}
	}
	t := rowTrack{full: rowSlack * tau, gross: Gross(tau)}
	t.tol = t.gross
	if test == AllRows {
		t.tol = t.full
	}
	t.goal = t.tol
	return t
}

// applies reports whether the rows are tested at all.
func (t *rowTrack) applies() bool { return t.goal != noRowGoal }

// tighten brings in the full test, after a gross miss.
func (t *rowTrack) tighten() {
	t.missedGrossly = true
	t.tol = t.full
	t.goal = t.full
}

// measure takes a true row error that falls short. It reports whether that is a
// real gain, and whether it is far from passing.
func (t *rowTrack) measure(rowError float64, wasDue bool) (gain, far bool) {
	first := math.IsInf(t.best, 1)
	gain = first || rowError < t.best/2
	far = rowError > farFactor*t.tol
	t.best = min(t.best, rowError)
	if wasDue { // the updated error was too hopeful, so ask more of it
		t.goal = t.tol / 2
	}
	return gain, far
}
