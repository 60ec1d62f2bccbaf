package bounded

import (
	"cmp"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// A schur solves with S = E·Z, where the rows of E are independent equalities and the columns of Z are their solutions.
// Those may be rough, so S need not be symmetric. A step that uses the same Z still meets the equalities.
type schur struct {
	lu     [][]float64 // Gaussian elimination's factors of S, scaled and shifted
	pivots []int
	scale  []float64
}

// dependence is the share of its size that is added to each diagonal entry of S. It keeps the multipliers
// finite where the interior-point method has all but held the unknowns of an equality.
const dependence = 1e-14

// newSchur takes each row's length, in the unknowns that give A a unit diagonal.
func newSchur(rows, solutions [][]float64, lengths []float64) *schur {
	s := &schur{lu: innerProducts(rows, solutions), pivots: make([]int, len(rows))}
	for k, length := range lengths {
		s.scale = append(s.scale, 1/math.Sqrt(max(s.lu[k][k], length*length)))
	}
	for k, row := range s.lu {
		simd.Mul(row, row, s.scale)
		simd.Scale(row, s.scale[k], row)
		row[k] += dependence
	}
	s.eliminate()
	return s
}

func (s *schur) eliminate() {
	for k := range s.lu {
		pivot := k
		for i := k + 1; i < len(s.lu); i++ {
			if math.Abs(s.lu[i][k]) > math.Abs(s.lu[pivot][k]) {
				pivot = i
			}
		}
		s.pivots[k] = pivot
		s.lu[k], s.lu[pivot] = s.lu[pivot], s.lu[k]
		own := s.lu[k]
		own[k] = cmp.Or(own[k], dependence)
		for _, row := range s.lu[k+1:] {
			row[k] /= own[k]
			simd.Axpy(row[k+1:], -row[k], own[k+1:])
		}
	}
}

// norm returns the size of a miss of the equalities, whatever their scales.
func (s *schur) norm(miss []float64) (largest float64) {
	for k, v := range miss {
		largest = max(largest, math.Abs(v*s.scale[k]))
	}
	return largest
}

// solve sets v ← S⁻¹·v.
func (s *schur) solve(v []float64) {
	simd.Mul(v, v, s.scale)
	for k, pivot := range s.pivots {
		v[k], v[pivot] = v[pivot], v[k]
	}
	for k, row := range s.lu {
		v[k] -= simd.Dot(row[:k], v[:k])
	}
	for k, row := range slices.Backward(s.lu) {
		v[k] = (v[k] - simd.Dot(row[k+1:], v[k+1:])) / row[k]
	}
	simd.Mul(v, v, s.scale)
}
