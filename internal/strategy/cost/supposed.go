package cost

import (
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// This file has the costs that no fit can measure, because they depend on a user's code
// or arise only when memory is short. They are round guesses.

// These are in nanoseconds.
const (
	atTime      = 4 // to read an entry of a user's type
	productTime = 1 // for each entry in its product

	functionTime = 6 // for each unknown in an iteration on a function
)

// Reading returns the time to read all the entries of a user's type. It is zero for the library's own.
func Reading(f *features.Features) float64 {
	if f.Foreign {
		return atTime * f.N * f.N
	}
	return 0
}

// withForeignCosts adds what a user's type costs beyond the library's own.
func withForeignCosts(e Estimate, in Input, c setup.Candidate) Estimate {
	e.Batched = c.IsFactor() && in.Storage == features.Sparse
	e.Iteration += productTime * in.Entries
	alreadyRead := c.IsFactor() && in.Analysed()
	switch {
	case c == setup.LowRank: // It reads only some rows, which cost about as much again as its arithmetic.
		e.Probe *= 2
		e.Setup *= 2
	case e.Probe > 0:
		e.Probe += Reading(in.Features)
	case c.NeedsSetup() && !alreadyRead:
		e.Setup += Reading(in.Features)
	}
	return e
}

// estimateForFunction is for an operator that has only a product. Its factor needs a product for each column.
func (m *Model) estimateForFunction(f *features.Features, c setup.Candidate) Estimate {
	e := Estimate{Iteration: functionTime * f.N, Iterations: f.N}
	if c.IsFactor() {
		e.Setup = f.N*e.Iteration + m.Dense[setup.Double].Setup.At(Input{Features: f})
		e.Iterations = 1
	}
	return e
}

// lastResortIterations is for a dense preconditioner that is built only because nothing better fits.
func lastResortIterations(in Input) float64 {
	const fewest, jacobiShare = 100, 0.1
	return fewest + jacobiShare*in.JacobiIterations
}
