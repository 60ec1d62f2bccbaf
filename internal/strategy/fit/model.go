package main

import (
	"github.com/flexquad/flexquad/internal/strategy/cost"
)

// fitModel fits every formula. The lists here say which counts and traits each one may use.
func fitModel(records []Record) *cost.Model {
	m := new(cost.Model)
	sparse, dense := splitByStorage(m, records)
	fitSparse(m, sparse)
	fitDense(m, dense)
	return m
}

// A recipe names the variables of one candidate's formulas.
type recipe struct {
	setupCounts, setupTraits           variables
	iterationCounts, iterationTraits   variables
	iterationsCounts, iterationsTraits variables
}

func (r recipe) fit(d data, c cost.Candidate) cost.Costs {
	costs := cost.Costs{
		Iteration:  fitFormula(d.samples(iterationTime(c)), r.iterationCounts, r.iterationTraits),
		Iterations: fitFormula(d.samples(iterations(c)), r.iterationsCounts, r.iterationsTraits),
	}
	if c.NeedsSetup() {
		costs.Setup = fitFormula(d.samples(setupTime(c)), r.setupCounts, r.setupTraits)
	}
	return costs
}

var one = variables{cost.One}

func fitSparse(m *cost.Model, d data) {
	pass := variables{cost.One, cost.Unknowns, cost.Entries, cost.Scattered, cost.Uncached}
	factor := recipe{
		setupCounts:      variables{cost.One, cost.Unknowns, cost.Entries, cost.Stored, cost.Work, cost.Arithmetic},
		setupTraits:      variables{cost.Thin},
		iterationCounts:  variables{cost.One, cost.Unknowns, cost.Entries, cost.Stored},
		iterationTraits:  variables{cost.Thin},
		iterationsCounts: one,
	}

	// Jacobi comes first, since the others' iterations are measured against its own.
	m.Sparse[cost.Jacobi] = recipe{
		iterationCounts:  pass,
		iterationsCounts: one,
		iterationsTraits: variables{
			cost.Size, cost.Variance, cost.Parallel, cost.Spread,
			cost.Reach, cost.Balance, cost.MeshSlack, cost.Expansion,
		},
	}.fit(d, cost.Jacobi)
	m.Sparse[cost.Incomplete] = recipe{
		setupCounts:      pass,
		setupTraits:      variables{cost.Parallel, cost.MixedSigns},
		iterationCounts:  pass,
		iterationsCounts: variables{cost.JacobiIterations},
		iterationsTraits: variables{cost.Full, cost.Irregular, cost.Parallel, cost.Cliques, cost.Chained, cost.Size},
	}.fit(d, cost.Incomplete)
	multigrid := recipe{
		setupCounts:      pass,
		setupTraits:      variables{cost.Size, cost.Strongest, cost.Depth, cost.Positive, cost.MixedSigns, cost.Excess, cost.Expansion},
		iterationCounts:  pass,
		iterationTraits:  variables{cost.Spread, cost.Positive},
		iterationsCounts: one,
		iterationsTraits: variables{
			cost.Size, cost.Expansion, cost.Excess, cost.MixedSize, cost.MixedCycles, cost.Parallel,
			cost.Variance, cost.Positive, cost.Modes, cost.Cycles, cost.Irregular, cost.Surprise,
		},
	}
	m.Sparse[cost.LightMultigrid] = multigrid.fit(d, cost.LightMultigrid)
	m.Sparse[cost.Multigrid] = multigrid.fit(d, cost.Multigrid)
	m.Sparse[cost.Double] = factor.fit(d, cost.Double)
	m.Sparse[cost.Single] = recipe{
		setupCounts:      factor.setupCounts,
		iterationCounts:  factor.iterationCounts,
		iterationsCounts: one,
		iterationsTraits: variables{cost.MixedSize, cost.Parallel},
	}.fit(d, cost.Single)

	m.SparseSurvey = fitFormula(d.samples(surveyTime), pass, nil)
	m.Analysis = fitFormula(d.samples(analysisTime), pass, variables{cost.Bulk, cost.Cliques, cost.Chained, cost.Full, cost.Irregular})
	m.Flops = fitFormula(d.samples(flops), one, variables{
		cost.Size, cost.Width, cost.Bulk, cost.Cycles, cost.Cliques,
		cost.Strongest, cost.Chained, cost.Jump, cost.Excess, cost.Parallel,
	})
	m.Stored = fitFormula(d.samples(stored), variables{cost.Unknowns, cost.Entries, cost.EvenFill}, nil)
	m.Work = fitFormula(d.samples(work), variables{cost.Unknowns, cost.Entries, cost.Flops, cost.Stored}, nil)
}

func fitDense(m *cost.Model, d data) {
	pass := variables{cost.One, cost.Unknowns, cost.Entries, cost.Uncached}
	columns := variables{cost.One, cost.Unknowns, cost.Columns, cost.ColumnProducts}
	factor := recipe{
		setupCounts:      variables{cost.One, cost.Unknowns, cost.Triangle, cost.Cube},
		iterationCounts:  pass,
		iterationsCounts: one,
	}

	m.Dense[cost.Jacobi] = recipe{
		iterationCounts:  pass,
		iterationsCounts: one,
		iterationsTraits: variables{cost.Size, cost.Easy, cost.Largest, cost.AfterMany, cost.Least, cost.Leak},
	}.fit(d, cost.Jacobi)
	m.Dense[cost.LowRank] = recipe{
		setupCounts:      columns,
		iterationCounts:  variables{cost.One, cost.Unknowns, cost.Entries, cost.Uncached, cost.Columns},
		iterationsCounts: one,
		iterationsTraits: variables{cost.AfterFew},
	}.fit(d, cost.LowRank)
	m.Dense[cost.InverseCholesky] = recipe{
		setupCounts:      pass,
		iterationCounts:  pass,
		iterationsCounts: one,
		iterationsTraits: variables{cost.Leak, cost.Largest, cost.Closest, cost.AfterFew, cost.Surprise},
	}.fit(d, cost.InverseCholesky)
	m.Dense[cost.Double] = factor.fit(d, cost.Double)
	factor.iterationsTraits = variables{cost.Least, cost.Size}
	m.Dense[cost.Single] = factor.fit(d, cost.Single)

	m.DenseSurvey = fitFormula(d.samples(surveyTime), pass, nil)
	m.LowRankTrial = fitFormula(d.samples(trialTime), columns, nil)
}
