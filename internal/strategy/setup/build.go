package setup

import (
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/densechol"
	"github.com/flexquad/flexquad/internal/factor/incomplete"
	"github.com/flexquad/flexquad/internal/factor/jacobi"
	"github.com/flexquad/flexquad/internal/factor/multigrid"
	"github.com/flexquad/flexquad/internal/factor/vecchia"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/strategy/cost"
	"github.com/flexquad/flexquad/internal/strategy/features"
)

// A Built is a preconditioner, with what a report says of it.
type Built struct {
	cost.Candidate
	Factor factor.Factor // nil for none
	Shift  float64
	Rank   int

	Bytes      float64
	LeastPivot float64 // of a float64 factor, as a share of its diagonal entry

	// Refreshed is set for multigrid on an earlier matrix's aggregates. New ones may do better.
	Refreshed bool
}

// Build sets up a candidate. A sparse factor must have been analysed.
func (b *Builder) Build(budget resource.Budget, c cost.Candidate) (built Built, err error) {
	defer budget.BeginStep().End()
	built = Built{Candidate: c, Bytes: cost.Bytes(&b.Features, c)}
	b.collectGarbage(budget, built.Bytes)
	switch c {
	case cost.None:
		return built, nil
	case cost.Jacobi:
		diag := mem.Uncleared[float64](len(b.Diag))
		copy(diag, b.Diag)
		built.Factor = jacobi.New(diag)
	case cost.Incomplete:
		built.Factor, err = incomplete.Cholesky(budget, b.Matrix(), b.Diag, incomplete.FromBothEnds)
	case cost.LightMultigrid, cost.Multigrid:
		built.Refreshed = b.aggregates != nil
		built.Factor, err = b.multigrid(budget, c == cost.LightMultigrid)
	case cost.LowRank:
		built.Factor, built.Rank, err = b.finishLowRank(budget)
	case cost.InverseCholesky:
		built.Factor, built.Rank, err = vecchia.Build(budget, b.Matrix(), b.Diag, vecchia.DefaultNeighbours)
	default:
		built.Factor, err = b.completeFactor(budget, c)
	}
	if err != nil {
		return Built{}, err
	}

	if shifted, ok := built.Factor.(interface{ Shift() float64 }); ok {
		built.Shift = shifted.Shift()
	}
	if chol, ok := built.Factor.(interface{ LeastPivot() float64 }); ok {
		built.LeastPivot = chol.LeastPivot()
	}
	b.values = nil
	b.lowRank = nil
	b.Features.Rank = 0
	b.collectGarbage(budget, built.Bytes)
	return built, nil
}

func (b *Builder) multigrid(budget resource.Budget, light bool) (h *multigrid.Hierarchy, err error) {
	opts := multigrid.Options{Modes: b.modes, Reuse: b.aggregates, Light: light}
	values := b.values
	b.values = nil
	if values != nil && values.Copy() != nil {
		h, err = multigrid.New(budget, values.Copy(), b.Diag, opts)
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

func (b *Builder) completeFactor(budget resource.Budget, c cost.Candidate) (factor.Factor, error) {
	if b.Features.Storage == features.Sparse {
		return b.sparseFactor(budget, c)
	}
	upper := entries.Upper(b.Matrix())
	if c != cost.Double {
		return densechol.New[float32](budget, b.Diag, upper, factor.Single(c == cost.Shifted))
	}
	pivoting := tolerantPivoting(len(b.Diag))
	pivoting.Floor = 0x1p-52 // Wherever LAPACK passes, so does this, with no shift.
	return densechol.New[float64](budget, b.Diag, upper, pivoting)
}

// tolerantPivoting is the careful pivoting, with one more shift. That serves a semidefinite matrix
// whose entries have only a few right digits, and which iterating alone would have solved.
func tolerantPivoting(terms int) factor.Pivoting {
	const lastShift = 1e-6
	p := factor.Careful(terms)
	p.Shifts = append(p.Shifts, lastShift)
	return p
}

// Exact builds the float64 factor, whatever its time. It reads a function's entries from its products.
func (b *Builder) Exact(budget resource.Budget) (Built, error) {
	switch b.Features.Storage {
	case features.Function:
		return b.factorTable(budget)
	case features.Sparse:
		if err := b.analyseWhateverItTakes(budget); err != nil {
			return Built{}, err
		}
	}
	return b.Build(budget, cost.Double)
}

// factorTable tabulates a function, and factorises the table.
func (b *Builder) factorTable(budget resource.Budget) (Built, error) {
	m, err := entries.Tabulate(budget, b.A.(operator.Matrix))
	if err != nil {
		return Built{}, err
	}
	table, err := New(m, nil)
	if err != nil {
		return Built{}, err
	}
	b.table = table
	tableBytes := symv.PackedBytes(b.A.Dim())
	built, err := table.Build(budget.Less(tableBytes), cost.Double)
	built.Bytes += tableBytes
	return built, err
}
