package separator

import (
	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/factor/ordering/graph"
	"github.com/flexquad/flexquad/internal/resource"
)

// A level is a graph in the hierarchy.
type level struct {
	graph.Graph
	strength []int32 // for each entry of Adj, the finest edges that it stands for; nil on the finest level
	cluster  []int32 // for each vertex, its vertex on the next level
}

// maxCluster is the most vertices with which a cluster starts.
const maxCluster = 4

// coarsen groups the vertices into clusters of at most maxWeight, and returns their graph.
func (l *level) coarsen(budget resource.Budget, maxWeight int32, trial int, arena *graph.Arena) (level, error) {
	n := l.Len()
	c := clustering{
		level:     l,
		maxWeight: maxWeight,
		weight:    arena.Take(n)[:0],
		first:     arena.Take(n)[:0],
		next:      arena.Take(n),
		loose:     graph.None,
	}
	l.cluster = arena.Filled(n, graph.None)

	// Taking the vertices in order keeps the memory accesses local. Each trial starts elsewhere.
	start := 0
	if trial > 0 {
		start = int(random.NewStream(1, trial).Bits(n) % uint64(n))
	}
	for k := range n {
		if err := budget.Poll(k); err != nil {
			return level{}, err
		}
		v := int32(start + k)
		if int(v) >= n {
			v -= int32(n)
		}
		if l.cluster[v] == graph.None {
			c.place(v)
		}
	}
	return c.contract(budget, arena)
}

// A clustering is the clusters so far.
type clustering struct {
	*level
	maxWeight int32
	weight    []int32 // of each cluster
	first     []int32 // vertex of each cluster
	next      []int32 // after each vertex in its cluster, or None
	loose     int32   // the cluster that takes vertices with nowhere else to go
}

func (c *clustering) open() int32 {
	c.weight = append(c.weight, 0)
	c.first = append(c.first, graph.None)
	return int32(len(c.weight) - 1)
}

func (c *clustering) add(v, cluster int32) {
	c.cluster[v] = cluster
	c.weight[cluster] += c.Weight[v]
	c.next[v] = c.first[cluster]
	c.first[cluster] = v
}

func (c *clustering) fits(v, cluster int32) bool { return c.weight[cluster]+c.Weight[v] <= c.maxWeight }

// place starts a cluster with v and its most strongly tied free neighbours. If it has none,
// v joins a neighbour's cluster, as the leaves of a star must.
func (c *clustering) place(v int32) {
	var chosen, strengths [maxCluster - 1]int32
	count := 0
	host, hostStrength := int32(graph.None), int32(0)
	for e := c.Ptr[v]; e < c.Ptr[v+1]; e++ {
		u, strength := c.Adj[e], int32(1)
		if c.strength != nil {
			strength = c.strength[e]
		}
		switch cluster := c.cluster[u]; {
		case cluster != graph.None:
			if count == 0 && strength > hostStrength && c.fits(v, cluster) {
				host, hostStrength = cluster, strength
			}
		case u == v:
		case count < len(chosen) || strength > strengths[count-1]:
			count = min(count+1, len(chosen))
			k := count - 1
			for ; k > 0 && strengths[k-1] < strength; k-- {
				chosen[k], strengths[k] = chosen[k-1], strengths[k-1]
			}
			chosen[k], strengths[k] = u, strength
		}
	}

	isolated := c.Ptr[v+1]-c.Ptr[v] == 0 || (c.Ptr[v+1]-c.Ptr[v] == 1 && c.Adj[c.Ptr[v]] == v)
	switch {
	case count == 0 && host != graph.None:
		c.add(v, host)
	case isolated:
		if c.loose == graph.None || !c.fits(v, c.loose) {
			c.loose = c.open()
		}
		c.add(v, c.loose)
	default:
		cluster := c.open()
		c.add(v, cluster)
		for k, u := range chosen[:count] {
			// A tie far weaker than the strongest would make a ragged cluster.
			if c.fits(u, cluster) && 3*strengths[k] >= strengths[0] {
				c.add(u, cluster)
			}
		}
	}
}

// contract returns the graph of the clusters. Each lists itself first, with a strength that means nothing.
func (c *clustering) contract(budget resource.Budget, arena *graph.Arena) (level, error) {
	count := len(c.weight)
	room := int(min(int64(c.Edges()+count), int64(count)*int64(count))) + 1
	coarse := level{
		Graph:    graph.Graph{Ptr: arena.Take(count + 1), Adj: arena.Take(room), Weight: c.weight},
		strength: arena.Take(room),
	}
	adj, strength := coarse.Adj, coarse.strength
	place := arena.Filled(count, graph.None) // of each cluster in the latest list that has it
	var end int32
	for own := range int32(count) {
		if err := budget.Poll(int(own)); err != nil {
			return level{}, err
		}
		start := end
		coarse.Ptr[own] = start
		adj[end], place[own] = own, end
		end++
		for v := c.first[own]; v != graph.None; v = c.next[v] {
			for e := c.Ptr[v]; e < c.Ptr[v+1]; e++ {
				// A new neighbour takes the place at the end. A branch on that would be unpredictable.
				other := c.cluster[c.Adj[e]]
				adj[end], strength[end] = other, 0
				at := place[other]
				isNew := int32(uint32(at-start) >> 31)
				at += isNew * (end - at)
				place[other] = at
				end += isNew
				if c.strength != nil {
					strength[at] += c.strength[e]
				} else {
					strength[at]++
				}
			}
		}
		strength[start] = 0
	}
	coarse.Ptr[count] = end
	arena.GiveBack(adj, int(end))
	arena.GiveBack(strength, int(end))
	return coarse, nil
}

// project returns the cut of l that a cut of the next level stands for.
func (l *level) project(coarse *Cut, arena *graph.Arena) Cut {
	cut := newCut(l.Len(), arena)
	cut.Weight = coarse.Weight
	for v, cluster := range l.cluster {
		side := coarse.Side[cluster]
		cut.Side[v] = side
		if side == Middle {
			cut.middle = append(cut.middle, int32(v))
		}
	}
	return cut
}
