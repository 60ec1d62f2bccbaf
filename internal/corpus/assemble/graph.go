package assemble

import (
	"math"
	"math/rand/v2"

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

// A Row is a sparse row of a least-squares problem.
type Row struct {
	Cols []int
	Vals []float64
}

// Reset empties the row, and keeps its memory.
func (r *Row) Reset() {
	r.Cols = r.Cols[:0]
	r.Vals = r.Vals[:0]
}

// Append adds an entry. Entries in the same column add up.
func (r *Row) Append(col int, val float64) {
	r.Cols = append(r.Cols, col)
	r.Vals = append(r.Vals, val)
}

// AddSquare adds weight·rᵀr to b, which is the row's share of the normal equations.
func (r *Row) AddSquare(b *sparse.Builder, weight float64) {
	for p, i := range r.Cols {
		for q, j := range r.Cols {
			b.Add(i, j, weight*(r.Vals[p]*r.Vals[q]))
		}
	}
}
