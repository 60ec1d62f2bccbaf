package entries

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/access"
)

// reciprocalOverflows is the largest number whose reciprocal is infinite.
const reciprocalOverflows = 0x1p-1024

// Diagonal returns a's diagonal, which must be positive. A row of zeros, such
// as an isolated node's, counts as having a 1 there.
func Diagonal(a Matrix) ([]float64, error) {
	if IsNil(a) || a.Dim() < 1 {
		return nil, fmt.Errorf("precond: %w: the matrix is nil or empty", fault.ErrInvalid)
	}
	diag := mem.Floats(a.Dim())
	access.DiagonalOf(a)(diag)
	isEmpty := func(i int) bool { return len(AppendRow(nil, a, i, len(diag))) == 0 }
	return diag, CheckDiagonal(diag, isEmpty)
}

// CheckDiagonal puts a 1 in diag for each empty row, and then refuses it unless it is positive.
func CheckDiagonal(diag []float64, isEmpty func(row int) bool) error {
	if allNegative(diag) {
		return fmt.Errorf("precond: %w: diagonal entry 0 is %v; %s", fault.ErrNotPositiveDefinite, diag[0], fault.Negated)
	}
	for i, d := range diag {
		if d == 0 && isEmpty(i) {
			diag[i] = 1
		}
	}
	return CheckPositive(diag, fault.ErrNotPositiveDefinite)
}

func allNegative(diag []float64) bool {
	for _, d := range diag {
		if d >= 0 || math.IsNaN(d) {
			return false
		}
	}
	return true
}

// CheckPositive refuses a diagonal that has no finite positive inverse.
// The error for an entry that is zero or negative has the kind notPositive.
func CheckPositive(diag []float64, notPositive error) error {
	for i, d := range diag {
		if d <= 0 {
			return fmt.Errorf("precond: %w: diagonal entry %d is %v", notPositive, i, d)
		}
		invertible := d > reciprocalOverflows && d <= math.MaxFloat64
		if !invertible {
			return fmt.Errorf("precond: diagonal entry %d is %v; it or its reciprocal is %w", i, d, fault.ErrNonFinite)
		}
	}
	return nil
}
