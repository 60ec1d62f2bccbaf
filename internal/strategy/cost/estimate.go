package cost

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/strategy/features"
	"github.com/flexquad/flexquad/internal/strategy/setup"
)

// An Estimate is what a candidate would cost from now on.
type Estimate struct {
	// Probe is the time of an analysis or a trial that must come first, or zero. It finds the
	// size of the set-up, so the estimate is better afterwards.
	Probe float64

	Setup      float64 // the time of the rest of the set-up
	Iteration  float64 // the time of one
	Iterations float64 // those that gain eight digits
	Batched    bool    // many right-hand sides share each pass over the entries
}

// A Demand is the solving that is still to do, in whole solves.
type Demand struct {
	Together float64 // the right-hand sides at hand
	Later    float64 // those that are expected one by one
}

// Total returns the time to set up and to meet a demand.
func (e Estimate) Total(d Demand) float64 {
	return e.Probe + e.Setup + e.Solving(d, e.Iterations+ExtraProducts)
}

// ExtraProducts counts as iterations what a solve does at its start and in its final check.
const ExtraProducts = 2

// Solving returns the time of so many iterations on each right-hand side of a demand.
func (e Estimate) Solving(d Demand, iterations float64) float64 {
	// Past the first two, a vector in a batch costs about a fifth of one alone (BenchmarkManyVectors).
	const unshared, batchShare = 2, 0.2
	together := d.Together
	if e.Batched && together > unshared {
		together = unshared + batchShare*(together-unshared)
	}
	return (together + d.Later) * iterations * e.Iteration
}

// Estimate returns the cost of a candidate. jacobi is the iterations
// that a whole solve with Jacobi has been seen to take, or zero.
func (m *Model) Estimate(f *features.Features, c setup.Candidate, jacobi float64) Estimate {
	if f.Storage == features.Function {
		return m.estimateForFunction(f, c)
	}
	in := m.InputFor(f, jacobi)
	var e Estimate
	switch {
	case c == setup.LowRank:
		e = m.estimateLowRank(in)
	case c == setup.Shifted:
		e = m.Dense[setup.Single].estimate(in)
		e.Iterations = lastResortIterations(in)
	case f.Storage == features.Dense:
		e = m.Dense[max(c, setup.Jacobi)].estimate(in)
	case c.IsFactor():
		e = m.estimateSparseFactor(in, c)
	default:
		e = m.Sparse[max(c, setup.Jacobi)].estimate(in)
	}
	if !c.NeedsSetup() {
		e.Setup = 0
		e.Iterations = in.JacobiIterations
	}
	e.Batched = f.Storage == features.Dense || c.IsFactor()
	if f.Foreign {
		e = withForeignCosts(e, in, c)
	}
	return e
}

// InputFor returns the input for a matrix, with nothing yet predicted of its factors. jacobi is as for Estimate.
func (m *Model) InputFor(f *features.Features, jacobi float64) Input {
	in := Input{Features: f, Factor: f.Factor, Rank: f.Rank}
	in.JacobiIterations = min(m.costsFor(f)[setup.Jacobi].Iterations.At(in), iterationsNearIdentity(f))
	if jacobi > 0 {
		in.Surprise = math.Log(jacobi / in.JacobiIterations)
		in.JacobiIterations = jacobi
	}
	return in
}

// iterationsNearIdentity is CG's textbook bound for a dense matrix whose entries off the diagonal are so small
// that they move no eigenvalue by as much as 1. It is infinite for any other. No fit is needed to tell that these are easy.
func iterationsNearIdentity(f *features.Features) float64 {
	const reduction = 1e8
	radius := f.Correlations.Largest - 1
	if isNear := f.Storage == features.Dense && radius < 1; !isNear {
		return math.Inf(1)
	}
	condition := (1 + radius) / (1 - radius)
	return max(math.Sqrt(condition)*math.Log(2*reduction)/2, 1)
}

func (m *Model) costsFor(f *features.Features) *[setup.Candidates]Costs {
	if f.Storage == features.Dense {
		return &m.Dense
	}
	return &m.Sparse
}

func (c *Costs) estimate(in Input) Estimate {
	return Estimate{Setup: c.Setup.At(in), Iteration: c.Iteration.At(in), Iterations: max(c.Iterations.At(in), 1)}
}

// Survey returns the time of features.Features.Survey.
func (m *Model) Survey(f *features.Features) float64 {
	if f.Storage == features.Dense {
		return m.DenseSurvey.At(Input{Features: f})
	}
	return m.SparseSurvey.At(Input{Features: f})
}

func (m *Model) estimateSparseFactor(in Input, c setup.Candidate) Estimate {
	if in.Analysed() {
		return m.Sparse[c].estimate(in)
	}
	const (
		meanOverMedian = 1.5 // The formula gives the median of the flops, and is often out by a factor of 2.5.
		margin         = 2   // by which they are taken to pass a limit at which an analysis was abandoned
	)
	e := m.Sparse[c].estimate(m.withFlops(in, max(meanOverMedian*m.Flops.At(in), margin*in.MinFlops)))
	e.Probe = m.Analysis.At(in)
	return e
}

// withFlops predicts the rest of a sparse factor's size from its flops.
func (m *Model) withFlops(in Input, flops float64) Input {
	in.Factor.Flops = flops
	in.Factor.Thin = flops <= sparsechol.MaxThinFlops*in.N
	in.Factor.Stored = m.Stored.At(in)
	in.Factor.Work = m.Work.At(in)
	return in
}

// FlopsWithin returns about the flops of the largest sparse factor that can be computed in a given time.
func (m *Model) FlopsWithin(f *features.Features, time float64) float64 {
	in := Input{Features: f}
	flops := f.N
	for !math.IsInf(flops, 1) && m.Sparse[setup.Single].Setup.At(m.withFlops(in, flops)) < time {
		flops *= 2
	}
	return flops
}

// estimateLowRank is hopeful until a trial has been made. The trial
// is cheap, and finds out what no feature tells: whether there is a low rank at all.
func (m *Model) estimateLowRank(in Input) Estimate {
	if in.Rank > 0 {
		return m.Dense[setup.LowRank].estimate(in)
	}
	in.Rank = 2 * lowrank.MinStep
	if in.NoLowRank {
		in.Rank = float64(lowrank.MaxRank(int(in.N)))
	}
	e := m.Dense[setup.LowRank].estimate(in)
	e.Setup += m.LowRankTrial.At(in)
	if in.NoLowRank {
		e.Iterations = max(lastResortIterations(in), in.JacobiIterations/2)
		return e
	}
	in.Rank = lowrank.MinStep
	e.Probe = m.LowRankTrial.At(in)
	e.Setup -= e.Probe
	return e
}

// RankWithin returns the greatest rank that a trial can reach in a given time.
func (m *Model) RankWithin(f *features.Features, time float64) int {
	in := Input{Features: f, Rank: lowrank.MinStep}
	for in.Rank < f.N && m.LowRankTrial.At(in) < time {
		in.Rank += lowrank.MinStep
	}
	return int(in.Rank) - lowrank.MinStep
}
