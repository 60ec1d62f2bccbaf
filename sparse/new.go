package sparse

import (
	"errors"
	"fmt"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// NewCSR copies a matrix in compressed sparse row form, with both triangles
// present: row i has the values vals[rowPtr[i]:rowPtr[i+1]] in the columns
// cols[rowPtr[i]:rowPtr[i+1]], counted from 0 and in any order. Duplicates add
// up, and zeros are dropped. It checks the entries as [Builder.Build] does.
//
// It is quickest if each row is in the order of its columns, and the matrix is exactly symmetric.
func NewCSR(n int, rowPtr, cols []int, vals []float64) (*Sym, error) {
	if err := checkLengths(n, rowPtr, cols, len(vals)); err != nil {
		return nil, named(err)
	}
	m, check, err := spmv.FromRows(spmv.Arrays{Ptr: rowPtr, Col: cols, Val: vals})
	if errors.Is(err, spmv.ErrColumn) {
		err = checkColumns(n, rowPtr, cols)
	}
	return checked(m, check, err)
}

// NewTriangle is [NewCSR] for one triangle of the matrix, with its diagonal. That may be
// either triangle, so compressed columns serve as well as compressed rows. It is
// an error to give nonzeros on both sides of the diagonal.
func NewTriangle(n int, rowPtr, cols []int, vals []float64) (*Sym, error) {
	if err := checkLengths(n, rowPtr, cols, len(vals)); err != nil {
		return nil, named(err)
	}
	m, err := spmv.FromTriangle(spmv.Arrays{Ptr: rowPtr, Col: cols, Val: vals})
	if errors.Is(err, spmv.ErrColumn) {
		err = checkColumns(n, rowPtr, cols)
	}
	return (*Sym)(m), named(err)
}

// checkLengths checks all but the columns and the values of an n×n matrix with so many values.
func checkLengths(n int, rowPtr, cols []int, values int) error {
	if len(cols) != values {
		return fault.Invalid("cols has length %d but vals has %d", len(cols), values)
	}
	if err := checkSize(n); err != nil {
		return err
	}
	if len(rowPtr) != n+1 {
		return fault.Invalid("rowPtr has length %d, want n+1 = %d", len(rowPtr), n+1)
	}
	return checkRowPtr(rowPtr, len(cols))
}

// checkColumns names the first that is out of range.
func checkColumns(n int, rowPtr, cols []int) error {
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

// named puts the package's name on an error, unless that is nil.
func named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("sparse: %w", err)
}

// checked returns a matrix that has been made symmetric, unless the evidence shows that it was far from that.
func checked(m *spmv.Matrix, check symcheck.Check, err error) (*Sym, error) {
	if err == nil {
		err = check.Err(symcheck.Float64, 0, "give both, as Builder.AddSym does, or use NewTriangle", m.Rows(), m.At)
	}
	if err != nil {
		return nil, named(err)
	}
	return (*Sym)(m), nil
}
