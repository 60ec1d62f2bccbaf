package assemble

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flexquad/flexquad/sparse"
)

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

// Merge is like Append, but keeps one entry for each column.
func (r *Row) Merge(col int, val float64) {
	if at := slices.Index(r.Cols, col); at >= 0 {
		r.Vals[at] += val
		return
	}
	r.Append(col, val)
}

// AddSquare adds weight·rᵀr to b, which is the row's share of the normal equations.
func (r *Row) AddSquare(b *sparse.Builder, weight float64) {
	for p, i := range r.Cols {
		for q, j := range r.Cols {
			b.Add(i, j, weight*(r.Vals[p]*r.Vals[q]))
		}
	}
}

// NormalEquations are JᵀWJ·x = JᵀW·y for a sparse matrix J and data y.
type NormalEquations struct {
	Matrix *sparse.Builder
	RHS    []float64
}

func newNormalEquations(n int) NormalEquations {
	return NormalEquations{Matrix: sparse.NewBuilder(n), RHS: make([]float64, n)}
}

// observe adds a row of J, whose datum is noise of variance 1/weight, and resets the row.
func (e NormalEquations) observe(r *Row, weight float64, rng *rand.Rand) {
	r.AddSquare(e.Matrix, weight)
	weightedDatum := math.Sqrt(weight) * rng.NormFloat64()
	for k, col := range r.Cols {
		e.RHS[col] += weightedDatum * r.Vals[k]
	}
	r.Reset()
}
