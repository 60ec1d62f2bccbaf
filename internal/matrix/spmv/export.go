package spmv

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// CSR returns m in the form that set-ups take, with any stored zeros.
// It shares m's entries, so the caller must not change them.
func (m *Matrix) CSR() (*csr.Matrix, error) {
	if m.Nonzeros() >= math.MaxInt32 {
		return nil, csr.ErrTooManyEntries
	}
	return &csr.Matrix{Pattern: csr.Pattern{Rows: m.rows, Cols: m.cols, Ptr: m.narrowPtr(), Col: m.col}, Val: m.val}, nil
}

// Export returns a copy of m's arrays.
func (m *Matrix) Export() Arrays {
	return Arrays{Ptr: convert[int](m.ptr), Col: convert[int](m.col), Val: convert[float64](m.val)}
}

// convert returns a copy of src in another type.
func convert[To, From mem.Number](src []From) []To {
	const elementsPerPiece = 32 << 10
	dst := mem.Uncleared[To](len(src))
	par.Ranges(len(src), elementsPerPiece, func(lo, hi int) {
		part := dst[lo:hi]
		for k, v := range src[lo:hi] {
			part[k] = To(v)
		}
	})
	return dst
}
