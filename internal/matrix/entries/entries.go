// Package entries reads the entries of any matrix. It reads the library's own matrices
// straight from their storage, and a user's through its method At.
package entries

import (
	"fmt"
	"math"
	"reflect"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/resource"
)

// ErrNonFinite is the error for an entry that is NaN or infinite.
var ErrNonFinite = fmt.Errorf("precond: an entry of the matrix or its factor is %w", fault.ErrNonFinite)

// A Matrix is a symmetric matrix whose entries can be read. It is the same as precond.Matrix.
type Matrix interface {
	Dim() int
	At(i, j int) float64
}

// IsNil reports whether a is nil, or a nil pointer of any type.
func IsNil(a interface{ Dim() int }) bool {
	if a == nil {
		return true
	}
	v := reflect.ValueOf(a)
	return v.Kind() == reflect.Pointer && v.IsNil()
}

// AppendRow appends the nonzeros of a's row i in the order of their columns.
// It may leave out those from column end on.
func AppendRow(row []spmv.Entry, a Matrix, i, end int) []spmv.Entry {
	if s := Sparse(a); s != nil {
		return s.AppendRow(row, i)
	}
	for j := range end {
		if v := a.At(i, j); v != 0 {
			row = append(row, spmv.Entry{Col: int32(j), Val: v})
		}
	}
	return row
}

// ReadRows copies row rows[k] of a into dst[k], which must hold zeros.
func ReadRows(dst [][]float64, a Matrix, rows []int) {
	if d := Dense(a); d != nil {
		par.Run(par.Func(func(k int) { d.Row(dst[k], rows[k]) }), len(rows))
		return
	}
	var row []spmv.Entry
	for k, i := range rows {
		row = AppendRow(row[:0], a, i, len(dst[k]))
		for _, e := range row {
			dst[k][e.Col] = e.Val
		}
	}
}

// Upper returns a reader of a's upper triangle.
func Upper(a Matrix) access.UpperReader {
	if d := Dense(a); d != nil {
		return func(i, j int, buf []float64) []float64 { return d.Above(i)[j-i-1:][:len(buf)] }
	}
	return access.UpperOf(a.At)
}

// Runner returns the way to run a task that calls a.At. Only the library's own
// matrices are known to be safe to share among goroutines.
func Runner(a Matrix) func(par.Task, int) {
	if Dense(a) != nil || Sparse(a) != nil {
		return par.Run
	}
	return par.RunAlone
}

// CSR returns a's entries in compressed rows, each in the order of its columns. The caller must not change them.
// Those of a sparse matrix are its own, with its stored zeros. Any other kind of matrix is copied, without its zeros.
func CSR(budget resource.Budget, a Matrix) (*csr.Matrix, error) {
	if s := Sparse(a); s != nil {
		return s.CSR()
	}
	n := a.Dim()
	m := &csr.Matrix{Pattern: csr.Pattern{Rows: n, Cols: n, Ptr: []int32{0}}}
	var row []spmv.Entry
	for i := range n {
		row = AppendRow(row[:0], a, i, n)
		for _, e := range row {
			m.Col = append(m.Col, e.Col)
			m.Val = append(m.Val, e.Val)
		}
		if len(m.Col) >= math.MaxInt32 {
			return nil, csr.ErrTooManyEntries
		}
		if err := budget.Stopped(); err != nil {
			return nil, err
		}
		m.Ptr = append(m.Ptr, int32(len(m.Col)))
	}
	if simd.FirstNonFinite(m.Val) >= 0 {
		return nil, ErrNonFinite
	}
	return m, nil
}
