package setup

import (
	"errors"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/factor/incomplete"
	"github.com/flexquad/flexquad/internal/factor/jacobi"
	"github.com/flexquad/flexquad/internal/factor/multigrid"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/factor/vecchia"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/features"
)

// A Built is a preconditioner, with what a report says of it.
type Built struct {
	Candidate
	Factor factor.Factor // nil for none
	Shift  float64
	Rank   int
	Bytes  float64

	// Refreshed is set for multigrid on an earlier matrix's aggregates. New ones may do better.
	Refreshed bool
}

// A Failure is why nothing was built. The zero value is a success.
type Failure struct {
	Err            error // nil if the candidate can be tried again
	RulesOutMatrix bool  // the matrix is not positive definite, or not finite

	// OtherPattern is set if an inherited analysis does not fit the matrix. It
	// has been dropped, so the factor can be had after a new one.
	OtherPattern bool
}

// Build sets up a candidate. A sparse factor must have been analysed.
func (b *Builder) Build(budget resource.Budget, c Candidate) (Built, Failure) {
	defer budget.BeginStep().End()
	b.DropAnalysis()
	if c != Double {
		b.factors = factorPair{}
	}
	built := Built{Candidate: c, Bytes: c.SetupBytes(&b.Features)}
	b.collectGarbage(budget, built.Bytes)
	if c.IsFactor() && isSparse(&b.Features) {
		if failure := b.checkAnalysis(budget); failure != (Failure{}) {
			return Built{}, failure
		}
	}
	f, err := c.Description().build(b, budget, &built)
	if err != nil {
		return Built{}, Failure{Err: err, RulesOutMatrix: c == Double && rulesOutMatrix(err)}
	}

	built.Factor = f
	if shifted, ok := f.(interface{ Shift() float64 }); ok {
		built.Shift = shifted.Shift()
	}
	b.values = nil
	b.lowRank = nil
	b.Features.Rank = 0
	b.collectGarbage(budget, built.Bytes)
	return built, Failure{}
}

// rulesOutMatrix reports whether an error from a float64 factorisation, or from a diagonal, rules out any solve.
func rulesOutMatrix(err error) bool {
	return errors.Is(err, fault.ErrNotPositiveDefinite) || errors.Is(err, fault.ErrNonFinite)
}

func (b *Builder) jacobi(resource.Budget, *Built) (factor.Factor, error) {
	return jacobi.New(b.Diag), nil
}

func (b *Builder) incomplete(budget resource.Budget, _ *Built) (factor.Factor, error) {
	return incomplete.Cholesky(budget, b.Matrix(), b.Diag, incomplete.FromBothEnds)
}

func (b *Builder) inverseCholesky(budget resource.Budget, built *Built) (f factor.Factor, err error) {
	f, built.Rank, err = vecchia.Build(budget, b.Matrix(), b.Diag, vecchia.DefaultNeighbours)
	return f, err
}

func (b *Builder) multigrid(budget resource.Budget, built *Built) (factor.Factor, error) {
	opts := multigrid.Options{Modes: b.modes, Reuse: b.aggregates, Light: built.Candidate == LightMultigrid}
	built.Refreshed = b.aggregates != nil
	var h *multigrid.Hierarchy
	var err error
	values := b.values
	b.values = nil
	if values != nil && values.Bytes > 0 { // A user's type is dear to read again.
		h, err = multigrid.New(budget.Less(values.Bytes), values.Matrix, b.Diag, opts)
	} else {
		h, err = multigrid.Of(budget, b.Matrix(), b.Diag, opts)
	}
	// Aggregates serve for one more set-up and no longer, since the values drift.
	if err == nil && b.aggregates == nil {
		b.aggregates = h.Layout()
	} else {
		b.aggregates = nil
	}
	return h, err
}

func (b *Builder) singleFactor(budget resource.Budget, built *Built) (factor.Factor, error) {
	pivoting := factor.Single(built.Candidate == Shifted)
	if !isSparse(&b.Features) {
		return densechol.New[float32](budget, b.Diag, entries.Upper(b.Matrix()), pivoting)
	}
	fronts, hasFronts := b.analysis.(*sparsechol.Analysis)
	if !hasFronts { // A thin factor is always in float64.
		return b.doubleFactor(budget, built)
	}
	values := b.takeValues()
	return sparsechol.New[float32](budget.Less(values.Bytes), fronts, values, pivoting)
}

func (b *Builder) doubleFactor(budget resource.Budget, _ *Built) (factor.Factor, error) {
	if !isSparse(&b.Features) {
		return densechol.New[float64](budget, b.Diag, entries.Upper(b.Matrix()), tolerantPivoting(len(b.Diag)))
	}
	values := b.takeValues()
	root, err := b.factors.next(budget.Less(values.Bytes), b.analysis, values)
	if err != nil {
		return nil, err
	}
	if root.Plan != b.analysis {
		b.keepAnalysis(root.Plan)
	}
	return root.Factor, nil
}

// tolerantPivoting passes with no shift wherever LAPACK does. Its last shift serves a semidefinite
// matrix whose entries have only a few right digits, and which iterating alone would have solved.
func tolerantPivoting(terms int) factor.Pivoting {
	const lastShift = 1e-6
	p := factor.Careful(terms)
	p.Floor = 0x1p-52
	p.Shifts = append(p.Shifts, lastShift)
	return p
}

// Exact builds the float64 factor, whatever its time. It reads a function's entries from its products.
func (b *Builder) Exact(budget resource.Budget) (Built, Failure) {
	switch b.Features.Storage {
	case features.Function:
		return b.factorTable(budget)
	case features.Sparse:
		if err := b.analyseWhateverItTakes(budget); err != nil {
			return Built{}, Failure{Err: err, RulesOutMatrix: rulesOutMatrix(err)}
		}
	}
	return b.Build(budget, Double)
}

// factorTable tabulates a function, and factorises the table.
func (b *Builder) factorTable(budget resource.Budget) (Built, Failure) {
	m, err := entries.Tabulate(budget, b.A.(operator.Matrix))
	if err != nil {
		return Built{}, Failure{Err: err}
	}
	table, err := New(m, nil)
	if err != nil {
		return Built{}, Failure{Err: err, RulesOutMatrix: true}
	}
	tableBytes := symv.PackedBytes(b.A.Dim())
	built, failure := table.Build(budget.Less(tableBytes), Double)
	if failure.Err == nil {
		b.table = table
		built.Bytes += tableBytes
	}
	return built, failure
}
