package ordering

import (
	"fmt"
	"math"
	"sync"

	"github.com/flexquad/flexquad/internal/factor/ordering/mindegree"
	"github.com/flexquad/flexquad/internal/resource"
)

// Limits say when to give up on a factor.
type Limits struct{ Entries, Flops float64 }

// NoLimits never gives up.
var NoLimits = Limits{Entries: math.Inf(1), Flops: math.Inf(1)}

// Allow reports whether a factor of this size is within the limits.
func (l Limits) Allow(entries, flops float64) bool { return entries <= l.Entries && flops <= l.Flops }

// An Abandoned is the error of an ordering whose factor would pass its limits. It says no more
// than that, since how far the ordering got depends on the timing of its threads.
type Abandoned struct{ Limits }

// TooManyEntries reports whether the factor is sure to pass that limit. It is if no factor within it could pass the other.
func (a *Abandoned) TooManyEntries() bool { return a.Flops >= math.Pow(a.Entries, 1.5) }

func (a *Abandoned) Error() string {
	if a.TooManyEntries() {
		return fmt.Sprintf("the factor would have over %.3g entries", a.Entries)
	}
	return fmt.Sprintf("the factor would take over %.3g operations, or have over %.3g entries", a.Flops, a.Entries)
}

// Check returns an *Abandoned unless a factor of this size is within the limits.
func (l Limits) Check(entries, flops float64) error {
	if l.Allow(entries, flops) {
		return nil
	}
	return &Abandoned{Limits: l}
}

// A tally adds up the size of a factor as the threads order it. It gives up only on
// a lower bound, and so only where the finished factor would pass the limits too.
type tally struct {
	budget   resource.Budget
	limits   Limits
	vertices int

	mu             sync.Mutex
	entries, flops float64
	ordered        int
}

func (t *tally) add(p mindegree.Progress) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.entries += p.Entries
	t.flops += p.Flops
	t.ordered += p.Vertices
	if err := t.limits.Check(t.entries, t.flops); err != nil {
		return err
	}
	if err := t.limits.Check(p.Clique*p.Clique/2, p.Clique*p.Clique*p.Clique/3); err != nil {
		return err
	}
	return t.budget.Report(float64(t.ordered) / float64(t.vertices))
}
