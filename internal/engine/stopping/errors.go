package stopping

import "math"

// An ErrorTest bounds some measure of the error in x, beside the test of the residual's
// norm. It catches an x that is wrong in a way that hardly shows in that norm.
type ErrorTest struct {
	Full  float64 // the bound
	Gross float64 // an error up to this is excused if rounding ends the solve

	// Lenient puts off the full test until an error has been gross, with the residual met.
	Lenient bool
}

// NoTest passes any error.
var NoTest = Within(math.Inf(1))

// Within returns the test that excuses nothing above a bound.
func Within(bound float64) ErrorTest { return ErrorTest{Full: bound, Gross: bound} }

// A RowTest says how far package flex applies the test |rᵢ|/aᵢᵢ ≤ 10τ·max|x|,
// where τ is the tolerance over ‖b‖.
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
)

// At returns the test of the row error at a relative tolerance τ.
func (t RowTest) At(tau float64) ErrorTest {
	applies := t != NoRows && tau < 1 // from τ = 1 on, x = 0 is an answer
	if !applies {
		return NoTest
	}
	return ErrorTest{Full: rowSlack * tau, Gross: Gross(tau), Lenient: t == GrossRows}
}

// Gross returns the row error that is a gross miss, at a relative tolerance τ.
func Gross(tau float64) float64 { return max(minGrossError, rowSlack*tau) }

// ToleranceFor returns the least relative tolerance at which a row error passes the full test.
func ToleranceFor(rowError float64) float64 { return rowError / rowSlack }

// An errorTrack follows the error of one right-hand side.
type errorTrack struct {
	ErrorTest
	tol           float64 // whichever of the test's bounds is in force
	goal          float64 // an updated error this small is worth measuring
	best          float64 // the least that has been measured
	missedGrossly bool    // a gross miss has held the solve back
}

func newErrorTrack(test ErrorTest) errorTrack {
	tol := test.Full
	if test.Lenient {
		tol = test.Gross
	}
	return errorTrack{ErrorTest: test, tol: tol, goal: tol}
}

// applies reports whether the error is tested at all.
func (t *errorTrack) applies() bool { return !math.IsInf(t.Full, 1) }

// tighten brings in the full test, after a gross miss.
func (t *errorTrack) tighten() {
	t.missedGrossly = true
	t.tol = t.Full
	t.goal = t.Full
}

// measure takes a true error that falls short. It reports whether that is a
// real gain, and whether it is far from passing.
func (t *errorTrack) measure(measured float64, wasDue bool) (gain, far bool) {
	first := math.IsInf(t.best, 1)
	gain = first || measured < t.best/2
	far = measured > farFactor*t.tol
	t.best = min(t.best, measured)
	if wasDue { // the updated error was too hopeful, so ask more of it
		t.goal = t.tol / 2
	}
	return gain, far
}
