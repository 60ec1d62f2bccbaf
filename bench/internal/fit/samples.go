package main

import (
	"github.com/flexquad/flexquad/internal/strategy/choice"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// A data is the records of one kind of storage, with the model as far as it has been fitted.
type data struct {
	model   *cost.Model
	records []Record
}

func splitByStorage(m *cost.Model, records []Record) (sparse, dense data) {
	sparse.model = m
	dense.model = m
	for _, r := range records {
		if r.Features.Storage == features.Dense {
			dense.records = append(dense.records, r)
		} else {
			sparse.records = append(sparse.records, r)
		}
	}
	return sparse, dense
}

// A quantity reads a value from a record, which is zero if the record has none.
// If atLeast is set, the run was stopped, and the true value is greater.
type quantity func(r *Record) (value float64, atLeast bool)

// publicWeight is how many generated systems a public one counts for. They are few, and more like what users bring.
const publicWeight = 3

func (d data) samples(q quantity) (samples []sample) {
	for k := range d.records {
		r := &d.records[k]
		value, atLeast := q(r)
		if !(value > 0) {
			continue
		}
		s := sample{in: d.input(r), value: value, atLeast: atLeast, weight: 1}
		if r.Public {
			s.weight = publicWeight
		}
		samples = append(samples, s)
	}
	return samples
}

// input gives a formula the iterations that Jacobi has taken, or those predicted if its run was stopped short of them.
func (d data) input(r *Record) cost.Input {
	predicted := d.model.InputFor(&r.Features, 0)
	seen, atLeast := iterations(setup.Jacobi)(r)
	if predicted.JacobiIterations == 0 || (atLeast && seen < predicted.JacobiIterations) {
		return predicted
	}
	return d.model.InputFor(&r.Features, seen)
}

func setupTime(c setup.Candidate) quantity {
	return func(r *Record) (float64, bool) { return r.Runs[c].Setup, false }
}

func iterationTime(c setup.Candidate) quantity {
	return func(r *Record) (float64, bool) {
		run := r.Runs[c]
		return run.Solve / (run.Iterations + cost.ExtraProducts), false
	}
}

// iterations extrapolates a run that was stopped, as far as that is safe.
func iterations(c setup.Candidate) quantity {
	const maxStretch = 3
	const maxIterations = 3000     // Beyond it, the number matters to no choice.
	const breakdownIterations = 50 // about what a dense float32 factor that breaks down has wasted
	return func(r *Record) (float64, bool) {
		run := r.Runs[c]
		if run.Solved {
			return min(run.Iterations, maxIterations), run.Iterations > maxIterations
		}
		if c == setup.Single && run.Setup == 0 && r.Features.Storage == features.Dense {
			return breakdownIterations, true
		}
		stretch := min(max(choice.UsualDigits/run.Digits, 1), maxStretch)
		return min(stretch*run.Iterations, maxIterations), true
	}
}

func surveyTime(r *Record) (float64, bool) { return r.Survey, false }

func trialTime(r *Record) (float64, bool) {
	if r.Features.Rank == 0 {
		return 0, false
	}
	return r.Runs[setup.LowRank].Trial, false
}

func analysisTime(r *Record) (float64, bool) {
	if !r.Features.Analysed() {
		return 0, false
	}
	return r.Runs[setup.Double].Trial, false
}

func flops(r *Record) (float64, bool) {
	if !r.Features.Analysed() {
		return r.Features.MinFlops, true
	}
	return r.Features.Factor.Flops, false
}

func stored(r *Record) (float64, bool) { return r.Features.Factor.Stored, false }

func work(r *Record) (float64, bool) { return r.Features.Factor.Work, false }
