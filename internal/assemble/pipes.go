package assemble

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flexquad/flexquad/sparse"
)

// Waterworks describes a town's water network, in metres and seconds. A tree of pipes grows
// from each reservoir, with each pipe sized for its flow, and a few more pipes close loops.
type Waterworks struct {
	Reservoirs int
	Loops      float64 // about so many for each junction
	Valves     float64 // the share of pipes that are nearly shut
}

// A layout is the pipes of a network.
type layout struct {
	roots []int  // the junctions at reservoirs
	tree  []edge // from the reservoirs outwards
	loops []edge
}

// Newton returns the matrix of a Newton step for the heads at n junctions, and the demands there.
// It is a grounded Laplacian, whose weights run from wide mains and still dead ends down to valves.
func (w Waterworks) Newton(n int, rng *rand.Rand) (matrix *sparse.Builder, demands []float64) {
	const usualDemand, demandDecades = 1e-4, 3
	const reservoirConductance = 100
	demands = make([]float64, n)
	for i := range demands {
		demands[i] = usualDemand * LogUniform(demandDecades, rng)
	}

	pipes := w.lay(streets(n, rng), rng)
	matrix = sparse.NewBuilder(n)
	downstream := slices.Clone(demands)
	for _, pipe := range slices.Backward(pipes.tree) {
		flow := downstream[pipe.to]
		downstream[pipe.from] += flow
		Join(matrix, pipe.from, pipe.to, w.conductance(pipe.length, flow, rng))
	}
	for _, pipe := range pipes.loops {
		flow := rng.Float64() * min(downstream[pipe.from], downstream[pipe.to])
		Join(matrix, pipe.from, pipe.to, w.conductance(pipe.length, flow, rng))
	}
	for _, root := range pipes.roots {
		matrix.Add(root, root, reservoirConductance)
	}
	return matrix, demands
}

// streetsPerJunction is how many of its nearest neighbours a junction may be joined to, at least.
const streetsPerJunction = 4

// streets returns the edges along which pipes may leave each of n random junctions.
func streets(n int, rng *rand.Rand) [][]edge {
	const spacing = 50
	townWidth := spacing * math.Sqrt(float64(n))
	cloud := randomCloud(n, 2, rng)
	leaving := make([][]edge, n)
	for i := range n {
		for _, e := range cloud.nearest(i, streetsPerJunction) {
			if slices.ContainsFunc(leaving[i], func(known edge) bool { return known.to == e.to }) {
				continue
			}
			length := townWidth * e.length
			leaving[i] = append(leaving[i], edge{from: i, to: e.to, length: length})
			leaving[e.to] = append(leaving[e.to], edge{from: e.to, to: i, length: length})
		}
	}
	return leaving
}

// lay grows the trees along random streets. A part of the town that none reaches gets its own reservoir.
func (w Waterworks) lay(streets [][]edge, rng *rand.Rand) (pipes layout) {
	const spareStreets = 1.4 // for each junction, which the trees do not use
	reached := make([]bool, len(streets))
	var frontier []edge
	reach := func(junction int) {
		reached[junction] = true
		for _, street := range streets[junction] {
			if !reached[street.to] {
				frontier = append(frontier, street)
			}
		}
	}
	for root := range streets { // The junctions are in a random order.
		if reached[root] {
			continue
		}
		pipes.roots = append(pipes.roots, root)
		reach(root)
		for len(pipes.roots) >= w.Reservoirs && len(frontier) > 0 {
			street := takeRandom(&frontier, rng)
			if !reached[street.to] {
				pipes.tree = append(pipes.tree, street)
				reach(street.to)
			} else if rng.Float64() < w.Loops/spareStreets {
				pipes.loops = append(pipes.loops, street)
			}
		}
	}
	return pipes
}

// takeRandom removes a random edge from a list, and returns it.
func takeRandom(list *[]edge, rng *rand.Rand) edge {
	edges := *list
	at, last := rng.IntN(len(edges)), len(edges)-1
	taken := edges[at]
	edges[at] = edges[last]
	*list = edges[:last]
	return taken
}

// conductance returns the derivative of a pipe's flow by its loss of head, by the law of Hazen and Williams.
func (w Waterworks) conductance(length, flow float64, rng *rand.Rand) float64 {
	const (
		lossFactor    = 10.67
		flowPower     = 1.852
		diameterPower = 4.87
		smoothness    = 120
		designSpeed   = 1
		minDiameter   = 0.08
		sizingDecades = 0.4  // the spread of diameters for one flow
		throttle      = 1e-4 // what a nearly shut valve leaves
	)
	needed := math.Sqrt(4 * flow / (math.Pi * designSpeed))
	diameter := max(minDiameter, needed) * LogUniform(sizingDecades, rng)
	resistance := lossFactor * length / (math.Pow(smoothness, flowPower) * math.Pow(diameter, diameterPower))
	conductance := 1 / (flowPower * resistance * math.Pow(flow, flowPower-1))
	if rng.Float64() < w.Valves {
		return throttle * conductance
	}
	return conductance
}
