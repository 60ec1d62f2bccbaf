package cholesky

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/resource"
)

// A norm is ‖A‖₁, as a product of two numbers so that it cannot overflow. Its unit is zero if it is not known.
type norm struct {
	unit  float64 // the largest entry, which is on the diagonal
	units float64

	// These serve a dense matrix.
	sums []float64   // of its columns, in units
	work [][]float64 // for each piece, its own sums and a row
}

func (m *norm) takeSparse(budget resource.Budget, diag []float64, a *csr.Matrix) error {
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
	*m = norm{unit: unit, units: slices.Max(largest)}
	return err
}

// takeDense also refuses an entry that is not finite. It reads each entry once, for both its row
// and its column. A piece takes every so-many-th row, and has sums of its own for all the columns.
func (m *norm) takeDense(budget resource.Budget, diag []float64, upper access.UpperReader) error {
	const rowsPerPiece, maxPieces = 128, 4
	n, unit := len(diag), slices.Max(diag)
	inverse := 1 / unit
	pieces := min(1+n/rowsPerPiece, maxPieces)
	if m.work == nil || len(m.work[0]) != n {
		m.work = mem.Vectors(2*pieces, n)
	}
	sums, rows := m.work[:pieces], m.work[pieces:]
	errs := make([]error, pieces)
	par.Run(par.Func(func(k int) {
		own, buf := sums[k], rows[k]
		clear(own)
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
	m.sums = append(m.sums[:0], sums[0]...)
	m.unit, m.units = unit, slices.Max(m.sums)
	return cmp.Or(errs...)
}

// appendColumn takes in one more column of a dense matrix, whose diagonal entry is last.
func (m *norm) appendColumn(column []float64) {
	if m.unit == 0 {
		return
	}
	n := len(m.sums)
	if column[n] > m.unit {
		simd.Scale(m.sums, m.unit/column[n], m.sums)
		m.unit = column[n]
	}
	above := addMagnitudes(m.sums, 1/m.unit, column[:n])
	m.sums = append(m.sums, above+column[n]/m.unit)
	m.units = slices.Max(m.sums)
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
