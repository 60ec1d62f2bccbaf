package sparse

import (
	"cmp"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
)

// Gram returns XᵀWX, the n×n matrix of weighted least squares. X has n columns and
// len(rowPtr)−1 rows, in compressed form as [NewCSR] takes it. W is diagonal, with a
// weight for each row of X that is finite and not negative; nil means that all are 1.
//
// The result has entry (i,j) if some row of X has both columns, even if the value is zero.
// So its pattern does not depend on vals or weights. The time is in proportion to the
// sum of the squared lengths of X's rows.
func Gram(n int, rowPtr, cols []int, vals, weights []float64) (*Sym, error) {
	if err := checkData(n, rowPtr, cols, vals); err != nil {
		return nil, named(err)
	}
	if err := checkWeights(len(rowPtr)-1, weights); err != nil {
		return nil, named(err)
	}
	x, err := spmv.Compress(n, spmv.Arrays{Ptr: rowPtr, Col: cols, Val: vals})
	if err != nil {
		return computed(nil, err)
	}
	if err := checkLongRows(x); err != nil {
		return nil, named(err)
	}
	return computed(spmv.Gram(x, weights))
}

// checkData checks a rectangular matrix with n columns.
func checkData(n int, rowPtr, cols []int, vals []float64) error {
	switch {
	case len(rowPtr) == 0:
		return fault.Invalid("rowPtr is empty, want one more element than X has rows")
	case len(cols) != len(vals):
		return fault.Invalid("cols has length %d but vals has %d", len(cols), len(vals))
	case max(len(rowPtr), len(cols)) >= math.MaxInt32:
		return fault.Errorf(fault.ErrTooLarge, "there are %d rows and %d entries in X, want under 2³¹ of each", len(rowPtr)-1, len(cols))
	}
	if err := cmp.Or(checkSize(n), checkRowPtr(rowPtr, len(cols))); err != nil {
		return err
	}
	for k, j := range cols {
		if uint(j) >= uint(n) {
			return fault.Invalid("index (%d,%d) is outside X, which has %d columns", rowOf(rowPtr, k), j, n)
		}
	}
	if k := simd.FirstNonFinite(vals); k >= 0 {
		return fault.NonFinite(vals[k], "entry (%d,%d) of X", rowOf(rowPtr, k), cols[k])
	}
	return nil
}

func checkWeights(rows int, weights []float64) error {
	if weights != nil && len(weights) != rows {
		return fault.Invalid("weights has length %d but X has %d rows", len(weights), rows)
	}
	if err := checkFinite("weights", weights); err != nil {
		return err
	}
	for r, w := range weights {
		if w < 0 {
			return fault.Invalid("weights[%d] is %v, which is negative", r, w)
		}
	}
	return nil
}

// checkLongRows refuses an X with a row whose own dense block of XᵀWX is larger than the memory.
// A small X can ask for that, and running out of memory would end the process.
func checkLongRows(x *csr.Matrix) error {
	const harmlessLength = 2048 // Its block takes 32 MiB, which needs no look at the limit.
	for r := range x.Rows {
		length := len(x.Columns(r))
		if length <= harmlessLength {
			continue
		}
		if bytes := 8 * float64(length) * float64(length); bytes > float64(mem.Available()) {
			return fmt.Errorf("%w: row %d of X has %d entries, so XᵀWX needs at least %s",
				fault.ErrTooLarge, r, length, units.Bytes(bytes))
		}
	}
	return nil
}
