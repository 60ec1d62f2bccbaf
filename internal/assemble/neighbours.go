package assemble

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/flexquad/flexquad/sparse"
)

// NearestNeighbours is the Laplacian of a graph that joins each of n random points
// to its k nearest. One point in a thousand is grounded, and the others leak a little.
func NearestNeighbours(n, dim, k int, rng *rand.Rand) *sparse.Builder {
	const groundEvery, leak = 1000, 1e-6
	cloud := randomCloud(n, dim, rng)
	b := sparse.NewBuilder(n)
	for i := range n {
		for _, e := range cloud.nearest(i, k) {
			Join(b, i, e.to, 1)
		}
		b.Add(i, i, leak)
		if i%groundEvery == 0 {
			b.Add(i, i, 1)
		}
	}
	return b
}

// Roads is the Laplacian of a shortest spanning forest on n random points in the plane,
// with about loops·n more short edges. Each tree is grounded at one node, and the
// weights are spread over so many decades.
func Roads(n int, loops, decades float64, rng *rand.Rand) *sparse.Builder {
	const candidates = 6 // Edges to so many neighbours nearly always connect the points.
	cloud := randomCloud(n, 2, rng)
	var edges []edge
	for i := range n {
		edges = append(edges, cloud.nearest(i, candidates)...)
	}
	slices.SortFunc(edges, shorterFirst)

	b := sparse.NewBuilder(n)
	parent := Identity(n)
	root := func(i int) int {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for _, e := range edges {
		from, to := root(e.from), root(e.to)
		parent[from] = to
		if from != to || rng.Float64() < loops/(candidates-2) {
			Join(b, e.from, e.to, LogUniform(decades, rng))
		}
	}
	for i := range n {
		if parent[i] == i {
			b.Add(i, i, 1)
		}
	}
	return b
}

type edge struct {
	from, to int
	length   float64
}

func shorterFirst(e, f edge) int {
	if e.length != f.length {
		return cmp.Compare(e.length, f.length)
	}
	return cmp.Or(e.from-f.from, e.to-f.to)
}

// A cloud is a set of points in the unit square or cube, sorted into cells.
type cloud struct {
	points  []Vector
	cells   Grid
	members [][]int // of each cell
	found   []edge  // the memory for a search
}

func randomCloud(n, dim int, rng *rand.Rand) *cloud {
	const pointsPerCell = 3
	c := &cloud{points: make([]Vector, n), cells: Cube(dim, n/pointsPerCell)}
	c.members = make([][]int, c.cells.Size())
	for i := range c.points {
		cell := 0
		for axis, side := range c.cells {
			c.points[i][axis] = rng.Float64()
			cell += int(c.points[i][axis]*float64(side)) * c.cells.Stride(axis)
		}
		c.members[cell] = append(c.members[cell], i)
	}
	return c
}

// nearest returns the edges from point i to the k nearest others, of which there must
// be that many. The next call overwrites them.
func (c *cloud) nearest(i, k int) []edge {
	for reach := 1; ; reach++ {
		c.findWithin(i, reach)
		if len(c.found) >= k {
			slices.SortFunc(c.found, shorterFirst)
			return c.found[:k]
		}
	}
}

// findWithin finds the edges from point i that are no longer than so many cells are wide.
func (c *cloud) findWithin(i, reach int) {
	side := c.cells[0]
	radius := float64(reach) / float64(side)
	var low, high [3]int
	for axis := range c.cells {
		own := int(c.points[i][axis] * float64(side))
		low[axis] = max(own-reach, 0)
		high[axis] = min(own+reach, side-1)
	}
	c.found = c.found[:0]
	for z := low[2]; z <= high[2]; z++ {
		for y := low[1]; y <= high[1]; y++ {
			first := (z*side + y) * side
			for _, members := range c.members[first+low[0] : first+high[0]+1] {
				for _, j := range members {
					if length := c.points[j].Minus(c.points[i]).Length(); j != i && length <= radius {
						c.found = append(c.found, edge{i, j, length})
					}
				}
			}
		}
	}
}
