package sparsechol

import (
	"sync"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/ordering"
	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/factor/supernodal"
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
	edges   int // of the graph that was ordered

	layout     *supernodal.Layout
	firstBlock []int32 // of each node, and then the end of the last

	single, double func() *placement
}

// Analyse orders a symmetric pattern, and works out the factor's shape. The error
// is the budget's, or an *ordering.Abandoned once the factor passes the limits.
func Analyse(budget resource.Budget, a csr.Pattern, limits ordering.Limits) (*Analysis, error) {
	return orderThen(budget, a, limits, (*ordered).analyse)
}

func (o *ordered) newAnalysis(tree *graph.Tree) (*Analysis, error) {
	shape, err := symbolic.New(o.budget, &o.pattern, o.graph, tree, allowedZeros, o.scratch)
	if err != nil {
		return nil, err
	}
	s := &Analysis{Shape: shape, pattern: o.pattern, edges: o.graph.Edges()}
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
	if err := s.layOut(); err != nil {
		return nil, err
	}
	return s, nil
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

// Size implements Plan.
func (s *Analysis) Size() Size {
	return Size{Flops: s.Flops, Work: s.split.Cost, Stored: float64(s.double().stored + s.layout.Strips), Bytes: factorBytes[float64](s)}
}

// Factorise implements Plan.
func (s *Analysis) Factorise(budget resource.Budget, a Matrix, pivoting factor.Pivoting) (*supernodal.Factor[float64], error) {
	return New[float64](budget, s, a, pivoting)
}

func (s *Analysis) newFactor() *supernodal.Factor[float64] { return newFactor[float64](s) }

func newFactor[T tile.Float](s *Analysis) *supernodal.Factor[T] {
	p := placementOf[T](s)
	return supernodal.New[T](s.layout, p.fronts, p.stored)
}

func (s *Analysis) method(f *supernodal.Factor[float64], keepPlaces bool) method {
	job := newFactorisation(s, f, nil)
	if keepPlaces {
		job.keptEntries = make([]entryList, len(s.Order))
	}
	return job
}

// factorBytes returns the most that a factorisation in the precision T allocates, with one solve.
func factorBytes[T tile.Float](s *Analysis) float64 {
	const rowBytes = 48
	p := placementOf[T](s)
	numbers := p.stored + p.spare + p.allStacks // Each branch may be on a thread of its own.
	inStrips := 8*float64(s.layout.Strips) + 4*float64(len(s.layout.Columns))
	return factor.SizeOf[T]()*float64(numbers) + inStrips + rowBytes*float64(len(s.Order))
}

// AnalysisBytes returns about the least that Analyse needs.
func AnalysisBytes(n int, entries int64) float64 {
	const entryBytes, rowBytes = 10, 130
	return entryBytes*float64(entries) + rowBytes*float64(n)
}
