package main

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/smallsys"
)

// A sample is one measured value of a quantity.
type sample struct {
	in      cost.Input
	value   float64
	weight  float64
	atLeast bool // the run was stopped, so the true value is greater
}

type variables = []*cost.Variable

// rounds is how often a fit is repeated with the weights, or the stopped runs' values, that the last one gave.
const rounds = 6

// fitFormula finds the rates of the counts, and then the weights of the traits. Both steps minimise relative errors.
func fitFormula(samples []sample, counts, traits variables) cost.Formula {
	f := cost.Formula{Terms: fitRates(samples, counts)}
	corrections, level := fitWeights(samples, &f, traits)
	f.Corrections = corrections
	for k := range f.Terms {
		f.Terms[k].Rate *= math.Exp(level)
	}
	return f
}

// fitRates is least squares with no negative rate. A row is divided by the geometric mean
// of its value and its prediction, so that too much and too little count alike.
func fitRates(samples []sample, counts variables) []cost.Term {
	var f cost.Formula
	for round := range rounds {
		var p leastSquares
		for _, s := range samples {
			scale := s.value
			if round > 0 {
				scale = math.Sqrt(s.value * f.At(s.in))
			}
			row := make([]float64, len(counts))
			for j, count := range counts {
				row[j] = count.At(s.in) / scale
			}
			p.add(row, s.value/scale, s.weight)
		}
		f.Terms = nil
		for j, rate := range p.solveNonNegative() {
			if rate > 0 {
				f.Terms = append(f.Terms, cost.Term{Count: counts[j], Rate: rate})
			}
		}
	}
	return f.Terms
}

// fitWeights is ridge regression on the logarithm of what base leaves unexplained. level is its constant term.
func fitWeights(samples []sample, base *cost.Formula, traits variables) (corrections []cost.Correction, level float64) {
	const penalty = 3 // on the square of a standardised weight, beside samples that weigh about 1 each
	penalties := make([]float64, 1+len(traits))
	for j, trait := range traits {
		correction, variance := describe(samples, trait)
		corrections = append(corrections, correction)
		penalties[1+j] = penalty * variance
	}

	weights := make([]float64, len(penalties))
	for range rounds {
		var p leastSquares
		for _, s := range samples {
			row := []float64{1}
			for _, c := range corrections {
				row = append(row, c.Trait.At(s.in)-c.Mean)
			}
			target := math.Log(s.value / base.At(s.in))
			if s.atLeast { // A prediction above the bound is no error, within reason.
				target = min(max(dot(row, weights), target), target+1)
			}
			p.add(row, target, s.weight)
		}
		weights = p.solve(penalties)
	}
	for j := range corrections {
		corrections[j].Weight = weights[1+j]
	}
	return corrections, weights[0]
}

// describe returns a trait's mean and range over the samples, and its variance.
func describe(samples []sample, trait *cost.Variable) (c cost.Correction, variance float64) {
	c = cost.Correction{Trait: trait, Min: math.Inf(1), Max: math.Inf(-1)}
	var total, sum, squares float64
	for _, s := range samples {
		v := trait.At(s.in)
		total += s.weight
		sum += s.weight * v
		squares += s.weight * v * v
		c.Min = min(c.Min, v)
		c.Max = max(c.Max, v)
	}
	c.Mean = sum / total
	return c, max(squares/total-c.Mean*c.Mean, 0)
}

func dot(x, y []float64) (sum float64) {
	for j := range x {
		sum += x[j] * y[j]
	}
	return sum
}

// A leastSquares holds the normal equations of a problem with a few columns.
type leastSquares struct{ gram, rhs []float64 }

func (p *leastSquares) add(row []float64, target, weight float64) {
	n := len(row)
	if p.rhs == nil {
		p.gram = make([]float64, n*n)
		p.rhs = make([]float64, n)
	}
	for i := range n {
		for j := range n {
			p.gram[i*n+j] += weight * row[i] * row[j]
		}
		p.rhs[i] += weight * row[i] * target
	}
}

// solve adds the penalties to the diagonal. A column whose penalty is infinite is left out.
func (p *leastSquares) solve(penalties []float64) []float64 {
	n := len(p.rhs)
	gram := make([]float64, n*n)
	rhs := make([]float64, n)
	for i, penalty := range penalties {
		if math.IsInf(penalty, 1) {
			gram[i*n+i] = 1
			continue
		}
		for j, other := range penalties {
			if !math.IsInf(other, 1) {
				gram[i*n+j] = p.gram[i*n+j]
			}
		}
		gram[i*n+i] += penalty
		rhs[i] = p.rhs[i]
	}
	chol := smallsys.New(n)
	chol.Factor(n, gram)
	x := make([]float64, n)
	chol.Solve(x, rhs)
	return x
}

// solveNonNegative tries every subset of the columns, and returns the best solution with no negative entry.
func (p *leastSquares) solveNonNegative() (best []float64) {
	n := len(p.rhs)
	var bestGain float64
	for subset := 1; subset < 1<<n; subset++ {
		penalties := make([]float64, n)
		for j := range n {
			if subset&(1<<j) == 0 {
				penalties[j] = math.Inf(1)
			}
		}
		x := p.solve(penalties)
		gain := dot(x, p.rhs) // by which the sum of squares falls
		if gain > bestGain && slices.Min(x) >= 0 {
			best, bestGain = x, gain
		}
	}
	return best
}
