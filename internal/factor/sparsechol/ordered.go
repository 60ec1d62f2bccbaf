package sparsechol

import (
	"cmp"
	"slices"

	"github.com/flexquad/flexquad/internal/factor/ordering"
	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// An ordered is a pattern with its ordering, and with what is left for the rest of its analysis.
type ordered struct {
	pattern csr.Pattern
	graph   *graph.Compressed
	tree    *graph.Tree
	budget  resource.Budget
	limits  ordering.Limits
	scratch *mem.Scratch // holds the graph and the tree
}

// orderThen orders a pattern, and returns the plan that finish makes of that. The ordered is not valid afterwards.
func orderThen[P Plan](budget resource.Budget, a csr.Pattern, limits ordering.Limits, finish func(*ordered) (P, error)) (P, error) {
	var plan P
	bytes := AnalysisBytes(a.Rows, int64(len(a.Col)))
	err := mem.WithScratch(bytes, func(scratch *mem.Scratch) error {
		o := &ordered{pattern: a, budget: budget.Less(bytes), limits: limits, scratch: scratch}
		err := o.orderWithout(graph.HubLength(&a))
		if err == nil {
			plan, err = finish(o)
		}
		return err
	})
	return plan, err
}

// orderWithout orders the graph that remains without the rows of at least hubLength entries.
func (o *ordered) orderWithout(hubLength int32) (err error) {
	o.graph, err = graph.Compress(o.budget, &o.pattern, hubLength, o.scratch)
	if err != nil {
		return err
	}
	method := ordering.Combined
	if o.graph.HasSparseHubs(&o.pattern) { // A chain of fronts would carry each hub all the way from its first neighbour.
		method = ordering.Branching
	}
	o.tree, err = ordering.Order(o.budget, o.scratch, &o.graph.Graph, method, o.limits)
	return err
}

// analyse finds the supernodes. If they are dear, it may try other orderings as well.
func (o *ordered) analyse() (*Analysis, error) {
	dissected := o.tree.Dissected()
	s, err := o.newAnalysis(o.tree)
	if err != nil {
		return nil, err
	}
	if dissected && ordering.MayDoBetter(&o.graph.Graph, s.Flops) {
		s = cheaper(s, o.by(ordering.MinimumDegree, s.Flops))
	}
	if len(o.graph.Hubs) > 0 && s.hasDearBranches() {
		s = cheaper(s, o.withFewerHubs(s.Flops))
	}
	if err := cmp.Or(o.budget.Stopped(), o.limits.Check(s.Entries, s.Flops)); err != nil {
		return nil, err
	}
	return s, nil
}

// reordered returns the cheapest of s and the analyses by the methods that take the most trouble and the least.
// It returns s itself if those are stopped or do not fit.
func (s *Analysis) reordered(budget resource.Budget) *Analysis {
	best := s
	bytes := AnalysisBytes(s.pattern.Rows, int64(len(s.pattern.Col)))
	_ = mem.WithScratch(bytes, func(scratch *mem.Scratch) (err error) { // The caller finds that the budget is stopped.
		o := &ordered{pattern: s.pattern, budget: budget.Less(bytes), limits: ordering.NoLimits, scratch: scratch}
		o.graph, err = graph.Compress(o.budget, &o.pattern, graph.HubLength(&o.pattern), scratch)
		if err != nil {
			return err
		}
		for _, method := range []ordering.Method{ordering.Thorough, ordering.MinimumDegree} {
			best = cheaper(best, o.by(method, maxFlopsRatio*best.Flops))
		}
		return nil
	})
	return best
}

// maxFlopsRatio allows for an ordering that has more flops than another, but costs less since it has larger fronts.
const maxFlopsRatio = 1.2

// cheaper returns s, unless there is a rival that costs less.
func cheaper(s, rival *Analysis) *Analysis {
	if rival != nil && rival.split.Cost < s.split.Cost {
		return rival
	}
	return s
}

// by returns the analysis by another method, or nil if that passes maxFlops or is stopped.
func (o *ordered) by(method ordering.Method, maxFlops float64) *Analysis {
	limits := ordering.Limits{Entries: o.limits.Entries, Flops: maxFlops}
	tree, err := ordering.Order(o.budget, o.scratch, &o.graph.Graph, method, limits)
	if err != nil {
		return nil
	}
	s, _ := o.newAnalysis(tree) // The caller finds that the budget is stopped.
	return s
}

// hasDearBranches reports whether the factor costs more than a slow ordering would, and far more than
// its largest front. Hubs can do that, if the ordering has met each of them early without knowing.
func (s *Analysis) hasDearBranches() bool {
	const slowOrdering = 400 // nanoseconds for each entry of A
	const timesLargest = 10
	_, largest := graph.Node{Pivots: int32(s.terms)}.Size()
	return s.split.Cost > slowOrdering*float64(len(s.pattern.Col)) && s.Flops > timesLargest*largest
}

// withFewerHubs returns the analysis with a cautious choice of hubs. It returns nil
// if those are the same, there is no room, or the ordering passes maxFlops or is stopped.
func (o *ordered) withFewerHubs(maxFlops float64) *Analysis {
	hubLength := graph.CautiousHubLength(&o.pattern)
	isShorter := func(hub int32) bool { return len(o.pattern.Columns(int(hub))) < int(hubLength) }
	bytes := AnalysisBytes(o.pattern.Rows, int64(len(o.pattern.Col)))
	if !slices.ContainsFunc(o.graph.Hubs, isShorter) || !o.budget.Fits(bytes) {
		return nil
	}
	other := *o
	other.budget = o.budget.Less(bytes)
	other.limits.Flops = maxFlops
	if other.orderWithout(hubLength) != nil {
		return nil
	}
	s, _ := other.newAnalysis(other.tree) // The caller finds that the budget is stopped.
	return s
}
