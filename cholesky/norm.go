package cholesky

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/factor/sparsechol"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/resource"
)

// A norm is ‖A‖₁, as a product of two numbers so that it cannot overflow.
type norm struct {
	unit  float64 // the largest entry, which is on the diagonal
	units float64
}

func sparseNorm(budget resource.Budget, diag []float64, a sparsechol.Matrix) (norm, error) {
	const entriesPerPiece = 32 << 10
	unit, rows := slices.Max(diag), a.RowsFor(entriesPerPiece)
	inverse := 1 / unit
	largest := make([]float64, (a.Rows+rows-1)/rows)
	err := budget.Ranges(a.Rows, rows, func(lo, hi int) {
		var most float64
		for i := lo; i < hi; i++ {
			_, vals := a.Row(i)
			var sum float64
			for _, v := range vals {
				sum += math.Abs(v) * inverse
			}
			if sum > most {
				most = sum
			}
		}
		largest[lo/rows] = most
	})
	return norm{unit: unit, units: slices.Max(largest)}, err
}

// denseNorm also refuses an entry that is not finite. It reads each entry once, for both its row
// and its column. A piece takes every so-many-th row, and has sums of its own for all the columns.
func denseNorm(budget resource.Budget, diag []float64, upper access.UpperReader) (norm, error) {
	const rowsPerPiece, maxPieces = 128, 4
	n, unit := len(diag), slices.Max(diag)
	inverse := 1 / unit
	sums := mem.Vectors(min(1+n/rowsPerPiece, maxPieces), n)
	errs := make([]error, len(sums))
	par.Run(par.Func(func(k int) {
		own, buf := sums[k], make([]float64, n)
		for i := k; i < n-1 && errs[k] == nil; i += len(sums) {
			row := upper(i, i+1, buf[i+1:])
			sum := addMagnitudes(own[i+1:], inverse, row)
			own[i] += sum
			if finite := sum <= math.MaxFloat64; !finite {
				errs[k] = checkRow(i, row)
			}
			errs[k] = cmp.Or(errs[k], budget.Stopped())
		}
	}), len(sums))
	simd.Axpy(sums[0], inverse, diag)
	for _, own := range sums[1:] {
		simd.Axpy(sums[0], 1, own)
	}
	return norm{unit: unit, units: slices.Max(sums[0])}, cmp.Or(errs...)
}

// addMagnitudes adds weight·|row| to sums, and returns the total of that.
func addMagnitudes(sums []float64, weight float64, row []float64) (total float64) {
	sums = sums[:len(row)]
	for j, v := range row {
		magnitude := weight * math.Abs(v)
		sums[j] += magnitude
		total += magnitude
	}
	return total
}

// checkRow refuses an entry that is not finite, among those of row i right of the diagonal.
func checkRow(i int, row []float64) error {
	if j := simd.FirstNonFinite(row); j >= 0 {
		return fmt.Errorf("cholesky: entry (%d,%d) is %v, %w", i, i+1+j, row[j], fault.ErrNonFinite)
	}
	return nil
}
