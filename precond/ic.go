package precond

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

const (
	firstShift = 1e-3
	// breakdown is the least acceptable pivot of the scaled matrix.
	breakdown = 1e-14
	// maxWork bounds the multiply-adds of one factorisation, at some seconds'
	// worth plus some hundreds for each entry.
	maxWork, maxWorkPerEntry = 2e9, 200
)

var errTooFull = errors.New("precond: the matrix is too full for IC(0), which would be a slow complete Cholesky; use pivoted Cholesky or Jacobi")

// IncompleteCholesky is IC(0): M = L·Lᵀ, where L is nonzero only where A is,
// and M agrees with A + α·diag(A) at those places. α is 0 if that factor exists,
// and otherwise the first of 0.001, 0.002, 0.004, … for which it does; see
// [Preconditioner.Shift]. It refuses a full matrix of more than about 2500 rows.
func IncompleteCholesky(a Matrix) (*Preconditioner, error) {
	scale, err := diagonalOf(a)
	if err != nil {
		return nil, err
	}
	for i, d := range scale {
		scale[i] = 1 / math.Sqrt(d)
	}
	l, err := scaledLower(a, scale)
	if err != nil {
		return nil, err
	}
	// With entries of at most 1, a shift past the longest row is sure to succeed.
	inv, shift := mem.Floats(len(scale)), 0.0
	var entries *triangle
	for !factorise(l, inv, 1+shift) {
		if entries == nil {
			if entries, err = scaledLower(a, scale); err != nil {
				return nil, err
			}
		}
		shift = max(2*shift, firstShift)
		copy(l.val, entries.val)
	}
	for i, s := range scale {
		inv[i] *= s * s
		cols, vals := l.row(i)
		for k, j := range cols {
			vals[k] *= scale[j] / s
		}
	}
	return &Preconditioner{n: len(inv), name: "ic", apply: newFactor(l, inv), shift: shift}, nil
}

// scaledLower returns the lower triangle of a scaled to a unit diagonal, so that
// one shift and one threshold suit every row.
func scaledLower(a Matrix, scale []float64) (*triangle, error) {
	var work float64
	return lowerOf(a, func(t *triangle, i int) error {
		cols, vals := t.row(i)
		for k, j := range cols {
			work += float64(min(k, int(t.end[j+1]-t.end[j])))
			if vals[k] *= scale[i] * scale[j]; math.Abs(vals[k]) > 1+1e-8 {
				return fmt.Errorf("precond: %w: an entry is larger than its two diagonal entries allow", flex.ErrNotPositiveDefinite)
			}
		}
		if work > maxWork+maxWorkPerEntry*float64(len(t.col)) {
			return errTooFull
		}
		return nil
	})
}

// factorise overwrites l, the lower triangle of a matrix with a constant
// diagonal, with the L of (I+L)·D·(I+L)ᵀ, and sets inv to D⁻¹. It reports
// whether every pivot was positive.
func factorise(l *triangle, inv []float64, diagonal float64) bool {
	spread := mem.Floats(len(inv)) // row i of L·D so far, and zero elsewhere
	for i := range inv {
		cols, vals := l.row(i)
		pivot := diagonal
		for k, j := range cols {
			v := vals[k]
			if others, theirs := l.row(int(j)); len(others) <= 16*(k+1) {
				for e, c := range others {
					v -= theirs[e] * spread[c]
				}
			} else { // search a much longer row instead of reading it
				for _, c := range cols[:k] {
					if e, ok := slices.BinarySearch(others, c); ok {
						v -= theirs[e] * spread[c]
					}
				}
			}
			spread[j], vals[k] = v, v*inv[j]
			pivot -= v * vals[k]
		}
		if !(pivot > breakdown) {
			return false
		}
		inv[i] = 1 / pivot
		for _, j := range cols {
			spread[j] = 0
		}
	}
	return true
}
