package main

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/bounded"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/matfile"
	"github.com/flexquad/flexquad/vec"
)

// A system is what the input files hold.
type system struct {
	a     matfile.Matrix
	bs    [][]float64 // the right-hand sides
	xs    [][]float64 // an iterate for each
	modes [][]float64 // vectors that A nearly annihilates, for multigrid

	constraints *bounded.Constraints // nil if no flag gives any
}

func (s *system) diagonal() []float64 {
	diag := make([]float64, s.a.Dim())
	access.DiagonalOf(s.a)(diag)
	return diag
}

// A definitenessError is a refusal of the matrix that is plain without a solve.
type definitenessError struct{ error }

// isNotPositiveDefinite reports whether err refuses the matrix as singular or indefinite.
func isNotPositiveDefinite(err error) bool {
	return errors.Is(err, fault.ErrNotPositiveDefinite) || errors.As(err, new(definitenessError))
}

// iteratesAreZero reports whether every iterate is zero.
func (s *system) iteratesAreZero() bool {
	return !slices.ContainsFunc(s.xs, func(x []float64) bool { return vec.Norm(x) != 0 })
}

// checkDiagonal refuses a negative diagonal entry. With no constraints, it
// allows a zero only for an unknown that takes no part in the system.
func (s *system) checkDiagonal() error {
	diag := s.diagonal()
	if slices.Max(diag) < 0 {
		return fmt.Errorf("diagonal entry (1,1) is %v; %s", diag[0], fault.Negated)
	}
	for i, d := range diag {
		if d < 0 && s.constraints != nil {
			return fmt.Errorf("diagonal entry (%d,%[1]d) is %v", i+1, d)
		}
		if d < 0 || d == 0 && s.constraints == nil && !s.isEmptyRow(i) {
			return fmt.Errorf("diagonal entry (%d,%[1]d) is %v; flexsolve needs every one to be positive, "+
				"except in a row of zeros whose right-hand side is zero", i+1, d)
		}
	}
	return nil
}

// areRoundingErrors reports whether each of A's row sums is zero, but for the rounding of its terms.
func (s *system) areRoundingErrors(rowSums []float64) bool {
	const rounding = 1e-14 // many programs print only 15 digits
	var row []spmv.Entry
	for i, sum := range rowSums {
		row = entries.AppendRow(row[:0], s.a, i, s.a.Dim())
		var bound float64
		for _, e := range row {
			bound += rounding * math.Abs(e.Val)
		}
		if math.Abs(sum) > bound {
			return false
		}
	}
	return true
}

// isEmptyRow reports whether row i is zero in A and in every right-hand side.
func (s *system) isEmptyRow(i int) bool {
	if len(entries.AppendRow(nil, s.a, i, s.a.Dim())) > 0 {
		return false
	}
	return !slices.ContainsFunc(s.bs, func(b []float64) bool { return b[i] != 0 })
}
