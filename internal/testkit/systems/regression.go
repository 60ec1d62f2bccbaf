package systems

import (
	"math"
	"math/rand/v2"

	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

// A Regression is a sparse model of some observations, each of which has one level of every factor.
// Its unknowns are the levels of the factors, then an intercept, and then any weights.
type Regression struct {
	Levels []int     // of each factor
	Ridges []float64 // on each factor's levels
	Rows   int
	Mean   float64 // of the response

	// If Resolution is not zero, each observation has a weight twice:
	// in kilograms, and in pounds that are rounded to this.
	Resolution float64
}

// NormalEquations draws the observations, and returns XᵀX with its ridges, and Xᵀy.
func (r Regression) NormalEquations(rng *rand.Rand) (a *sparse.Sym, b []float64) {
	const poundsPerKilogram = 2.20462262185
	var ridges []float64
	for k, levels := range r.Levels {
		for range levels {
			ridges = append(ridges, r.Ridges[k])
		}
	}
	effects := check.Normals(rng, len(ridges))
	intercept := len(ridges)
	ridges = append(ridges, 0)
	if r.Resolution > 0 {
		ridges = append(ridges, 0, 0)
	}

	b = make([]float64, len(ridges))
	rowPtr := []int{0}
	var cols []int
	var vals []float64
	for range r.Rows {
		y := r.Mean + rng.NormFloat64()
		first := 0
		for _, levels := range r.Levels {
			level := first + rng.IntN(levels)
			y += effects[level]
			cols = append(cols, level)
			vals = append(vals, 1)
			first += levels
		}
		cols = append(cols, intercept)
		vals = append(vals, 1)
		if r.Resolution > 0 {
			kilograms := 75 + 12*rng.NormFloat64()
			pounds := math.Round(poundsPerKilogram*kilograms/r.Resolution) * r.Resolution
			y += 0.05 * kilograms
			cols = append(cols, intercept+1, intercept+2)
			vals = append(vals, kilograms, pounds)
		}
		for k := rowPtr[len(rowPtr)-1]; k < len(cols); k++ {
			b[cols[k]] += vals[k] * y
		}
		rowPtr = append(rowPtr, len(cols))
	}
	gram := check.Must(sparse.Gram(len(b), rowPtr, cols, vals, nil))
	return check.Must(gram.AddDiagonal(ridges)), b
}
