package sparsechol

import (
	"cmp"
	"sync"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/ordering"
	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// An Analysis is all that a factorisation needs from the pattern. It serves for any
// values, in any number of goroutines at once, and holds nothing as large as the factor.
type Analysis struct {
	*symbolic.Shape
	Entries, Flops float64 // of the factor, with the zeros that its supernodes store

	pattern csr.Pattern
	split   symbolic.Split
	terms   int

	single, double func() *placement
	borders        func() *borders
}

// Analyse orders a symmetric pattern, and works out the factor's shape. The error
// is the budget's, or an *ordering.Abandoned once the factor passes the limits.
func Analyse(budget resource.Budget, a csr.Pattern, limits ordering.Limits) (*Analysis, error) {
	budget = budget.Less(AnalysisBytes(a.Rows, int64(len(a.Col))))
	g := graph.Compress(&a)
	tree, err := ordering.Order(budget, &g.Graph, ordering.Combined, limits)
	if err != nil {
		return nil, err
	}
	dissected := tree.Dissected()
	s := newAnalysis(a, g, tree)
	if dissected && ordering.MayDoBetter(&g.Graph, s.Flops) {
		tree, err := ordering.Order(budget, &g.Graph, ordering.MinimumDegree, ordering.Limits{Entries: limits.Entries, Flops: s.Flops})
		if err == nil {
			if rival := newAnalysis(a, g, tree); rival.Work() < s.Work() {
				s = rival
			}
		}
	}
	if err := cmp.Or(budget.Stopped(), limits.Check(s.Entries, s.Flops)); err != nil {
		return nil, err
	}
	return s, nil
}

func newAnalysis(a csr.Pattern, g *graph.Compressed, tree *graph.Tree) *Analysis {
	s := &Analysis{Shape: symbolic.New(&a, g, tree, allowedZeros), pattern: a}
	for k := range s.Nodes {
		node := graph.Node{Pivots: s.Nodes[k].Pivots, Rest: int32(len(s.Nodes[k].Rest))}
		entries, flops := node.Size()
		s.Entries += entries
		s.Flops += flops
		s.terms = max(s.terms, int(node.Pivots+node.Rest))
	}
	s.split = s.Split(nodeCost, branchLimit)
	s.single = sync.OnceValue(func() *placement { return newPlacement[float32](s.Nodes, &s.split) })
	s.double = sync.OnceValue(func() *placement { return newPlacement[float64](s.Nodes, &s.split) })
	s.borders = sync.OnceValue(func() *borders { return newBorders(s.Shape, &s.split) })
	return s
}

func placementOf[T tile.Float](s *Analysis) *placement {
	if factor.SizeOf[T]() == 8 {
		return s.double()
	}
	return s.single()
}

// Fits reports whether a has the pattern that was analysed.
func (s *Analysis) Fits(a *csr.Pattern) bool { return s.pattern.Equal(a) }

// Terms returns the most terms in a sum of the factorisation.
func (s *Analysis) Terms() int { return s.terms }

// Work returns about the time to factorise in float64, in nanoseconds on one core.
func (s *Analysis) Work() float64 { return s.split.Cost }

// Stored returns how many numbers a factor in float64 stores, which is what a solve reads twice.
func (s *Analysis) Stored() float64 { return float64(s.double().stored) }

// Bytes returns the most that a factorisation in the precision T allocates, with one solve.
func Bytes[T tile.Float](s *Analysis) float64 {
	const rowBytes = 48
	p := placementOf[T](s)
	numbers := p.stored + p.spare
	for _, length := range p.stacks { // each may be on a thread of its own
		numbers += length
	}
	return factor.SizeOf[T]()*float64(numbers) + rowBytes*float64(len(s.Order))
}

// AnalysisBytes returns about the least that Analyse needs, with the matrix that it is given.
func AnalysisBytes(n int, entries int64) float64 {
	const entryBytes, rowBytes = 10, 130
	return csr.Bytes(n, entries) + entryBytes*float64(entries) + rowBytes*float64(n)
}
