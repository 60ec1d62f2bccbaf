package bounded

import (
	"cmp"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/sweep"
)

// A basis sorts the equalities on a face into those that are independent there, and combinations that have no free unknown.
// It is Gram-Schmidt with pivoting, carried out on the inner products of the rows, in the unknowns that give A a unit diagonal.
type basis struct {
	held        []bool
	lengths     []float64   // of the whole rows, or 1 for a row of zeros
	independent []int       // the rows
	orthonormal [][]float64 // combinations of those
	null        [][]float64 // combinations of the rows divided by their lengths; these are orthonormal too
}

const (
	// dependent is the share of a row's square that may lie outside the others, from rounding alone.
	dependent = 1e-13

	// negligible is the share of a combination that is taken for rounding error.
	negligible = 1e-11
)

// innerProducts returns that of each row with each column.
func innerProducts(rows, columns [][]float64) [][]float64 {
	const rowsPerPass = 16
	m := len(rows)
	if m == 0 {
		return nil
	}
	products := make([]float64, m*m)
	pass := sweep.New(len(rows[0]), 1, 0)
	for lo := 0; lo < m; lo += rowsPerPass {
		pass.Dots(products[lo*m:], rows[lo:min(lo+rowsPerPass, m)], columns)
		pass.Run()
	}
	return slices.Collect(slices.Chunk(products, m))
}

// newBasis takes the inner products of the rows on the face, and overwrites them.
func newBasis(held []bool, products [][]float64, lengths []float64) *basis {
	m := len(products)
	b := &basis{held: slices.Clone(held), lengths: lengths}
	combinations := make([][]float64, m)
	squares := make([]float64, m)
	waiting := make([]int, m)
	for k := range m {
		combinations[k] = make([]float64, m)
		combinations[k][k] = 1
		squares[k] = cmp.Or(products[k][k], 1)
		waiting[k] = k
	}
	outside := func(k int) float64 { return products[k][k] / squares[k] }
	for len(waiting) > 0 {
		pivot := slices.MaxFunc(waiting, func(j, k int) int { return cmp.Compare(outside(j), outside(k)) })
		if !(outside(pivot) > dependent) {
			break
		}
		waiting = slices.DeleteFunc(waiting, func(k int) bool { return k == pivot })
		own := combinations[pivot]
		for _, k := range waiting {
			if multiple := products[k][pivot] / products[pivot][pivot]; multiple != 0 {
				simd.Axpy(products[k], -multiple, products[pivot])
				simd.Axpy(combinations[k], -multiple, own)
			}
		}
		simd.Scale(own, 1/math.Sqrt(products[pivot][pivot]), own)
		b.independent = append(b.independent, pivot)
		b.orthonormal = append(b.orthonormal, own)
	}
	for _, k := range waiting {
		b.addNull(combinations[k])
	}
	return b
}

func (b *basis) addNull(combination []float64) {
	simd.Mul(combination, combination, b.lengths)
	for range 2 {
		for _, other := range b.null {
			simd.Axpy(combination, -simd.Dot(other, combination), other)
		}
	}
	simd.Scale(combination, 1/simd.Norm(combination), combination)
	b.null = append(b.null, combination)
}

// project returns Σ u·uᵀv over some vectors u.
func project(vectors [][]float64, v []float64) []float64 {
	sum := make([]float64, len(v))
	for _, u := range vectors {
		simd.Axpy(sum, simd.Dot(u, v), u)
	}
	return sum
}

// unmet returns the part of a miss that no step on the face can remove, in the least squares. Its
// ray is a combination of the equalities that has no free unknown, and that is missed on the positive side.
func (b *basis) unmet(miss []float64) (part, ray []float64) {
	scaled := make([]float64, len(miss))
	for k, length := range b.lengths {
		scaled[k] = miss[k] / length
	}
	part = project(b.null, scaled)
	ray = make([]float64, len(miss))
	for k, length := range b.lengths {
		ray[k] = part[k] / length
		part[k] *= length
	}
	return part, ray
}

// dropNoise clears the negligible elements of a combination.
func (b *basis) dropNoise(combination []float64) {
	sizes := make([]float64, len(combination))
	simd.Mul(sizes, combination, b.lengths)
	noise := negligible * maxAbs(sizes)
	for k, size := range sizes {
		if math.Abs(size) <= noise {
			combination[k] = 0
		}
	}
}
