// Package policy chooses how to solve. It is a table of candidates over one model of
// cost, and works on numbers alone: it sees no matrix and reads no clock.
//
// Costs are counted operations and bytes, weighed in nanoseconds on two cores. Only
// their ratios matter. BenchmarkModel, in package strategy, measures each constant.
package policy

import "math"

// A Storage is how an operator's entries can be had.
type Storage uint8

// The kinds of storage.
const (
	Function Storage = iota // no entries
	Sparse
	Dense
)

// Facts are what is known of a matrix. The first few cost next to nothing to find.
type Facts struct {
	Storage     Storage
	N, Entries  float64 // Entries are those that a product reads
	Scattered   float64 // how many of a sparse matrix's lie in no run
	Foreign     bool    // the entries must be read one at a time
	HasDiagonal bool
	HasModes    bool
	Slowdown    float64 // of a dense factorisation beside a product, on kernels narrower than AVX-512; or zero

	// From a sample of rows.
	Dominance float64 // the largest Σ|aᵢⱼ|/aᵢᵢ off the diagonal
	Positive  float64 // the share of that sum which is from positive entries
	Slack     float64 // 1 − Σ|aᵢⱼ|/aᵢᵢ or zero, in the upper quartile of the rows
	Contrast  float64 // the largest aᵢᵢ over the least
	Crossing  float64 // the steps that it takes to get from the first row to the last, at least
	Band      bool    // the rows are full between their ends
	Hubs      bool

	// From probes; zero until then.
	Width     float64 // the widest level of a breadth-first search
	Depth     float64 // and how many levels it has
	Factor    *SparseFactor
	FlopsOver float64 // a sparse factor is known to take more
	Leak      float64 // see vecchia.Leak
	Rank      float64 // of a low rank that explains the matrix; negative if a trial found none

	Refresh bool // multigrid's aggregates are at hand
}

// A SparseFactor is what an analysis has found.
type SparseFactor struct {
	Work, Flops, Stored float64 // see sparsechol.Analysis
	Bytes               float64 // in float64
	Supernodal          bool    // if not, it is only ever in float64
}

// The constants of the model.
const (
	loopOverhead = 400  // an iteration, apart from its vectors
	VectorCost   = 1.5  // an iteration's passes over the vectors, for each unknown
	RunCost      = 0.14 // a sparse product, for each entry in a run
	ScatterCost  = 0.5  // and each other entry
	DenseCost    = 0.15 // a dense product, for each stored entry
	cachedShare  = 0.45 // of that, if the matrix fits in the cache
	cacheBytes   = 24e6
	atCost       = 4   // reading one entry of a foreign matrix
	touchCost    = 0.3 // a byte that the process has not used before
	firstTouch   = 1.5 // and more for each of the first few, which are on small pages
	firstBytes   = 2e6

	FlopCost        = 1.0 / 185 // the dense factorisation in float64; float32 takes half
	LoadCost        = 0.6       // copying an entry into that factor
	ColumnCost      = 7         // a column of a low rank, for each row, beside its arithmetic
	NeighbourCost   = 5000      // the inverse Cholesky factor, for each row
	SelectionCost   = 1.6       // and each stored entry
	IncompleteCost  = 12        // making IC(0), for each entry
	SweepCost       = 0.33      // applying it, for each entry; four times that if it lies in no run
	MultigridCost   = 70        // its set-up, for each entry
	CycleCost       = 2.2       // its cycle, in Jacobi iterations
	OrderingCost    = 22        // a sparse analysis, for each entry
	OrderingRowCost = 220       // and each row
	SparseSolveCost = 0.8       // a sparse solve, for each stored number

	lookCost      = 2e3   // a forecast and a choice
	setupOverhead = 100e3 // any set-up, when its code has not run before
	// A batch of right-hand sides on a tile costs about this share of taking them singly.
	batchShare = 0.2
)

// Product returns the cost of one.
func (f *Facts) Product() float64 {
	switch {
	case f.Storage == Function:
		return 10 * ScatterCost * f.N // unknown, and no set-up is weighed against it
	case f.Foreign:
		return f.Entries
	case f.Storage == Sparse:
		return RunCost*(f.Entries-f.Scattered) + ScatterCost*f.Scattered
	case 8*f.Entries < cacheBytes:
		return cachedShare * DenseCost * f.Entries
	}
	return DenseCost * f.Entries
}

// iteration returns the cost of one with a diagonal preconditioner.
func (f *Facts) iteration() float64 { return loopOverhead + VectorCost*f.N + f.Product() }

// BetweenLooks returns the fewest iterations that are worth a forecast and a choice.
func (f *Facts) BetweenLooks() int { return max(2, int(8*lookCost/f.iteration())) }

// Reading returns the cost of one pass over the entries, beyond the usual.
func (f *Facts) Reading() float64 {
	if f.Foreign {
		return atCost * f.N * f.N
	}
	return 0
}

// NearlyTree reports whether a sparse matrix's graph has few more edges than a tree.
func (f *Facts) NearlyTree() bool { return f.Storage == Sparse && f.Entries < 4*f.N }

// Unsearched reports whether a breadth-first search should come before dearer steps.
func (f *Facts) Unsearched() bool { return f.Width == 0 && !f.Band && f.Entries > 50e3 }

// Guess returns the iterations to expect with Jacobi, before any has been seen. If
// the diagonal dominates, Gershgorin's discs bound them. Otherwise it errs low, since
// a few iterations cost little and tell much; but a band or a tree has long paths and a cheap factor.
func (f *Facts) Guess() float64 {
	guess := 30.0
	if f.Band || f.NearlyTree() {
		guess = 600
	}
	if f.Storage == Sparse && f.Positive == 0 {
		guess = max(guess, f.reach(f.Crossing))
	}
	if f.Storage == Sparse && f.Dominance < 1 {
		guess = min(guess, Iterations((1+f.Dominance)/(1-f.Dominance)))
	}
	return min(guess, f.N)
}

// Temper bounds a forecast of the iterations that Jacobi has left after k. On a mesh
// like a Laplacian's, CG ends soon after it has crossed the mesh, however flat its
// start. Contrast in the coefficients puts that off, and what a sample misses of it
// shows only as the iterations pass.
func (f *Facts) Temper(k, left float64) float64 {
	left = min(left, max(3*f.N-k, k)) // but for rounding, CG ends within N
	if f.Depth == 0 || f.Hubs || f.Positive > 0.2 {
		return left
	}
	if left > 5*k && f.Positive == 0 { // the end is not in sight
		left = max(left, f.reach(f.Depth)-k)
	}
	return min(left, max(1.15*f.Depth*math.Pow(f.Contrast, 0.15)-k, 2*k))
}

// reach returns the iterations that diffusion takes at least. News must cross the mesh, unless it fades first.
func (f *Facts) reach(steps float64) float64 { return min(steps, Iterations(2/f.Slack)/2) }

// Iterations returns those that CG takes to gain eight digits at a condition number.
func Iterations(kappa float64) float64 { return max(1, 9*math.Sqrt(kappa)-8) }

// An Estimate is what a candidate would cost.
type Estimate struct {
	Setup      float64
	Iteration  float64
	Iterations float64 // for a whole solve
	Doubtful   bool    // it may well take several times as many
	Batched    bool    // many right-hand sides cost batchShare each
	Bytes      float64

	// If Probe is set the estimate is a hopeful one, and the probe must come before
	// the set-up. Stake is the cost of a probe that may well be wasted.
	Probe bool
	Stake float64
}

// A Demand is the solving that is still to do, in whole solves.
type Demand struct {
	Together float64 // right-hand sides at hand
	Later    float64 // those expected one by one
}

// solves returns the demand, weighed for batching.
func (d Demand) solves(batched bool) float64 {
	if batched && d.Together > 2 {
		return 2 + batchShare*(d.Together-2) + d.Later
	}
	return d.Together + d.Later
}

// Total returns the cost of setting up and meeting a demand.
func (e Estimate) Total(d Demand) float64 {
	return e.Setup + d.solves(e.Batched)*(e.Iterations+1)*e.Iteration // a solve ends with a check
}
