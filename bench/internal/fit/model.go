package main

import (
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/setup"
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

func (r recipe) fit(d data, c setup.Candidate) cost.Costs {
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
	m.Sparse[setup.Jacobi] = recipe{
		iterationCounts:  pass,
		iterationsCounts: one,
		iterationsTraits: variables{
			cost.Size, cost.Variance, cost.Parallel, cost.Spread,
			cost.Reach, cost.Balance, cost.MeshSlack, cost.Expansion,
		},
	}.fit(d, setup.Jacobi)
	m.Sparse[setup.Incomplete] = recipe{
		setupCounts:      pass,
		setupTraits:      variables{cost.Parallel, cost.MixedSigns},
		iterationCounts:  pass,
		iterationsCounts: variables{cost.JacobiIterations},
		iterationsTraits: variables{cost.Full, cost.Irregular, cost.Parallel, cost.Cliques, cost.Chained, cost.Size},
	}.fit(d, setup.Incomplete)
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
	m.Sparse[setup.LightMultigrid] = multigrid.fit(d, setup.LightMultigrid)
	m.Sparse[setup.Multigrid] = multigrid.fit(d, setup.Multigrid)
	m.Sparse[setup.Double] = factor.fit(d, setup.Double)
	m.Sparse[setup.Single] = recipe{
		setupCounts:      factor.setupCounts,
		iterationCounts:  factor.iterationCounts,
		iterationsCounts: one,
		iterationsTraits: variables{cost.MixedSize, cost.Parallel},
	}.fit(d, setup.Single)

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

	m.Dense[setup.Jacobi] = recipe{
		iterationCounts:  pass,
		iterationsCounts: one,
		iterationsTraits: variables{cost.Size, cost.Easy, cost.Largest, cost.AfterMany, cost.Least, cost.Leak},
	}.fit(d, setup.Jacobi)
	m.Dense[setup.LowRank] = recipe{
		setupCounts:      columns,
		iterationCounts:  variables{cost.One, cost.Unknowns, cost.Entries, cost.Uncached, cost.Columns},
		iterationsCounts: one,
		iterationsTraits: variables{cost.AfterFew},
	}.fit(d, setup.LowRank)
	m.Dense[setup.InverseCholesky] = recipe{
		setupCounts:      pass,
		iterationCounts:  pass,
		iterationsCounts: one,
		iterationsTraits: variables{cost.Leak, cost.Largest, cost.Closest, cost.AfterFew, cost.Surprise},
	}.fit(d, setup.InverseCholesky)
	m.Dense[setup.Double] = factor.fit(d, setup.Double)
	factor.iterationsTraits = variables{cost.Least, cost.Size}
	m.Dense[setup.Single] = factor.fit(d, setup.Single)

	m.DenseSurvey = fitFormula(d.samples(surveyTime), pass, nil)
	m.LowRankTrial = fitFormula(d.samples(trialTime), columns, nil)
}
