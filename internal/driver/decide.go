package driver

import "github.com/flexquad/flexquad/internal/engine/outcome"

// An Action is what to do next for a right-hand side.
type Action uint8

// The actions.
const (
	Accept     Action = iota
	Fail              // for the cause that the outcome or the matrix gives
	Iterate           // run the loop on from x
	Split             // do that in a smaller group
	Verify            // make sure of the least eigenvalue
	Refine            // correct x by residuals in double-double arithmetic
	Strengthen        // take another preconditioner, and start again from x
)

// Facts are all that a decision rests on. They are the same on every process.
type Facts struct {
	Outcome  outcome.Kind // of the last run of the loop
	Together bool         // that run was in a group
	Passes   bool         // the residual meets the tolerance

	// ByX is set if the error in x decides too. The next few facts matter only then.
	ByX     bool
	Literal bool    // the user has named the tolerance, so the residual must meet it
	Error   float64 // the estimate for x, which is at most 1
	Aim     float64 // for that error
	Floor   float64 // the error that only refinement can get below
	Stable  bool    // x is as good as a solve in float64 can make it

	Verified    bool // the least eigenvalue, on which the estimate rests, is beyond doubt
	Singular    bool // it is within a few rounding errors of zero
	Unexplained bool // the residual is more than rounding can account for
	HasFactor   bool // the preconditioner is A's float64 factor

	// Each of these is set if its action is possible, and has not been tried as things stand.
	CanIterate, CanVerify, CanRefine, CanStrengthen bool
}

// Acceptable is the estimated error that makes x a success whatever its residual, if no tolerance was named.
const Acceptable = 1e-8

// Decide returns what to do next.
func Decide(f Facts) Action {
	switch f.Outcome {
	case outcome.Unfinished:
		return Iterate
	case outcome.Stopped, outcome.Refused, outcome.Indefinite, outcome.LeastSquares:
		return Fail
	case outcome.Overflowed:
		if f.ByX && f.Together { // The others may have solutions.
			return Split
		}
		return strengthenOrFail(f)
	case outcome.BrokeDown:
		return strengthenOrFail(f)
	case outcome.Inconsistent:
		if f.Singular { // only to rounding, so a factor may yet find a fair x
			return strengthenOrFail(f)
		}
		return Fail
	}
	if f.ByX {
		return decideByX(f)
	}
	return decideByResidual(f)
}

func strengthenOrFail(f Facts) Action {
	if f.CanStrengthen {
		return Strengthen
	}
	return Fail
}

// decideByResidual is for package flex, whose solves end by the loop's own tests.
func decideByResidual(f Facts) Action {
	switch {
	case f.Outcome == outcome.Converged:
		return Accept
	case f.CanStrengthen:
		return Strengthen
	case f.Together && f.Outcome.Stagnated():
		return Split
	}
	return Fail
}

// decideByX is for the one call.
func decideByX(f Facts) Action {
	stuck := f.Outcome == outcome.Stalled || f.Outcome == outcome.Flat
	needsLuck := f.Outcome == outcome.Rounding && f.Literal && !f.Passes
	switch {
	case f.Passes && f.Aim >= 1 && !f.HasFactor: // The tolerance asks for no digit of x.
		return Accept
	case stuck && f.CanStrengthen:
		return Strengthen
	case f.Together && (f.Outcome == outcome.Stalled || needsLuck):
		return Split
	case f.Singular:
		return decideSingular(f)
	case needsLuck && f.CanStrengthen:
		return Strengthen
	case f.Verified:
		return decideByError(f)
	case f.CanVerify && (f.Passes || f.HasFactor || !stuck):
		return Verify
	}
	return decideUnverified(f)
}

// decideUnverified is for an estimate that no probe could vouch for. If rounding
// has been reached, x is still as good as any other solver's would be.
func decideUnverified(f Facts) Action {
	switch {
	case f.CanStrengthen:
		return Strengthen
	case f.CanIterate:
		return Iterate
	case f.Passes && f.Stable:
		return Accept
	}
	return Fail
}

// decideSingular is for a matrix that is singular to rounding. Refinement may
// then find a better x, but it proves nothing, since it solves for those errors.
func decideSingular(f Facts) Action {
	switch {
	case f.HasFactor && f.CanRefine:
		return Refine
	case f.Passes:
		return Accept
	}
	return strengthenOrFail(f)
}

// decideByError is for an estimate that can be trusted.
func decideByError(f Facts) Action {
	withinReach := f.Floor < f.Aim
	switch {
	case f.Passes && f.Error <= f.Aim:
		return Accept
	case f.CanIterate && withinReach:
		return Iterate
	case f.CanRefine:
		return Refine
	case !f.Literal && !f.Unexplained && f.Error <= min(f.Aim, Acceptable):
		return Accept
	case f.CanStrengthen:
		return Strengthen
	case f.CanIterate:
		return Iterate
	case f.Passes && f.Stable: // Rounding puts the aim out of reach.
		return Accept
	}
	return Fail
}
