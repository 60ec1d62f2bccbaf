package assemble

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flexquad/flexquad/sparse"
)

// LogUniform returns a random number whose logarithm is uniform over so many decades, centred on 1.
func LogUniform(decades float64, rng *rand.Rand) float64 {
	return math.Pow(10, decades*rng.Float64()-decades/2)
}

// Join adds an edge to a graph Laplacian.
func Join(b *sparse.Builder, i, j int, weight float64) {
	b.Add(i, i, weight)
	b.Add(j, j, weight)
	b.AddSym(i, j, -weight)
}

// Network is the Laplacian of a graph with hubs, grounded at node 0. Node i has
// so many links to earlier nodes ⌊i·u²⌋, for u uniform on [0,1), and their weights
// are spread over so many decades.
func Network(n, links int, decades float64, rng *rand.Rand) *sparse.Builder {
	b := sparse.NewBuilder(n)
	b.Add(0, 0, 1)
	for i := 1; i < n; i++ {
		for range links {
			u := rng.Float64()
			earlier := int(float64(i) * u * u)
			Join(b, i, earlier, LogUniform(decades, rng))
		}
	}
	return b
}

// A Society describes a graph that grows by preferential attachment.
type Society struct {
	Links       float64 // the mean number that a new node makes, which is half the mean degree
	Communities int     // among which the nodes are dealt in turn
	Mixing      float64 // the share of links that may leave a community
	Decades     float64 // over which the weights are spread
}

// Laplacian returns the Laplacian of such a graph, grounded at its last node. Many
// nodes have only a link or two, and a few have a great many.
func (s Society) Laplacian(n int, rng *rand.Rand) *sparse.Builder {
	b := sparse.NewBuilder(n)
	b.Add(n-1, n-1, 1)
	// A community lists each member once for each of its links, so that a draw favours hubs.
	ends := make([][]int, s.Communities)
	ends[0] = []int{0}
	var targets []int
	for i := 1; i < n; i++ {
		own := i % s.Communities
		logNormal := math.Exp(rng.NormFloat64() - 0.5) // Its mean is 1.
		targets = targets[:0]
		for range max(1, int(math.Round(s.Links*logNormal))) {
			community := own
			if len(ends[own]) == 0 || rng.Float64() < s.Mixing {
				community = rng.IntN(min(i, s.Communities))
			}
			targets = append(targets, ends[community][rng.IntN(len(ends[community]))])
		}
		slices.Sort(targets)
		for _, j := range slices.Compact(targets) {
			Join(b, i, j, LogUniform(s.Decades, rng))
			ends[own] = append(ends[own], i)
			ends[j%s.Communities] = append(ends[j%s.Communities], j)
		}
	}
	return b
}

// Expander is the Laplacian of a union of random cycles through all the nodes,
// grounded at node 0. Its weights are spread over so many decades.
func Expander(n, cycles int, decades float64, rng *rand.Rand) *sparse.Builder {
	b := sparse.NewBuilder(n)
	b.Add(0, 0, 1)
	for range cycles {
		order := rng.Perm(n)
		for k, i := range order {
			Join(b, i, order[(k+1)%n], LogUniform(decades, rng))
		}
	}
	return b
}

// RandomGraph is the Laplacian of a graph that joins each node to about so many
// earlier ones within reach, and at least one. It is grounded at node 0.
func RandomGraph(n int, edges float64, reach int, rng *rand.Rand) *sparse.Builder {
	b := sparse.NewBuilder(n)
	b.Add(0, 0, 1)
	for i := 1; i < n; i++ {
		for range int(edges + rng.Float64()) {
			j := i - 1 - rng.IntN(min(i, reach))
			Join(b, i, j, math.Exp(rng.NormFloat64()))
		}
	}
	return b
}

// Dominant has about 2·links entries of either sign in each row, within reach of the
// diagonal. The diagonal is the sum of their magnitudes times 1 + margin.
func Dominant(n, links, reach int, margin float64, rng *rand.Rand) *sparse.Builder {
	b := sparse.NewBuilder(n)
	for i := 1; i < n; i++ {
		for range links {
			j := i - 1 - rng.IntN(min(i, reach))
			v := rng.NormFloat64()
			b.AddSym(i, j, v)
			b.Add(i, i, (1+margin)*math.Abs(v))
			b.Add(j, j, (1+margin)*math.Abs(v))
		}
	}
	return b
}
