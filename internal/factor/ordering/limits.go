package ordering

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// Limits say when to give up on a factor.
type Limits struct {
	Entries, Flops float64 // of the factor
	Steps          float64 // list entries that the ordering itself may read
}

// NoLimits never gives up.
var NoLimits = Limits{Entries: math.Inf(1), Flops: math.Inf(1), Steps: math.Inf(1)}

// Allow reports whether a factor of this size is within the limits.
func (l Limits) Allow(entries, flops float64) bool { return entries <= l.Entries && flops <= l.Flops }

// An Abandoned is the error of an ordering that has passed its limits.
type Abandoned struct {
	Entries, Flops float64 // about the least that the factor would have needed
}

func (a *Abandoned) Error() string {
	return fmt.Sprintf("the factor would have over %.3g entries", a.Entries)
}

// A tally is the size of the factor's columns so far.
type tally struct {
	limits         Limits
	entries, flops float64
	// The graph is tested for an expander when a pivot's degree passes this, which then doubles.
	testDegree int32
}

func newTally(a *csr.Pattern, limits Limits) tally {
	// The first test waits for a degree that only fill explains. These were chosen by measurement.
	const minDegree, timesMean = 48, 6
	meanDegree := int32(len(a.Col) / a.Rows)
	return tally{limits: limits, testDegree: max(minDegree, timesMean*meanDegree)}
}

// add counts the columns of a pivot with the given weight and external degree. It
// returns an *Abandoned if the factor is now bound to pass the limits.
func (t *tally) add(g *graph, weight, degree int32) error {
	w, d := float64(weight), float64(degree)
	t.entries += w * (d + (w+1)/2)
	t.flops += w * (d*d + d*w + w*w/3)

	if degree > t.testDegree {
		t.testDegree *= 2
		// An expander ends in a clique of about a third of its rows.
		if err := t.checkWithClique(float64(g.rowsLeft) / 3); err != nil && isExpander(g) {
			return err
		}
	}
	return t.checkWithClique(d) // The pivot's neighbours are a clique now.
}

// checkWithClique checks the factor so far, followed by a full one of so many rows.
func (t *tally) checkWithClique(rows float64) error {
	entries := t.entries + rows*rows/2
	flops := t.flops + rows*rows*rows/3
	if entries > t.limits.Entries || flops > t.limits.Flops {
		return &Abandoned{Entries: entries, Flops: flops}
	}
	return nil
}

// isExpander reports whether three steps from one variable reach over three quarters
// of the rows that are left. Such a graph has no small separator, and knowing that
// early saves most of an ordering that would be abandoned anyway.
func isExpander(g *graph) bool {
	const steps = 3
	seen := mem.Make[uint8](len(g.nodes))
	var reached int32
	var next []int32
	visit := func(variables []int32) {
		for _, j := range variables {
			if seen[j] == 0 && g.nodes[j].weight > 0 {
				seen[j] = 1
				reached += g.nodes[j].weight
				next = append(next, j)
			}
		}
	}

	next = []int32{g.leastVariable()}
	for range steps {
		frontier := next
		next = nil
		for _, i := range frontier {
			list, elements := g.list(i), g.nodes[i].elements
			visit(list[elements:])
			for _, e := range list[:elements] {
				if seen[e] == 0 && g.nodes[e].mark != gone {
					seen[e] = 1
					visit(g.list(e))
				}
			}
		}
	}
	return reached > g.rowsLeft/4*3
}
