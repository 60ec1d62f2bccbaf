// Package incomplete holds the factors that keep A's own pattern: IC(0), of
// Meijerink and van der Vorst with Manteuffel's shift, and SSOR.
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
	firstShift = 1e-3
	// breakdown is the least acceptable pivot of the scaled matrix.
	breakdown = 1e-14
	// maxWork bounds the multiply-adds of one factorisation, at some seconds'
	// worth plus some hundreds for each entry.
	maxWork, maxWorkPerEntry = 2e9, 200
)

var errTooFull = errors.New("precond: the matrix is too full for IC(0), which would be a slow complete Cholesky; use pivoted Cholesky or Jacobi")

// Cholesky returns IC(0) of A + shift·diag(A), with the least shift of a sequence
// for which it exists.
func Cholesky(budget resource.Budget, a entries.Matrix, diag []float64) (*Factor, error) {
	scale := factor.InverseRoots(diag)
	l, err := scaledLower(budget, a, scale)
	if err != nil {
		return nil, err
	}
	// With entries of at most 1, a shift past the longest row is sure to succeed.
	inv, shift := mem.Floats(len(scale)), 0.0
	var original *triangle
	for !factorise(budget, l, inv, 1+shift) {
		if original == nil {
			original, err = scaledLower(budget, a, scale)
		}
		if err = cmp.Or(err, budget.Stopped()); err != nil {
			return nil, err
		}
		shift = max(2*shift, firstShift)
		copy(l.val, original.val)
	}
	for i, s := range scale {
		inv[i] *= s * s
		cols, vals := l.row(i)
		for k, j := range cols {
			vals[k] *= scale[j] / s
		}
	}
	f := newFactor(l, inv)
	f.shift = shift
	return f, nil
}

// scaledLower returns the lower triangle of a scaled to a unit diagonal, so that
// one shift and one threshold suit every row.
func scaledLower(budget resource.Budget, a entries.Matrix, scale []float64) (*triangle, error) {
	var work float64
	return lowerOf(a, func(t *triangle, i int) error {
		cols, vals := t.row(i)
		for k, j := range cols {
			work += float64(min(k, int(t.end[j+1]-t.end[j])))
			if vals[k] *= scale[i] * scale[j]; math.Abs(vals[k]) > 1+1e-8 {
				return fmt.Errorf("precond: %w: an entry is larger than its two diagonal entries allow", fault.ErrNotPositiveDefinite)
			}
		}
		if work > maxWork+maxWorkPerEntry*float64(len(t.col)) {
			return errTooFull
		}
		if i%1024 == 0 {
			return budget.Stopped()
		}
		return nil
	})
}

// factorise overwrites l, the lower triangle of a matrix with a constant
// diagonal, with the L of (I+L)·D·(I+L)ᵀ, and sets inv to D⁻¹. It reports
// whether every pivot was positive, and false if it is stopped.
func factorise(budget resource.Budget, l *triangle, inv []float64, diagonal float64) bool {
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
		if !(pivot > breakdown) || i%1024 == 0 && budget.Report(float64(i)/float64(len(inv))) != nil {
			return false
		}
		inv[i] = 1 / pivot
		for _, j := range cols {
			spread[j] = 0
		}
	}
	return true
}
