package multigrid

import (
	"slices"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/ranks"
)

// An election forms aggregates across ranks, by the rules of aggregate.go. Until they
// are counted, each is labelled by the global number of its root.
//
// A rank first takes, in order, the roots whose strong neighbours are all its own. Those
// cannot clash with another rank's. The other candidates compete in rounds, as in Luby's
// algorithm for an independent set: each bids for itself and its strong neighbours, and
// becomes a root if it wins them all.
type election struct {
	*graph
	comm   ranks.Comm
	first  int32   // the global number of node 0
	labels []int32 // for each node, ghosts included
	bids   []uint64

	labelExchange *ranks.Exchange[int32]
	bidExchange   *ranks.Exchange[uint64]
}

// labelAggregates returns the label of the aggregate of each node and ghost, or none.
func labelAggregates(g *grid, gr *graph) []int32 {
	e := election{
		graph:         gr,
		comm:          g.comm,
		first:         int32(g.firstNode()),
		labels:        mem.Filled[int32](gr.Cols, none),
		bids:          mem.Make[uint64](gr.Cols),
		labelExchange: ranks.NewExchange[int32](g.halo, 1),
		bidExchange:   ranks.NewExchange[uint64](g.halo, 1),
	}
	candidates := e.claimInterior()
	for {
		e.labelExchange.Maximise(e.labels)
		candidates = slices.DeleteFunc(candidates, func(i int) bool { return !e.canBeRoot(i, e.labels) })
		if !ranks.Any(e.comm, len(candidates) > 0) {
			break
		}
		e.round(candidates)
	}

	e.joinNearest(e.labels)
	e.labelExchange.Gather(e.labels)
	e.placeRemaining(e.labels, e.label)
	e.labelExchange.Gather(e.labels)
	return e.labels
}

func (e *election) label(root int) int32 { return e.first + int32(root) }

// claimInterior makes the aggregates that lie within this rank, and returns the roots that would reach beyond it.
func (e *election) claimInterior() (candidates []int) {
	for i := range e.Rows {
		switch {
		case !e.canBeRoot(i, e.labels):
		case e.reachesGhost(i):
			candidates = append(candidates, i)
		default:
			e.claim(i, e.labels, e.label(i))
		}
	}
	return candidates
}

// reachesGhost reports whether a strong neighbour of node i is on another rank.
func (e *election) reachesGhost(i int) bool {
	cols, links := e.edges(i)
	for k := len(cols) - 1; k >= 0 && int(cols[k]) >= e.Rows; k-- {
		if links[k]&strong != 0 {
			return true
		}
	}
	return false
}

// round makes roots of the candidates that outbid all their rivals. The highest bid of all always wins.
func (e *election) round(candidates []int) {
	clear(e.bids)
	for _, i := range candidates {
		bid := e.bid(i)
		cols, links := e.edges(i)
		for k, j := range cols {
			if links[k]&strong != 0 {
				e.bids[j] = max(e.bids[j], bid)
			}
		}
		e.bids[i] = max(e.bids[i], bid)
	}
	e.bidExchange.Maximise(e.bids)
	for _, i := range candidates {
		if e.wins(i) {
			e.claim(i, e.labels, e.label(i))
		}
	}
}

// bid returns a random number that no other node has.
func (e *election) bid(i int) uint64 {
	label := e.label(i)
	return random.NewStream(0, 3).Bits(int(label))<<32 | uint64(label)
}

func (e *election) wins(i int) bool {
	bid := e.bid(i)
	cols, links := e.edges(i)
	for k, j := range cols {
		if links[k]&strong != 0 && e.bids[j] > bid {
			return false
		}
	}
	return e.bids[i] <= bid
}

// countRoots returns the number of aggregates whose root is on this rank.
func countRoots(g *grid, labels []int32) (count int) {
	first := g.firstNode()
	for i, label := range labels[:g.a.Rows/g.block] {
		if int(label) == first+i {
			count++
		}
	}
	return count
}

// numberAggregates replaces each label with the aggregate's global number. This rank's
// roots get theirs in order, from next on.
func numberAggregates(g *grid, labels []int32, next int32) error {
	roots := g.nodes.Numbering(g.comm.Rank(), 1)
	localiseAggregates(labels, roots)
	halo, err := ranks.NewHalo(g.comm, g.nodes, roots.Ghosts)
	if err != nil {
		return err
	}
	numbers := mem.Indices(roots.Len())
	for i, root := range labels[:roots.Own()] {
		if int(root) == i {
			numbers[i] = next
			next++
		}
	}
	ranks.Gather(halo, numbers, 1)
	for i, root := range labels {
		if root != none {
			labels[i] = numbers[root]
		}
	}
	return ranks.Agree(g.comm, nil)
}

// localiseAggregates replaces global numbers with local ones, and leaves none as it is.
func localiseAggregates(of []int32, numbering *ranks.Numbering) {
	for i, global := range of {
		if global != none {
			of[i] = numbering.Local(global)
		}
	}
}
