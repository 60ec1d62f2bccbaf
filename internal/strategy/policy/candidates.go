package policy

import "math"

// A Candidate is a way to precondition.
type Candidate uint8

// The candidates, roughly by the cost of their set-up.
const (
	Plain Candidate = iota // none
	Jacobi
	Incomplete
	Multigrid
	SparseSingle
	SparseDouble
	LowRank
	InverseCholesky
	DenseSingle
	DenseDouble
	DenseShifted // DenseSingle with a shift, if that has broken down and DenseDouble does not fit
	Count
)

// table gives each candidate's name and storage, and its estimate from the facts and
// the iterations that Jacobi takes.
var table = [Count]struct {
	name     string
	storage  Storage
	estimate func(f *Facts, jacobi float64) Estimate
}{
	Plain:           {"none", Function, diagonal},
	Jacobi:          {"jacobi", Function, diagonal},
	Incomplete:      {"ic", Sparse, incomplete},
	Multigrid:       {"amg", Sparse, multigrid},
	SparseSingle:    {"cholesky32", Sparse, sparseSingle},
	SparseDouble:    {"cholesky", Sparse, sparseDouble},
	LowRank:         {"pivchol", Dense, lowRank},
	InverseCholesky: {"invchol", Dense, inverseCholesky},
	DenseSingle:     {"cholesky32", Dense, func(f *Facts, _ float64) Estimate { return denseFactor(f, 4, 3) }},
	DenseDouble:     {"cholesky", Dense, func(f *Facts, _ float64) Estimate { return denseFactor(f, 8, 1) }},
	DenseShifted:    {"cholesky32", Dense, func(f *Facts, jacobi float64) Estimate { return denseFactor(f, 4, 100+jacobi/10) }},
}

func (c Candidate) String() string { return table[c].name }

// Exact reports whether c is A itself, but for rounding.
func (c Candidate) Exact() bool { return c == SparseDouble || c == DenseDouble }

// Gain returns how many times fewer iterations than Jacobi c takes, even where it does badly.
func (c Candidate) Gain() float64 {
	if c == Multigrid {
		return 12
	}
	return 3
}

// Applies reports whether c can be built for a matrix.
func (c Candidate) Applies(f *Facts) bool {
	if table[c].storage == Function {
		return f.HasDiagonal == (c == Jacobi)
	}
	return table[c].storage == f.Storage
}

// Estimate returns c's cost, given the iterations that Jacobi takes.
func (c Candidate) Estimate(f *Facts, jacobi float64) Estimate {
	e := table[c].estimate(f, jacobi)
	if e.Batched = e.Batched || f.Storage == Dense && !f.Foreign; c > Jacobi {
		if e.Setup += setupOverhead + touchCost*e.Bytes; f.Storage == Sparse { // a dense matrix's history would touch as much
			e.Setup += firstTouch * min(e.Bytes, firstBytes)
		}
	}
	return e
}

func diagonal(f *Facts, jacobi float64) Estimate {
	return Estimate{Iteration: f.iteration(), Iterations: jacobi}
}

func incomplete(f *Facts, jacobi float64) Estimate {
	e := Estimate{
		Setup:      f.Reading()/2 + IncompleteCost*(f.Entries+2*f.N)*(1+f.Entries/f.N/50),
		Iteration:  f.iteration() + SweepCost*(f.Entries+3*f.Scattered+3*f.N),
		Iterations: jacobi / 3, Bytes: 12*f.Entries + 56*f.N, Doubtful: !f.Band,
	}
	switch {
	case f.Band: // which has no fill to drop
		e.Iterations = 2
	case f.NearlyTree(): // on which it is nearly exact
		e.Iterations = jacobi / 4
	case f.Positive > 0.1: // it may need a shift
		e.Iterations, e.Setup = jacobi/1.5, 2*e.Setup
	}
	return e
}

func multigrid(f *Facts, jacobi float64) Estimate {
	e := Estimate{
		Setup:     f.Reading() + 10*setupOverhead + MultigridCost*min(f.Entries, 12*f.N+f.Entries/8), // long rows come in blocks
		Iteration: (1 + CycleCost) * f.iteration(), Iterations: 11, Bytes: 30*f.Entries + 120*f.N,
	}
	if f.Width*f.Width > 8*f.N && !f.Hubs { // in three dimensions the coarse levels are fuller
		e.Setup *= 1.35
	}
	if e.Probe = f.Unsearched() && !f.Hubs; f.Refresh {
		e.Setup *= 0.8
	}
	switch {
	case f.Hubs:
		e.Iterations, e.Iteration = 26, 1.5*e.Iteration
	case f.Positive > 0.2 && !f.HasModes: // constants are not all that it should know of
		e.Iterations, e.Doubtful = min(max(30, jacobi/8), 80), true
	case f.Positive > 0.1 && !f.HasModes:
		e.Iterations = 18
	}
	return e
}

func sparseDouble(f *Facts, _ float64) Estimate {
	factor, e := f.Factor, Estimate{Iterations: 1, Batched: true}
	if factor == nil {
		e.Probe, e.Setup = true, f.Reading()+OrderingCost*f.Entries+OrderingRowCost*f.N
		if f.Band {
			e.Setup = f.Reading() + OrderingCost/3*(f.Entries+2*f.N)
		}
		likely := f.likelyFactor(e.Setup)
		factor = &likely
	}
	e.Setup += 0.75*factor.Work + 3*f.Entries
	e.Iteration, e.Bytes = f.iteration()+SparseSolveCost*factor.Stored/2, factor.Bytes // a check needs no solve
	return e
}

// likelyFactor guesses a factor's cost. A mesh that a search crosses in levels of
// some width has separators of that width, and fronts to match. That overstates a
// graph like a tree, so it never guesses so much as to rule out an analysis for good.
func (f *Facts) likelyFactor(analysis float64) SparseFactor {
	flops := 10 * f.Width * f.Width * max(f.Width, f.Depth*2)
	switch {
	case f.Hubs:
		flops = f.N * f.N * f.N / 400
	case f.NearlyTree(), f.Positive > 0.2 && !f.HasModes: // a structure's other ways are dear beside an analysis
		flops = 0
	}
	work := 0.6*analysis + min(flops/80, 12*analysis) + 4*f.FlopsOver/80
	stored := min(work/5, 5*f.Entries+work/15)
	if f.Band {
		work, stored = 4*f.Entries+f.Entries*f.Entries/f.N/100, f.Entries
	}
	return SparseFactor{Work: work, Stored: stored, Bytes: 8*stored + 20*f.Entries + 110*f.N}
}

// sparseSingle halves the arithmetic of large fronts and the memory, and nothing else.
func sparseSingle(f *Facts, jacobi float64) Estimate {
	if f.Factor == nil || !f.Factor.Supernodal {
		return Estimate{Setup: math.Inf(1)}
	}
	e := sparseDouble(f, jacobi)
	e.Setup -= 0.75 * f.Factor.Flops / 170
	e.Iterations, e.Iteration, e.Bytes = 5, 3*e.Iteration, 0.55*e.Bytes
	if f.Positive > 0.2 { // a structure, which may be too stiff for it
		e.Iterations = 10
	}
	return e
}

// LowRankCost is that of building a factor of some rank twice over, as setting its noise apart takes.
func LowRankCost(f *Facts, rank float64) float64 {
	cost := 2 * rank * f.N * (ColumnCost + 3*FlopCost*rank)
	if f.Foreign {
		cost += 2 * rank * f.N * atCost
	}
	return 600e3 + cost
}

func lowRank(f *Facts, jacobi float64) Estimate {
	rank, e := f.Rank, Estimate{Iterations: 12}
	switch {
	case f.Rank == 0:
		rank, e.Probe, e.Stake = 32, true, LowRankCost(f, 32)/2
		e.Setup = LowRankCost(f, rank)
	case f.Rank < 0: // a last resort
		rank, e.Iterations = min(f.N/7, 12*math.Sqrt(f.N)), 30+jacobi/2
		e.Setup = LowRankCost(f, rank)
	}
	e.Iteration, e.Bytes = f.iteration()+2*DenseCost*rank*f.N, 16*rank*f.N
	return e
}

func inverseCholesky(f *Facts, _ float64) Estimate {
	e := Estimate{
		Setup:     f.Reading() + NeighbourCost*f.N + SelectionCost*f.Entries,
		Iteration: f.iteration() + 40*f.N, Iterations: 12 + 500*f.Leak, Bytes: 1100 * f.N,
	}
	if f.Leak == 0 {
		e.Probe, e.Stake = true, 500e3+8*f.N*2*ColumnCost
	}
	return e
}

func denseFactor(f *Facts, size, iterations float64) Estimate {
	triangle := f.N * (f.N + 48) / 2
	return Estimate{
		Setup:     f.Reading()/2 + max(f.Slowdown, 1)*FlopCost*size/8*f.N*f.N*f.N/3 + LoadCost*triangle + 200*f.N,
		Iteration: f.iteration() + 3*DenseCost*triangle*iterations/(iterations+1), Iterations: iterations, Bytes: size * triangle,
	}
}
