// Package sparsechol is the Cholesky factorisation of a sparse matrix. A factor with
// much fill is computed by supernodes, in the multifrontal way (Duff and Reid, 1983),
// and one with little a row at a time.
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

	pattern csr.Pattern
	order   []int32
	longest int32 // column

	// By rows: the matrix in that order, and the factor's tree and columns.
	lower                  csr.Pattern
	source, parent, counts []int32

	// By supernodes, if that is not nil.
	fronts *layout
}

// Analyse orders a symmetric pattern, and works out the factor's shape. The error
// is the budget's, or an *ordering.Abandoned once the factor passes the limits.
func Analyse(budget resource.Budget, a csr.Pattern, limits ordering.Limits) (*Analysis, error) {
	order, err := chooseOrder(budget, &a, limits)
	if err != nil {
		return nil, err
	}
	s := &Analysis{pattern: a}
	s.count(order)
	if _, flops := symbolic.Envelope(&a); flops < s.Flops {
		s.count(identity(a.Rows))
	}
	if s.Entries > limits.Entries || s.Flops > limits.Flops {
		return nil, &ordering.Abandoned{Entries: s.Entries, Flops: s.Flops}
	}
	if s.Work = rowCost(s.Entries, s.Flops); s.Flops > 8*s.Entries && s.Work > frontsOverhead || s.Entries > math.MaxInt32 {
		s.trySupernodes()
	}
	return s, budget.Stopped()
}

// chooseOrder keeps the given order if that leaves hardly any room for fill, as in a band.
func chooseOrder(budget resource.Budget, a *csr.Pattern, limits ordering.Limits) ([]int32, error) {
	entries, flops := symbolic.Envelope(a)
	if entries <= 1.1*float64(len(a.Col)+a.Rows)/2 {
		return identity(a.Rows), nil
	}
	order, err := ordering.MinimumDegree(budget, a, limits)
	if err != nil && errors.As(err, new(*ordering.Abandoned)) && entries <= limits.Entries && flops <= limits.Flops && !math.IsInf(min(limits.Entries, limits.Flops), 1) {
		return identity(a.Rows), nil
	}
	return order, err
}

func identity(n int) []int32 {
	order := mem.Indices(n)
	for i := range order {
		order[i] = int32(i)
	}
	return order
}

func (s *Analysis) count(order []int32) {
	s.order = order
	s.lower, s.source = symbolic.Lower(&s.pattern, order)
	s.parent = symbolic.EliminationTree(&s.lower)
	s.counts = symbolic.ColumnCounts(&s.pattern, order, s.parent)
	s.Entries, s.Flops, s.longest = 0, 0, 0
	for _, c := range s.counts {
		s.Entries, s.Flops, s.longest = s.Entries+float64(c), s.Flops+float64(c)*float64(c), max(s.longest, c)
	}
}

// trySupernodes goes over to supernodes if they are quicker.
func (s *Analysis) trySupernodes() {
	nodes, place := symbolic.Supernodes(s.parent, s.counts, frontCost)
	work := float64(frontsOverhead)
	for _, node := range nodes {
		work += frontCost(node.Pivots, node.Rest)
	}
	if work > s.Work && s.Entries <= math.MaxInt32 {
		return
	}
	order := mem.Indices(len(place))
	for j, at := range place {
		order[at] = s.order[j]
	}
	*s = Analysis{Entries: s.Entries, Flops: s.Flops, Work: work, pattern: s.pattern, order: order, longest: s.longest, fronts: newLayout(nodes)}
}

// frontsOverhead is for finding the supernodes, and for the memory that they first touch.
const frontsOverhead = 250e3

// rowCost and frontCost are nanoseconds on one core; BenchmarkFactor reports how well they fit.
func rowCost(entries, flops float64) float64 { return 6*entries + 0.3*flops }

func frontCost(pivots, rest int32) float64 {
	p, m := float64(mem.Pad(int(pivots))), float64(mem.Pad(int(rest)))
	flops, stored := p*(p*p/3+p*m+m*m), p*(p/2+m+4)
	return 150 + 20*p + flops/80 + 1.2*stored + 0.3*float64(rest)*float64(rest) + 0.1*(p+m)*(p+m)
}

// Fits reports whether a has the pattern that was analysed.
func (s *Analysis) Fits(a *csr.Pattern) bool { return s.pattern.Equal(a) }

// Supernodal reports whether the factor is computed by supernodes.
func (s *Analysis) Supernodal() bool { return s.fronts != nil }

// Terms returns the most terms in a sum of the factorisation.
func (s *Analysis) Terms() int { return int(s.longest) }

// Stored returns how many numbers the factor stores, which is what a solve reads twice.
func (s *Analysis) Stored() float64 {
	if s.fronts == nil {
		return 1.5 * s.Entries // with their rows
	}
	return float64(s.fronts.stored)
}

// Bytes returns the most that a factorisation allocates, with numbers of the given size.
func (s *Analysis) Bytes(size float64) float64 {
	vectors := 40 * float64(len(s.order))
	if s.fronts == nil {
		return 8*s.Stored() + vectors
	}
	return size*(s.Stored()+s.fronts.workspace) + 8*float64(s.fronts.rests+len(s.pattern.Col)) + 2*vectors
}

// AnalysisBytes returns about the most that Analyse allocates, with the matrix that it is given.
func AnalysisBytes(n int, entries int64) float64 {
	return csr.Bytes(n, entries) + 16*float64(entries) + 110*float64(n)
}
