// Package cost predicts, from the features of a matrix, what each preconditioner would cost.
//
// A [Model] has a [Formula] for the time of each candidate's set-up, for the time of one of its
// iterations, and for the number of those. Every formula has the same form:
//
//	(Σ rate·count) · exp(Σ weight·(trait − mean))
//
// The counts are sizes, such as the number of entries. The traits correct for the kind of
// matrix, such as how much of it is positive. variables.go defines both.
//
// The rates and weights are in fitted.go, which `make fit` writes from measured runs. Times are in
// nanoseconds on the machine of that fit. A choice depends on their ratios, and reads no clock.
package cost

import (
	"math"

	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// A Formula predicts one positive quantity.
type Formula struct {
	Terms       []Term
	Corrections []Correction
}

// A Term is what a count adds to a formula.
type Term struct {
	Count *Variable
	Rate  float64
}

// A Correction is what a trait adds to the logarithm of a formula. The trait is
// held within the range that the fit has seen, so a strange matrix has no wild estimate.
type Correction struct {
	Trait          *Variable
	Weight         float64
	Mean, Min, Max float64
}

// At evaluates the formula.
func (f *Formula) At(in Input) float64 {
	var sum float64
	for _, term := range f.Terms {
		sum += term.Rate * term.Count.At(in)
	}
	var exponent float64
	for _, c := range f.Corrections {
		trait := c.Trait.At(in)
		if math.IsNaN(trait) { // The matrix is not finite, and the solve will say so.
			continue
		}
		exponent += c.Weight * (min(max(trait, c.Min), c.Max) - c.Mean)
	}
	return sum * math.Exp(exponent)
}

// A Model is all the formulas.
type Model struct {
	Sparse, Dense [setup.Candidates]Costs

	SparseSurvey, DenseSurvey Formula // the time of features.Features.Survey
	LowRankTrial              Formula // the time to find a low rank
	Analysis                  Formula // the time to order and analyse a sparse matrix

	// These predict what that analysis will find.
	Flops, Stored, Work Formula
}

// Costs are the formulas of one candidate.
type Costs struct {
	Setup      Formula // its time, after any analysis or trial
	Iteration  Formula // the time of one
	Iterations Formula // those that gain eight digits
}

// Fitted returns the model that the library uses.
func Fitted() *Model { return &fitted }
