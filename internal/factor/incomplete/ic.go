// Package incomplete holds the factors that keep A's own pattern: IC(0) and SSOR.
//
// IC(0) is the Cholesky factorisation with all fill dropped (Meijerink and van der
// Vorst, Math. Comp. 31, 1977). It may break down on a positive definite matrix, and
// is then taken again with a larger diagonal (Manteuffel, Math. Comp. 34, 1980).
//
// Both are stored as M = (I+L)·D·(I+L)ᵀ. L and its transpose are each kept in
// compressed rows, so that both triangular solves read their entries in order.
package incomplete

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
)

const (
	// firstShift is tried after a breakdown, and each later shift is twice the one before.
	firstShift = 1e-3
	// pivotFloor is the greatest pivot of the scaled matrix that counts as a breakdown.
	pivotFloor = 1e-14
	// A positive definite matrix with a unit diagonal has no entry over maxEntry.
	maxEntry = 1 + 1e-8
	// A factorisation may take maxWork multiply-adds, which is some seconds' worth,
	// and maxWorkPerEntry more for each entry.
	maxWork         = 2e9
	maxWorkPerEntry = 200
	// pollRows is how many rows pass between looks at the budget.
	pollRows = 1024
)

var errTooFull = errors.New("precond: the matrix is too full for IC(0), which would be a slow complete Cholesky; " +
	"use pivoted Cholesky or Jacobi")

// Cholesky returns IC(0) of A + shift·diag(A), with the least shift of a sequence
// for which it exists.
func Cholesky(budget resource.Budget, a entries.Matrix, diag []float64) (*Factor, error) {
	scale := factor.InverseRoots(diag)
	l, err := scaledLower(budget, a, scale)
	if err != nil {
		return nil, err
	}

	// No entry is over 1, so a shift beyond the length of the longest row is sure to succeed.
	inv := mem.Floats(len(scale))
	shift := 0.0
	var original *triangle // is read only after a breakdown
	for !factorise(budget, l, inv, 1+shift) {
		if original == nil {
			original, err = scaledLower(budget, a, scale)
		}
		if err := cmp.Or(err, budget.Stopped()); err != nil {
			return nil, err
		}
		shift = max(2*shift, firstShift)
		copy(l.val, original.val)
	}

	unscale(l, inv, scale)
	f := newFactor(l, inv)
	f.shift = shift
	return f, nil
}

// scaledLower returns the lower triangle of a scaled to a unit diagonal, so that
// one shift and one threshold suit every row.
func scaledLower(budget resource.Budget, a entries.Matrix, scale []float64) (*triangle, error) {
	var work float64 // that factorise will do
	return lowerOf(a, func(t *triangle, i int) error {
		cols, vals := t.row(i)
		for k, j := range cols {
			work += float64(min(k, int(t.end[j+1]-t.end[j])))
			vals[k] *= scale[i] * scale[j]
			if math.Abs(vals[k]) > maxEntry {
				return fmt.Errorf("precond: %w: an entry is larger than its two diagonal entries allow", fault.ErrNotPositiveDefinite)
			}
		}
		if work > maxWork+maxWorkPerEntry*float64(len(t.col)) {
			return errTooFull
		}
		if i%pollRows == 0 {
			return budget.Stopped()
		}
		return nil
	})
}

// unscale turns the L and D⁻¹ of the scaled matrix into those of A.
func unscale(l *triangle, inv, scale []float64) {
	for i, s := range scale {
		inv[i] *= s * s
		cols, vals := l.row(i)
		for k, j := range cols {
			vals[k] *= scale[j] / s
		}
	}
}

// factorise overwrites l, the lower triangle of a matrix with a constant diagonal,
// with the L of (I+L)·D·(I+L)ᵀ, and sets inv to D⁻¹. It returns false after a
// breakdown, or if it is stopped.
func factorise(budget resource.Budget, l *triangle, inv []float64, diagonal float64) bool {
	// A row this many times longer than the part that can meet it is searched, and not read.
	const searchRatio = 16
	scattered := mem.Floats(len(inv)) // row i of L·D so far, and zero elsewhere
	for i := range inv {
		cols, vals := l.row(i)
		pivot := diagonal
		for k, j := range cols {
			// (L·D)ᵢⱼ is aᵢⱼ less the product of row j of L with row i of L·D.
			v := vals[k]
			colsJ, valsJ := l.row(int(j))
			if len(colsJ) <= searchRatio*(k+1) {
				for e, c := range colsJ {
					v -= valsJ[e] * scattered[c]
				}
			} else {
				for _, c := range cols[:k] {
					if e, ok := slices.BinarySearch(colsJ, c); ok {
						v -= valsJ[e] * scattered[c]
					}
				}
			}
			entry := v * inv[j]
			scattered[j] = v
			vals[k] = entry
			pivot -= v * entry
		}
		if !(pivot > pivotFloor) {
			return false
		}
		if i%pollRows == 0 && budget.Report(float64(i)/float64(len(inv))) != nil {
			return false
		}
		inv[i] = 1 / pivot
		for _, j := range cols {
			scattered[j] = 0
		}
	}
	return true
}
