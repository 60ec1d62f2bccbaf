package sparsechol

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/ordering"
	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/factor/simplicial"
	"github.com/flexquad/flexquad/internal/factor/supernodal"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// A Plan is an analysis for whichever method suits a pattern. It is an [*Analysis] unless the factor is thin.
type Plan interface {
	// Fits reports whether a has the pattern that was analysed.
	Fits(a *csr.Pattern) bool
	// Terms returns the most terms in a sum of the factorisation.
	Terms() int
	// Size describes the factor in float64.
	Size() Size
	// Factorise computes that factor.
	Factorise(budget resource.Budget, a Matrix, pivoting factor.Pivoting) (*supernodal.Factor[float64], error)

	// method returns one that can fill f again and again, with its workspace on the heap.
	// If keepPlaces is set, it works out only once where each of A's values goes.
	method(f *supernodal.Factor[float64], keepPlaces bool) method
	// newFactor returns one with room for the numbers.
	newFactor() *supernodal.Factor[float64]
	invert(resource.Budget, *supernodal.Factor[float64]) (Inverse, error)
}

// A Size describes a factor in float64.
type Size struct {
	Flops  float64
	Work   float64 // about the time to factorise, in nanoseconds on one core
	Stored float64 // the numbers that a solve reads twice
	Bytes  float64 // the most that a factorisation allocates, with one solve
	Thin   bool    // package simplicial computes it, and only in float64
}

// MaxThinFlops is the flops for each unknown up to which a factor is thin. It was chosen by measurement.
const MaxThinFlops = 150

// NewPlan is [Analyse] for whichever method suits the pattern.
func NewPlan(budget resource.Budget, a csr.Pattern, limits ordering.Limits) (Plan, error) {
	return orderThen(budget, a, limits, (*ordered).plan)
}

// plan returns the plan for a thin factor if there is one, and otherwise that for fronts.
func (o *ordered) plan() (Plan, error) {
	if shape := o.thinShape(); shape != nil {
		if err := o.limits.Check(float64(shape.Entries), shape.Flops); err != nil {
			return nil, err
		}
		return &thinPlan{shape: shape, pattern: o.pattern}, nil
	}
	if err := o.budget.Stopped(); err != nil {
		return nil, err
	}
	s, err := o.analyse()
	if err != nil {
		return nil, err
	}
	return s, nil
}

// thinShape returns the factor's shape if that is thin. It returns nil if it is not, or the budget is stopped.
func (o *ordered) thinShape() *simplicial.Shape {
	maxFlops := MaxThinFlops * float64(o.pattern.Rows)
	if o.leastFlops() > maxFlops {
		return nil
	}
	order, err := o.thinOrder()
	if err != nil {
		return nil
	}
	return simplicial.NewShape(o.budget, o.scratch, &o.pattern, order, maxFlops)
}

// leastFlops returns about the least that the factor can take, by its tree and by A's own entries.
func (o *ordered) leastFlops() float64 {
	_, byTree := graph.Node{Pivots: int32(len(o.graph.Hubs))}.Size()
	for _, node := range o.tree.Nodes {
		_, flops := node.Size()
		byTree += flops
	}
	triangle := float64(len(o.pattern.Col)+o.pattern.Rows) / 2
	return max(byTree, triangle*triangle/float64(o.pattern.Rows))
}

// A thinPlan is a Plan for package simplicial.
type thinPlan struct {
	shape   *simplicial.Shape
	pattern csr.Pattern
}

func (p *thinPlan) Fits(a *csr.Pattern) bool { return p.pattern.Equal(a) }

func (p *thinPlan) Terms() int { return p.shape.Terms }

func (p *thinPlan) Size() Size {
	entries := float64(p.shape.Entries)
	return Size{Flops: p.shape.Flops, Work: thinCost(entries, p.shape.Flops), Stored: entries, Bytes: p.shape.Bytes(), Thin: true}
}

func (p *thinPlan) Factorise(budget resource.Budget, a Matrix, pivoting factor.Pivoting) (*supernodal.Factor[float64], error) {
	if err := afford(budget, p.shape.Bytes(), float64(p.shape.Entries)); err != nil {
		return nil, err
	}
	f := p.newFactor()
	err := mem.WithScratch(p.shape.Bytes(), func(scratch *mem.Scratch) error {
		return fill(budget, f, p.shape.NewFactorisation(f, scratch), a, pivoting)
	})
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (p *thinPlan) newFactor() *supernodal.Factor[float64] {
	return supernodal.New[float64](p.shape.Layout, nil, 0)
}

func (p *thinPlan) method(f *supernodal.Factor[float64], keepPlaces bool) method {
	job := p.shape.NewFactorisation(f, nil)
	if keepPlaces {
		job.KeepPlaces(&p.pattern)
	}
	return job
}

func (p *thinPlan) invert(budget resource.Budget, f *supernodal.Factor[float64]) (Inverse, error) {
	if err := affordInverse(budget, p.shape.InverseBytes()); err != nil {
		return nil, err
	}
	return simplicial.Invert(budget, f)
}
