package separator

import (
	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/kernel/branchless"
	"github.com/flexquad/flexquad/internal/resource"
)

// A refiner improves a cut by the method of Fiduccia and Mattheyses, as Ashcraft and Liu
// adapted it to vertex separators.
//
// A move takes a vertex from the separator to one side, which pulls its neighbours on the
// other side into the separator. Its gain is the weight that the separator loses. A pass
// moves vertices to one side only, always the one of the greatest gain even if that is
// negative, and then goes back to the best cut that it has seen.
type refiner struct {
	budget resource.Budget
	queue  queue
	moved  []int32 // in this pass, in order
	pulled []int32 // into the separator in this pass, in order
}

func newRefiner(budget resource.Budget, n int, arena *graph.Arena) *refiner {
	return &refiner{budget: budget, queue: newQueue(n, arena), moved: arena.Take(n), pulled: arena.Take(n)}
}

// refine runs passes to each side in turn, until neither gains.
func (r *refiner) refine(g *graph.Graph, cut *Cut) error {
	const maxPasses, minGain = 12, 0.003
	to := Left
	if cut.Weight[Right] < cut.Weight[Left] {
		to = Right
	}
	failures := 0
	for pass := 0; pass < maxPasses && failures < 2; pass++ {
		before := cut.Score()
		if err := r.pass(g, cut, to); err != nil {
			return err
		}
		failures++
		if cut.Score() < (1-minGain)*before {
			failures = 0
		}
		to = Left + Right - to
	}
	return r.budget.Stopped()
}

// loss returns the weight of v's neighbours on one side.
func loss(g *graph.Graph, side []int32, v, from int32) (weight int32) {
	for _, u := range g.Neighbours(v) {
		weight += g.Weight[u] * branchless.Equal(side[u], from)
	}
	return weight
}

func (r *refiner) pass(g *graph.Graph, cut *Cut, to int32) error {
	from := Left + Right - to
	side, q := cut.Side, &r.queue
	for k, v := range cut.middle {
		if err := r.budget.Poll(k); err != nil {
			return err
		}
		q.push(v, g.Weight[v]-loss(g, side, v, from))
	}

	// A pass ends after so many moves that have not led to a better cut.
	patience := min(max(len(cut.middle)/2, 16), 400)
	moved, pulled := r.moved[:0], r.pulled[:0]
	weight, best := cut.Weight, cut.Score()
	bestMoved, bestPulled := 0, 0
	for q.len() > 0 && len(moved)-bestMoved < patience {
		if err := r.budget.Poll(len(moved)); err != nil {
			return err
		}
		v := q.pop()
		side[v] = to
		moved = append(moved, v)
		weight[to] += g.Weight[v]
		weight[Middle] -= g.Weight[v]
		for _, u := range g.Neighbours(v) {
			if side[u] == from {
				r.pull(g, side, u, from)
				pulled = append(pulled, u)
				weight[from] -= g.Weight[u]
				weight[Middle] += g.Weight[u]
			}
		}
		now := score(weight)
		if now < best {
			best = now
			bestMoved, bestPulled = len(moved), len(pulled)
			cut.Weight = weight
		}
		const hopeless = 1.5
		if now > hopeless*best && len(moved)-bestMoved > patience/4 {
			break
		}
	}
	q.clear()

	for _, v := range moved[bestMoved:] {
		side[v] = Middle
	}
	for _, u := range pulled[bestPulled:] {
		side[u] = from
	}
	middle := cut.middle[:0]
	for _, list := range [][]int32{cut.middle, pulled[:bestPulled]} {
		for _, v := range list {
			if side[v] == Middle {
				middle = append(middle, v)
			}
		}
	}
	cut.middle = middle
	return nil
}

// pull brings u into the separator. That raises the gain of its neighbours there.
func (r *refiner) pull(g *graph.Graph, side []int32, u, from int32) {
	side[u] = Middle
	gain := g.Weight[u]
	for _, v := range g.Neighbours(u) {
		gain -= g.Weight[v] * branchless.Equal(side[v], from)
		if side[v] == Middle && v != u {
			r.queue.raise(v, g.Weight[u])
		}
	}
	r.queue.push(u, gain)
}
