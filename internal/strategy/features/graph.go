package features

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/resource"
)

// Graph describes a breadth-first search of a sparse matrix's graph. Level k of
// the search is the unknowns that are k ties away from where it began.
type Graph struct {
	// Depth is the number of levels. Each iteration with Jacobi carries news one level further.
	Depth float64

	// Width is the size of the widest level. A level is a separator, so this tells the size of a factor's fronts.
	Width float64
}

// A search of a large graph stops when it has reached this many unknowns or this share
// of them, whichever is more, or else the most. The rest is extrapolated.
const (
	minReached      = 1 << 10
	minReachedShare = 1.0 / 12
	maxReached      = 12 << 10
)

func searchBytes(n float64) float64 { return 5 * n }

// A search is a breadth-first search that may cross several components.
type search struct {
	budget resource.Budget
	a      *spmv.Matrix
	marks  []uint8 // 1 for an unknown that has been reached
	queue  []int32
	limit  int // it stops after the level that reaches so many unknowns

	expanded int // the unknowns whose rows have been read
}

// A component is what a search has found from one seed.
type component struct {
	levels   []float64 // their sizes
	reached  float64
	finished bool
}

func searchGraph(a *spmv.Matrix) Graph {
	g, _ := searchGraphWithin(resource.Unlimited, a) // It is never stopped.
	return g
}

// searchGraphWithin describes the graph of a. The error is the budget's.
func searchGraphWithin(budget resource.Budget, a *spmv.Matrix) (Graph, error) {
	n := a.Rows()
	s := search{budget: budget, a: a, marks: mem.Make[uint8](n), limit: min(max(minReached, int(minReachedShare*float64(n))), maxReached)}
	s.queue = make([]int32, 0, min(n, 2*s.limit))

	// The largest component stands for the graph. Half of the limit is a fair sample of small ones.
	var largest, spare component
	for seed := 0; seed < n && 2*len(s.queue) < min(s.limit, n); seed++ {
		if s.marks[seed] != 0 {
			continue
		}
		spare = component{levels: spare.levels[:0]}
		if err := s.explore(seed, &spare); err != nil {
			return Graph{}, err
		}
		if spare.reached > largest.reached {
			largest, spare = spare, largest
		}
	}
	return largest.describe(float64(n)), nil
}

// explore searches from a seed.
func (s *search) explore(seed int, c *component) (err error) {
	head := len(s.queue)
	s.visit(int32(seed))
	for size := 1.0; size > 0; {
		end := len(s.queue)
		c.levels = append(c.levels, size)
		c.reached += size
		if end >= s.limit {
			c.finished = c.reached >= float64(s.a.Rows())
			return nil
		}
		size, err = s.expand(s.queue[head:end])
		if err != nil {
			return err
		}
		head = end
	}
	c.finished = true
	return nil
}

// expand queues the neighbours of a level, and returns the size of the next. Where hubs take that
// far beyond the limit, it is extrapolated from the first rows. The search does
// not pass through a nearly full row, which would make a long mesh look short.
func (s *search) expand(level []int32) (size float64, err error) {
	maxLength := denseRowLength(s.a.Rows())
	before := len(s.queue)
	for k, i := range level {
		if err := s.budget.Poll(s.expanded); err != nil {
			return 0, err
		}
		s.expanded++
		if len(s.queue) >= 2*s.limit {
			unseen := float64(s.a.Rows() - before)
			missed := 1 - float64(len(s.queue)-before)/unseen
			return unseen * (1 - math.Pow(missed, float64(len(level))/float64(k))), nil
		}
		columns := s.a.Columns(int(i))
		if len(columns) > maxLength {
			continue
		}
		for _, j := range columns {
			s.visit(j)
		}
	}
	return float64(len(s.queue) - before), nil
}

// visit queues an unknown, unless it has been reached before.
func (s *search) visit(j int32) {
	if s.marks[j] == 0 {
		s.marks[j] = 1
		s.queue = append(s.queue, j)
	}
}

// describe returns the features of a graph of n unknowns. If the search stopped early, it takes
// the number of unknowns within k ties to go on growing as a power of k.
func (c *component) describe(n float64) Graph {
	g := Graph{
		Depth: float64(len(c.levels)),
		Width: slices.Max(c.levels),
	}
	if c.finished {
		return g
	}

	half := max(len(c.levels)/2, 1)
	var withinHalf float64
	for _, size := range c.levels[:half] {
		withinHalf += size
	}
	dimension := math.Log(c.reached/withinHalf) / math.Log(g.Depth/float64(half))
	if !(dimension > 1) {
		dimension = 1
	}
	growth := n / c.reached
	stretch := math.Pow(growth, 1/dimension)
	g.Depth *= stretch
	g.Width *= growth / stretch
	return g
}
