package refine

// These are errors in x, as shares of max|x|. Every one call judges by them, on one process or many.
const (
	// AcceptableError makes x a success whatever its residual, if no tolerance was named.
	AcceptableError = 1e-8

	// DoubtfulError is the bound on the error of a solution that has passed, above which
	// the solve goes on. It is for the default tolerance, and grows with a looser one.
	DoubtfulError = 1e-4
)

// ToLastDigit returns the goal of a refinement that goes on until x stops improving. It
// assumes nothing of the eigenvalues, but that float64 can tell them from zero.
func ToLastDigit() Goal { return Goal{Error: LastDigit, Amplification: 1 / LastDigit} }

// AfterStagnation returns the goal for a solution that rounding has held at the given relative residual.
func AfterStagnation(residual float64) Goal {
	// The residual has stopped at about 1e-16 times the amplification that b itself has met.
	// Other directions may meet more.
	const margin = 1e3
	return Goal{Error: AcceptableError, Amplification: min(margin*residual, 1) / LastDigit}
}

// AfterDoubt returns the goal for a solution that has passed, but whose error may be above doubtful.
func AfterDoubt(doubtful, amplification float64) Goal {
	const margin = 100 // by which it is taken below the doubtful error
	return Goal{Error: doubtful / margin, Amplification: amplification}
}
