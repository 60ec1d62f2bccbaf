// Package separator finds a small set of vertices whose removal cuts a graph into two
// parts of about equal weight.
//
// The method is multilevel (Hendrickson and Rothberg, SIAM J. Sci. Comput. 20, 1998; Karypis
// and Kumar, same volume). Clusters of neighbours are contracted until the graph is tiny.
// Separators of that graph are grown from a few seeds. The best is carried back through the
// levels, and improved at each by moving single vertices. Each level has about a quarter
// of the vertices of the last, where the usual matching leaves half, and so all the levels
// together cost little more than two passes over the graph.
//
// A rival separator is grown on the graph itself, from a vertex at its rim. On regular grids
// and long thin bodies that one is often the better.
package separator

import (
	"math"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/resource"
)

// The sides on which a vertex can be.
const (
	Left int32 = iota
	Right
	Middle // in the separator
)

// A Cut is a separator.
type Cut struct {
	Side   []int32  // of each vertex
	Weight [3]int32 // of each side
	middle []int32  // the separator's vertices

	// Breadth is the root mean square weight of all the separators that growing this one has passed.
	// It shows how dear the graph is to factorise, where the best may only be a narrow waist.
	Breadth float64
}

// imbalancePenalty weighs the square of the sides' relative difference against the separator's weight.
const imbalancePenalty = 2.5

// Score is what a search minimises: the separator's weight, raised for unequal sides.
func (c *Cut) Score() float64 { return score(c.Weight) }

func score(weight [3]int32) float64 {
	const maxImbalance = 0.4
	left, right := float64(weight[Left]), float64(weight[Right])
	imbalance := math.Abs(left-right) / (left + right)
	if !(imbalance <= maxImbalance) {
		return math.MaxInt32 * (1 + float64(max(weight[Left], weight[Right])+weight[Middle]))
	}
	return (float64(weight[Middle]) + 0.5) * (1 + imbalancePenalty*imbalance*imbalance)
}

// Balanced reports whether both sides have a fair share of the graph.
func (c *Cut) Balanced() bool { return c.Score() < math.MaxInt32 }

// FromRim returns a separator that is grown from the rim of g. Its arrays are the arena's, and the error is the budget's.
func FromRim(budget resource.Budget, g *graph.Graph, arena *graph.Arena) (Cut, error) {
	r := newRefiner(budget, g.Len(), arena)
	cut := newCut(g.Len(), arena)
	rim, err := furthest(budget, g, 0, &cut)
	if err != nil {
		return Cut{}, err
	}
	_, err = r.growAndRefine(g, rim, &cut)
	return cut, err
}

// Multilevel returns a separator by the multilevel method. Each trial number gives
// another. Its arrays are the arena's, and the error is the budget's.
func Multilevel(budget resource.Budget, g *graph.Graph, trial int, arena *graph.Arena) (Cut, error) {
	const coarsestSize, minShrinkage = 120, 1.2
	levels := []level{{Graph: *g}}
	total := g.TotalWeight()
	for last := &levels[0]; last.Len() > coarsestSize; last = &levels[len(levels)-1] {
		coarse, err := last.coarsen(budget, total/(coarsestSize/4), trial, arena)
		if err != nil {
			return Cut{}, err
		}
		if minShrinkage*float64(coarse.Len()) > float64(last.Len()) {
			break
		}
		levels = append(levels, coarse)
	}

	r := newRefiner(budget, g.Len(), arena)
	cut, err := bestGrown(&levels[len(levels)-1].Graph, trial, r, arena)
	for k := len(levels) - 2; k >= 0 && err == nil; k-- {
		cut = levels[k].project(&cut, arena)
		err = r.refine(&levels[k].Graph, &cut)
	}
	return cut, err
}

// bestGrown returns the best of a few separators that are grown from seeds and refined.
func bestGrown(g *graph.Graph, trial int, r *refiner, arena *graph.Arena) (Cut, error) {
	const seeds = 4
	best, next := newCut(g.Len(), arena), newCut(g.Len(), arena)
	stream := random.NewStream(0, trial)
	var seed int32
	for k := range seeds {
		if k%2 == 0 { // every other seed is the vertex furthest from the one before
			seed = int32(stream.Bits(k) % uint64(g.Len()))
		}
		last, err := r.growAndRefine(g, seed, &next)
		if err != nil {
			return Cut{}, err
		}
		seed = last
		if k == 0 || next.Score() < best.Score() {
			best, next = next, best
		}
	}
	return best, nil
}

// growAndRefine is grow, with the cut then refined.
func (r *refiner) growAndRefine(g *graph.Graph, seed int32, cut *Cut) (last int32, err error) {
	last, err = grow(r.budget, g, seed, cut)
	if err != nil {
		return 0, err
	}
	return last, r.refine(g, cut)
}

func newCut(n int, arena *graph.Arena) Cut {
	return Cut{Side: arena.Take(n), middle: arena.Take(n + 1)[:0]}
}

// furthest returns the last vertex that a breadth-first search from a seed reaches. It spoils the cut.
func furthest(budget resource.Budget, g *graph.Graph, seed int32, spare *Cut) (int32, error) {
	unseen, queue := spare.Side, spare.middle[:g.Len()+1]
	for v := range unseen {
		unseen[v] = 1
	}
	queue[0], unseen[seed] = seed, 0
	end := int32(1)
	for head := int32(0); head < end; head++ {
		if err := budget.Poll(int(head)); err != nil {
			return 0, err
		}
		prefetchAhead(g, queue[head:end])
		end = enqueue(queue, end, unseen, g.Neighbours(queue[head]))
	}
	return queue[end-1], nil
}

// prefetchAhead asks for the list of a vertex that a search will soon take from its queue.
func prefetchAhead(g *graph.Graph, waiting []int32) {
	const distance, cachedEdges = 8, 100_000
	if len(waiting) > distance && len(g.Adj) > cachedEdges {
		mem.Prefetch(g.Neighbours(waiting[distance]))
	}
}

// enqueue adds the vertices that are unseen to a queue, and returns its new end. Every
// vertex is written, and only a new one is kept. With no branch, the cache misses overlap.
func enqueue(queue []int32, end int32, unseen, vertices []int32) int32 {
	for _, u := range vertices {
		queue[end] = u
		end += unseen[u]
		unseen[u] = 0
	}
	return end
}

// grow searches g breadth first from a seed. At each step the vertices that have been
// expanded, those in the queue and the others make a cut, and it leaves the best in cut.
// It returns the last vertex that it has reached.
func grow(budget resource.Budget, g *graph.Graph, seed int32, cut *Cut) (last int32, err error) {
	n := int32(g.Len())
	unseen := cut.Side // 1 or 0, until the end
	for v := range unseen {
		unseen[v] = 1
	}
	queue := cut.middle[:n+1]
	weight := [3]int32{Right: g.TotalWeight()}
	best := math.Inf(1)
	var bestHead, bestEnd int32
	var squares float64
	for head, end := int32(0), int32(0); head < n; head++ {
		if err := budget.Poll(int(head)); err != nil {
			return 0, err
		}
		before := end
		if head == end { // a new component
			for unseen[seed] == 0 {
				seed = (seed + 1) % n
			}
			queue[end] = seed
			unseen[seed] = 0
			end++
		}
		prefetchAhead(g, queue[head:end])
		v := queue[head]
		end = enqueue(queue, end, unseen, g.Neighbours(v))
		var found int32
		for _, u := range queue[before:end] {
			found += g.Weight[u]
		}
		weight[Left] += g.Weight[v]
		weight[Middle] += found - g.Weight[v]
		weight[Right] -= found
		squares += float64(weight[Middle]) * float64(weight[Middle])
		mayBeBalanced := 3*int64(min(weight[Left], weight[Right])) > int64(max(weight[Left], weight[Right]))
		if (mayBeBalanced || head == 0) && float64(weight[Middle]) < best && score(weight) < best {
			best = score(weight)
			bestHead, bestEnd = head+1, end
			cut.Weight = weight
		}
	}

	cut.Breadth = math.Sqrt(squares / float64(n))
	last = queue[n-1]
	for side, vertices := range [][]int32{Left: queue[:bestHead], Middle: queue[bestHead:bestEnd], Right: queue[bestEnd:n]} {
		for k, v := range vertices {
			if err := budget.Poll(k); err != nil {
				return 0, err
			}
			cut.Side[v] = int32(side)
		}
	}
	cut.middle = append(queue[:0], queue[bestHead:bestEnd]...)
	return last, nil
}
