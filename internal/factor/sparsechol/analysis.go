package sparsechol

import (
	"errors"
	"math"

	"github.com/flexquad/flexquad/internal/factor/ordering"
	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// An Analysis is all that a factorisation needs from the pattern. It serves for
// any values, and holds nothing as large as the factor.
type Analysis struct {
	Entries, Flops float64 // of the factor, less the zeros that supernodes store
	Work           float64 // the time to factorise in float64, in nanoseconds on one core

	pattern       csr.Pattern
	order         []int32 // the row of A that is each pivot
	longestColumn int32

	// One of these describes the factor, and the other is nil.
	columns *columns
	fronts  *layout
}

// columns is the shape of a simplicial factor.
type columns struct {
	lower  csr.Pattern // of the reordered matrix, left of the diagonal
	source []int32     // the place of each of those entries among A's
	parent []int32     // in the elimination tree
	counts []int32     // the entries in each column, with its diagonal
}

// Analyse orders a symmetric pattern, and works out the factor's shape. The error
// is the budget's, or an *ordering.Abandoned once the factor passes the limits.
func Analyse(budget resource.Budget, a csr.Pattern, limits ordering.Limits) (*Analysis, error) {
	order, err := chooseOrder(budget, &a, limits)
	if err != nil {
		return nil, err
	}
	s := analyseColumns(a, order)
	if _, ownFlops := symbolic.Envelope(&a); ownFlops < s.Flops {
		s = analyseColumns(a, symbolic.Identity(a.Rows))
	}
	if !limits.Allow(s.Entries, s.Flops) {
		return nil, &ordering.Abandoned{Entries: s.Entries, Flops: s.Flops}
	}

	denseEnough := s.Flops > minFlopsPerEntry*s.Entries && s.Work > supernodalOverhead
	if denseEnough || s.tooLargeForSimplicial() {
		s.trySupernodes()
	}
	return s, budget.Stopped()
}

// chooseOrder returns the minimum degree order, or a's own. It keeps that if it leaves
// hardly any room for fill, as in a band, or if only it is known to be within the limits.
func chooseOrder(budget resource.Budget, a *csr.Pattern, limits ordering.Limits) ([]int32, error) {
	const negligibleFill = 1.1 // times the entries in a triangle of A
	entries, flops := symbolic.Envelope(a)
	if entries <= negligibleFill*float64(len(a.Col)+a.Rows)/2 {
		return symbolic.Identity(a.Rows), nil
	}
	order, err := ordering.MinimumDegree(budget, a, limits)
	if err == nil {
		return order, nil
	}
	abandoned := errors.As(err, new(*ordering.Abandoned))
	sizeIsLimited := !math.IsInf(min(limits.Entries, limits.Flops), 1)
	if abandoned && sizeIsLimited && limits.Allow(entries, flops) {
		return symbolic.Identity(a.Rows), nil
	}
	return nil, err
}

// analyseColumns returns the analysis of a simplicial factor in the given order.
func analyseColumns(a csr.Pattern, order []int32) *Analysis {
	c := new(columns)
	c.lower, c.source = symbolic.Lower(&a, order)
	c.parent = symbolic.EliminationTree(&c.lower)
	c.counts = symbolic.ColumnCounts(&a, order, c.parent)

	s := &Analysis{pattern: a, order: order, columns: c}
	for _, count := range c.counts {
		s.Entries += float64(count)
		s.Flops += float64(count) * float64(count)
		s.longestColumn = max(s.longestColumn, count)
	}
	s.Work = simplicialCost(s.Entries, s.Flops)
	return s
}

// tooLargeForSimplicial reports whether the entries would overflow that form's indices.
func (s *Analysis) tooLargeForSimplicial() bool { return s.Entries > math.MaxInt32 }

// trySupernodes goes over to supernodes if they are quicker, or the only way.
func (s *Analysis) trySupernodes() {
	nodes, place := symbolic.Supernodes(s.columns.parent, s.columns.counts, frontCost)
	work := float64(supernodalOverhead)
	for _, node := range nodes {
		work += frontCost(node.Pivots, node.Rest)
	}
	if work > s.Work && !s.tooLargeForSimplicial() {
		return
	}

	order := mem.Indices(len(place))
	for j, at := range place {
		order[at] = s.order[j]
	}
	s.order = order
	s.Work = work
	s.columns = nil
	s.fronts = newLayout(nodes)
}

// Fits reports whether a has the pattern that was analysed.
func (s *Analysis) Fits(a *csr.Pattern) bool { return s.pattern.Equal(a) }

// Supernodal reports whether the factor is computed by supernodes.
func (s *Analysis) Supernodal() bool { return s.fronts != nil }

// Terms returns the most terms in a sum of the factorisation.
func (s *Analysis) Terms() int { return int(s.longestColumn) }

// Stored returns how many numbers the factor stores, which is what a solve reads twice.
func (s *Analysis) Stored() float64 {
	if s.Supernodal() {
		return float64(s.fronts.stored)
	}
	return 1.5 * s.Entries // Each has an index, of half its size.
}

// Bytes returns the most that a factorisation allocates, with numbers of the given size.
func (s *Analysis) Bytes(size float64) float64 {
	const vectorBytes = 40 // for each row
	vectors := vectorBytes * float64(len(s.order))
	if !s.Supernodal() {
		return 8*s.Stored() + vectors
	}
	numbers := s.Stored() + s.fronts.workspace
	maps := 8 * float64(s.fronts.rests+len(s.pattern.Col))
	return size*numbers + maps + 2*vectors
}

// AnalysisBytes returns about the most that Analyse allocates, with the matrix that it is given.
func AnalysisBytes(n int, entries int64) float64 {
	const entryBytes, rowBytes = 16, 110
	return csr.Bytes(n, entries) + entryBytes*float64(entries) + rowBytes*float64(n)
}
