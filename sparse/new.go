package sparse

import (
	"fmt"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// NewCSR copies a matrix in compressed sparse row form, with both triangles
// present: row i has the values vals[rowPtr[i]:rowPtr[i+1]] in the columns
// cols[rowPtr[i]:rowPtr[i+1]], counted from 0 and in any order. Duplicates add
// up. It checks the entries as [Builder.Build] does.
func NewCSR(n int, rowPtr, cols []int, vals []float64) (*Sym, error) {
	if len(cols) != len(vals) {
		return result(nil, fault.Invalid("cols has length %d but vals has %d", len(cols), len(vals)))
	}
	if err := checkCSR(n, rowPtr, cols); err != nil {
		return result(nil, err)
	}
	e := spmv.NewEncoder(n, n, 0)
	var row []spmv.Entry
	for i := range n {
		row = row[:0]
		for k := rowPtr[i]; k < rowPtr[i+1]; k++ {
			row = append(row, spmv.Entry{Col: int32(cols[k]), Val: vals[k]})
		}
		e.Row(row)
	}
	return result(e.Finish())
}

// checkCSR checks the indices of an n×n matrix.
func checkCSR(n int, rowPtr, cols []int) error {
	if err := checkSize(n); err != nil {
		return err
	}
	if len(rowPtr) != n+1 {
		return fault.Invalid("rowPtr has length %d, want n+1 = %d", len(rowPtr), n+1)
	}
	if err := checkRowPtr(rowPtr, len(cols)); err != nil {
		return err
	}
	for k, j := range cols {
		if uint(j) >= uint(n) {
			return checkIndex(n, rowOf(rowPtr, k), j)
		}
	}
	return nil
}

// checkRowPtr checks that rowPtr, which is not empty, rises from 0 to the number of entries.
func checkRowPtr(rowPtr []int, entries int) error {
	rows := len(rowPtr) - 1
	if rowPtr[0] != 0 || rowPtr[rows] != entries {
		return fault.Invalid("rowPtr runs from %d to %d, want 0 to %d", rowPtr[0], rowPtr[rows], entries)
	}
	for i := range rows {
		if rowPtr[i] > rowPtr[i+1] || rowPtr[i+1] > entries {
			return fault.Invalid("rowPtr[%d] is %d, out of order", i+1, rowPtr[i+1])
		}
	}
	return nil
}

// rowOf returns the row that has entry k.
func rowOf(rowPtr []int, k int) int {
	next, _ := slices.BinarySearch(rowPtr, k+1)
	return next - 1
}

func checkSize(n int) error {
	switch {
	case n < 1:
		return fault.Invalid("the dimension is %d, want at least 1", n)
	case n > spmv.MaxDim:
		return fault.Errorf(fault.ErrTooLarge, "the dimension is %d, want at most %d", n, spmv.MaxDim)
	}
	return nil
}

// result makes m exactly symmetric and returns it, or names the package in an error.
func result(m *spmv.Matrix, err error) (*Sym, error) {
	if err != nil {
		return checked(nil, symcheck.Check{}, err)
	}
	return checked(m, m.Symmetrise(), nil)
}

// checked is [result] for a matrix that has been made symmetric already.
func checked(m *spmv.Matrix, check symcheck.Check, err error) (*Sym, error) {
	if err == nil {
		err = check.Err(symcheck.Float64, 0, "give both, as Builder.AddSym does", m.Rows(), m.At)
	}
	if err != nil {
		return nil, fmt.Errorf("sparse: %w", err)
	}
	return (*Sym)(m), nil
}
