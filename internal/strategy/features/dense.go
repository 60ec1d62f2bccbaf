package features

import (
	"math"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/lowrank"
	"github.com/flexquad/flexquad/internal/factor/vecchia"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/smallsys"
)

// Correlations describes a sample of a dense matrix, scaled to a unit diagonal.
type Correlations struct {
	// Largest is about the largest eigenvalue, from a few whole rows.
	Largest float64

	// Closest is 1 − c² for the greatest correlation c in such a row, as a geometric mean.
	Closest float64

	// These are the share of a random row that 8 other random rows leave unexplained, and that 40 do.
	// They fall quickly if the matrix has a low rank.
	AfterFew, AfterMany float64
}

// Neighbourhoods describes the submatrices of rows that are much alike, scaled to a unit diagonal.
type Neighbourhoods struct {
	Least float64 // their least eigenvalue, which bounds the matrix's from above
	Leak  float64 // see vecchia.Leak
}

// leastShare stands for any share that is smaller, or that rounding has made negative.
const leastShare = 1e-12

// atLeast returns v within [leastShare,1].
func atLeast(v float64) float64 {
	if v > leastShare {
		return min(v, 1)
	}
	return leastShare
}

func sampleCorrelations(a entries.Matrix, diag []float64) (c Correlations) {
	c.Largest, c.Closest = readWholeRows(a, diag)
	c.AfterFew, c.AfterMany = factorSubmatrix(a, diag)
	return c
}

// readWholeRows returns Correlations.Largest and Correlations.Closest.
func readWholeRows(a entries.Matrix, diag []float64) (largest, closest float64) {
	n := len(diag)
	scale := factor.InverseRoots(diag)
	centres := []int{0, n / 2, n - 1}
	rows := mem.Vectors(len(centres), n)
	entries.ReadRows(rows, a, centres)

	largest, closest = 1, 1
	for k, row := range rows {
		simd.Mul(row, row, scale)
		simd.Scale(row, scale[centres[k]], row)
		row[centres[k]] = 0
		var sum, greatest float64
		for _, v := range row {
			sum += v
			greatest = max(greatest, v*v)
		}
		// The row's sum suits a matrix whose entries have one sign, and its norm any other.
		norm := simd.Norm(row)
		if bound := max(1+math.Abs(sum), (1+norm)*(1+norm)); bound > largest {
			largest = min(bound, float64(n))
		}
		closest *= math.Pow(atLeast(1-greatest), 1/float64(len(rows)))
	}
	return largest, closest
}

// factorSubmatrix returns Correlations.AfterFew and Correlations.AfterMany. They are
// pivots in the Cholesky factor of a submatrix whose rows are spread evenly.
func factorSubmatrix(a entries.Matrix, diag []float64) (afterFew, afterMany float64) {
	const few, many, averaged = 8, 40, 8
	n := len(diag)
	size := min(n, many+averaged/2)
	lower := make([]float64, size*size)
	for p := range size {
		for q := range p + 1 {
			lower[p*size+q] = a.At(q*n/size, p*n/size)
		}
	}
	chol := smallsys.New(size)
	chol.Factor(size, lower)

	meanPivot := func(middle int) float64 {
		var logs float64
		for k := range averaged {
			pivot := chol.Pivot(min(middle-averaged/2+k, size-1))
			logs += math.Log(atLeast(pivot))
		}
		return math.Exp(logs / averaged)
	}
	return meanPivot(few), meanPivot(many)
}

func neighbourhoodBytes(n float64) float64 { return vecchia.LeakBytes(int(n)) }

func sampleNeighbourhoods(a entries.Matrix, diag []float64) Neighbourhoods {
	return Neighbourhoods{
		Least: atLeast(lowrank.LeastEigenvalueBound(a, diag)),
		Leak:  atLeast(vecchia.Leak(a, diag)),
	}
}
