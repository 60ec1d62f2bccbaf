package strategy

import (
	"errors"
	"math"
	"runtime"
	"sort"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/factor/incomplete"
	"github.com/flexquad/flexquad/internal/factor/jacobi"
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/factor/multigrid"
	"github.com/flexquad/flexquad/internal/factor/ordering"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/factor/vecchia"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/residual"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/policy"
)

// A workshop probes one matrix and builds its preconditioners. It keeps what one
// step finds that another can use.
type workshop struct {
	a     sized
	modes [][]float64
	facts policy.Facts

	diag        []float64
	values      *sparsechol.Matrix // a copy of the entries that no set-up has taken over yet
	low         *lowrank.Partial   // a trial that has succeeded
	analysis    *sparsechol.Analysis
	layout      *multigrid.Layout
	analysisErr error         // why no analysis can be had, or nil
	accurate    residual.Func // see residual
	table       *workshop     // of a function's entries, once they have been tabulated

	probeBytes   float64 // that probes have left as garbage
	productCount int     // the vectors for which productBytes last answered
	productSize  float64 // and its answer

	weakTies       weakTies
	pairEigenvalue float64 // see leastPairEigenvalue; zero until then
}

// A sized is an operator, or a matrix that has only entries.
type sized interface{ Dim() int }

// A Built is a preconditioner, with what a report says of it.
type Built struct {
	policy.Candidate
	Factor factor.Factor // nil for none
	Shift  float64
	Rank   int

	bytes      float64
	leastPivot float64 // of a float64 factor, as a share of its diagonal entry
	refreshed  bool    // from an earlier matrix's aggregates, so that a new one may do better
}

func newWorkshop(a sized, modes [][]float64) *workshop {
	w := &workshop{a: a, modes: modes, facts: survey(a)}
	w.facts.HasModes = len(modes) > 0
	return w
}

// inherit takes from the workshop of an earlier matrix what serves for the same pattern.
func (w *workshop) inherit(old *workshop) {
	if w.facts.Storage != policy.Sparse || old.facts.Storage != policy.Sparse || w.facts.Entries != old.facts.Entries {
		return
	}
	// The patterns are compared in full before the analysis is used. Aggregates are safe on any.
	f, was := &w.facts, &old.facts
	w.analysis, w.layout = old.analysis, old.layout
	f.Width, f.Depth, f.Factor, f.FlopsOver, f.Refresh = was.Width, was.Depth, was.Factor, was.FlopsOver, old.layout != nil
}

func (w *workshop) matrix() entries.Matrix { return w.a.(entries.Matrix) }

// readDiagonal checks the diagonal, if there is one to read.
func (w *workshop) readDiagonal() (err error) {
	if m, ok := w.a.(entries.Matrix); ok {
		w.diag, err = entries.Diagonal(m)
	} else if read := access.DiagonalOf(w.a); read != nil {
		w.diag = mem.Floats(w.a.Dim())
		read(w.diag)
		err = entries.CheckDiagonal(w.diag, func(int) bool { return true })
	}
	return err
}

// takeValues hands over a copy of a sparse matrix's entries.
func (w *workshop) takeValues(budget resource.Budget) (sparsechol.Matrix, error) {
	if values := w.values; values != nil {
		w.values = nil
		return *values, nil
	}
	return sparsechol.Read(budget, w.matrix(), w.diag)
}

// probe finds out more about a move's candidate, spending in proportion to its rival.
func (w *workshop) probe(budget resource.Budget, m policy.Move) (err error) {
	f := &w.facts
	switch m.Candidate {
	case policy.InverseCholesky:
		if err := budget.Afford(vecchia.LeakBytes(w.a.Dim()), "a probe", "Jacobi needs none"); err != nil {
			return err
		}
		w.probeBytes += vecchia.LeakBytes(w.a.Dim())
		f.Leak = max(vecchia.Leak(w.matrix(), w.diag), 1e-9)
	case policy.LowRank:
		within := func(cost float64) int {
			return sort.Search(w.a.Dim(), func(rank int) bool { return policy.LowRankCost(f, float64(rank)) > cost })
		}
		f.Rank = -1
		if w.low, err = lowrank.Try(w.forLowRank(budget), w.matrix(), w.diag, within(policy.MostStake*m.Rival), max(within(0.7*m.Ceiling), 16)); err == nil && w.low.Complete() {
			f.Rank = float64(w.low.Rank())
		} else if err == nil {
			w.probeBytes += 16 * f.N * float64(w.low.Rank()+32)
			w.low = nil
		}
	default:
		return w.probeSparseFactor(budget, m.Rival)
	}
	return err
}

// probeSparseFactor takes the next of two steps: a search that costs little, then
// an analysis, which gives up once the factor would cost more than the rival.
func (w *workshop) probeSparseFactor(budget resource.Budget, rival float64) error {
	f := &w.facts
	if w.analysisErr != nil {
		return w.analysisErr
	}
	values, err := w.takeValues(budget)
	if err != nil {
		return err
	}
	w.values = &values
	if f.Unsearched() {
		_, width, depth := values.BreadthFirst(1)
		f.Width, f.Depth = float64(width), float64(depth)
		return nil
	}
	limits := ordering.Limits{Entries: budget.Room(4*f.N*(f.N+1)) / 4, Flops: 150 * rival}
	bytes := sparsechol.AnalysisBytes(values.Rows, int64(len(values.Col)))
	if err := budget.Afford(bytes, "the analysis for a Cholesky factor", "Jacobi needs none"); err != nil {
		return err
	}
	if f.FlopsOver > 0 { // one analysis has been abandoned, so let this one finish
		limits.Flops = math.Inf(1)
	}
	analysis, err := sparsechol.Analyse(budget, values.Pattern, limits)
	w.probeBytes += bytes
	if abandoned := (*ordering.Abandoned)(nil); errors.As(err, &abandoned) && !abandoned.TooManyEntries {
		f.FlopsOver = max(limits.Flops, 2*f.FlopsOver)
		return nil
	}
	if err == nil {
		w.keep(analysis)
	} else if budget.Stopped() == nil {
		w.analysisErr = err
	}
	return err
}

func (w *workshop) keep(s *sparsechol.Analysis) {
	w.analysis, w.facts.Factor = s, &policy.SparseFactor{Work: s.Work(), Flops: s.Flops, Stored: s.Stored(), Bytes: sparsechol.Bytes[float64](s), Supernodal: true}
}

// build sets up a candidate that needs no more probes.
func (w *workshop) build(budget resource.Budget, c policy.Candidate) (b Built, err error) {
	b = Built{Candidate: c, bytes: c.Estimate(&w.facts, 0).Bytes}
	switch c {
	case policy.Jacobi:
		b.Factor = jacobi.New(append(mem.Floats(len(w.diag))[:0], w.diag...))
	case policy.Incomplete:
		b.Factor, err = incomplete.Cholesky(budget, w.matrix(), w.diag)
	case policy.Multigrid:
		b.refreshed = w.layout != nil
		b.Factor, err = w.multigrid(budget)
	case policy.SparseSingle:
		b.Factor, err = sparseFactor[float32](w, budget, factor.Single(false))
	case policy.SparseDouble:
		b.Factor, err = sparseFactor[float64](w, budget, factor.Pivoting{})
	case policy.LowRank:
		b.Factor, b.Rank, err = w.lowRank(budget)
	case policy.InverseCholesky:
		b.Factor, b.Rank, err = vecchia.Build(budget, w.matrix(), w.diag, vecchia.DefaultNeighbours)
	case policy.DenseSingle, policy.DenseShifted:
		b.Factor, err = densechol.New[float32](budget, w.diag, entries.Upper(w.matrix()), factor.Single(c == policy.DenseShifted))
	case policy.DenseDouble:
		pivoting := tolerant(len(w.diag))
		pivoting.Floor = 0x1p-52 // wherever LAPACK passes, so does this, unshifted
		b.Factor, err = densechol.New[float64](budget, w.diag, entries.Upper(w.matrix()), pivoting)
	}
	if shifted, ok := b.Factor.(interface{ Shift() float64 }); ok && err == nil {
		b.Shift = shifted.Shift()
	}
	if chol, ok := b.Factor.(interface{ LeastPivot() float64 }); ok && err == nil {
		b.leastPivot = chol.LeastPivot()
	}
	return b, err
}

func (w *workshop) multigrid(budget resource.Budget) (h *multigrid.Hierarchy, err error) {
	if values := w.values; values != nil {
		w.values = nil
		h, err = multigrid.New(budget, values.Matrix, w.diag, w.modes, w.layout)
	} else {
		h, err = multigrid.Of(budget, w.matrix(), w.diag, w.modes, w.layout)
	}
	if err == nil && w.layout == nil {
		w.layout = h.Layout()
	} else { // they serve one refresh, since values drift
		w.forgetAggregates()
	}
	return h, err
}

func (w *workshop) forgetAggregates() { w.layout, w.facts.Refresh = nil, false }

var errOtherPattern = errors.New("the pattern has changed")

// sparseFactor takes the careful pivoting if it is given none.
func sparseFactor[T tile.Float](w *workshop, budget resource.Budget, pivoting factor.Pivoting) (*sparsechol.Factor[T], error) {
	values, err := w.takeValues(budget)
	if err != nil {
		return nil, err
	}
	if !w.analysis.Fits(&values.Pattern) {
		w.values, w.analysis, w.facts.Factor = &values, nil, nil
		return nil, errOtherPattern
	}
	if pivoting.Shifts == nil {
		pivoting = tolerant(w.analysis.Terms())
	}
	return sparsechol.New[T](budget.Less(csr.Bytes(values.Rows, int64(len(values.Col)))), w.analysis, values, pivoting)
}

func (w *workshop) lowRank(budget resource.Budget) (f factor.Factor, rank int, err error) {
	low := w.low
	if w.low, w.facts.Rank = nil, -1; low == nil {
		if low, err = lowrank.Build(w.forLowRank(budget), w.matrix(), w.diag, 0); err != nil {
			return nil, 0, err
		}
	}
	f, err = low.Finish()
	return f, low.Rank(), err
}

// pursue probes and builds until the policy has no more to ask for, and returns the
// preconditioner if it has built one. A candidate that fails joins the failed. The error
// is the budget's, or proof that the matrix is not positive definite.
func (w *workshop) pursue(budget resource.Budget, failed *policy.Set, situation func() policy.Situation) (b Built, m policy.Move, err error) {
	for {
		s := situation()
		s.Facts = &w.facts
		s.Budget = budget
		s.Tried |= *failed
		m, ok := policy.Choose(s)
		if !ok {
			return Built{Candidate: policy.Count}, m, nil
		}
		w.collectGarbage(budget, m.Estimate(&w.facts, 0).Bytes)
		if m.Probe {
			err = w.probe(budget, m)
		} else if b, err = w.build(budget, m.Candidate); err == nil {
			w.values, w.low = nil, nil
			w.collectGarbage(budget, b.bytes)
			return b, m, nil
		}
		if stopped := budget.Stopped(); stopped != nil {
			return b, m, stopped
		}
		if m.Exact() && (errors.Is(err, fault.ErrNotPositiveDefinite) || errors.Is(err, fault.ErrNonFinite)) {
			return b, m, err
		}
		if err != nil && !errors.Is(err, errOtherPattern) {
			*failed = failed.With(m.Candidate)
		}
	}
}

// tolerant is the careful pivoting, with one more shift. That serves a semidefinite matrix
// whose entries have only a few right digits, and which iterating alone would have solved.
func tolerant(terms int) factor.Pivoting {
	const lastShift = 1e-6
	p := factor.Careful(terms)
	p.Shifts = append(p.Shifts, lastShift)
	return p
}

// productBytes returns what products with so many vectors at once allocate, and accurate residuals.
func (w *workshop) productBytes(count int) float64 {
	if w.facts.Storage != policy.Dense || w.facts.Foreign {
		return 0
	}
	if count != w.productCount {
		w.productCount = count
		w.productSize = symv.WorkspaceBytes(w.a.Dim(), count) + residual.Bytes(w.a.Dim())
	}
	return w.productSize
}

// forLowRank returns the part of a budget that a low rank may fill. Building one leaves some garbage.
func (w *workshop) forLowRank(budget resource.Budget) resource.Budget {
	const garbageShare = 0.3
	n := w.a.Dim()
	return budget.Less(garbageShare * budget.Room(lowrank.Bytes(n, lowrank.MaxRank(n))/(1-garbageShare)))
}

// collectGarbage has what the probes have left collected, if memory is short with so many more bytes in use.
func (w *workshop) collectGarbage(budget resource.Budget, bytes float64) {
	const margin = 2
	if w.probeBytes > 0 && !budget.Fits(margin*(w.probeBytes+bytes)) {
		runtime.GC()
		w.probeBytes = 0
	}
}
