// Package entries reads the entries of any matrix, and those of the library's own quickly.
package entries

import (
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/sparse"
)

// ErrNonFinite is the error for an entry that is NaN or infinite.
var ErrNonFinite = fmt.Errorf("precond: an entry of the matrix or its factor is %w", fault.ErrNonFinite)

// A Matrix is a precond.Matrix.
type Matrix interface {
	Dim() int
	At(i, j int) float64
}

// Dense returns a's storage if it is a *dense.Sym, and otherwise nil.
func Dense(a Matrix) *symv.Matrix {
	d, _ := a.(*dense.Sym)
	return (*symv.Matrix)(d)
}

// Sparse returns a's storage if it is a *sparse.Sym, and otherwise nil.
func Sparse(a Matrix) *spmv.Matrix {
	s, _ := a.(*sparse.Sym)
	return (*spmv.Matrix)(s)
}

// IsNil reports whether a is nil, or a nil pointer of any type.
func IsNil(a interface{ Dim() int }) bool {
	v := reflect.ValueOf(a)
	return !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil()
}

// Diagonal returns a's diagonal, which must be positive. A row of zeros, such
// as an isolated node's, counts as having a 1 there.
func Diagonal(a Matrix) ([]float64, error) {
	if IsNil(a) || a.Dim() < 1 {
		return nil, fmt.Errorf("precond: %w: the matrix is nil or empty", fault.ErrInvalid)
	}
	diag := mem.Floats(a.Dim())
	access.DiagonalOf(a)(diag)
	return diag, CheckDiagonal(diag, func(i int) bool { return len(AppendRow(nil, a, i, len(diag))) == 0 })
}

// CheckDiagonal refuses a matrix's diagonal unless it is positive, once it has a 1 in each empty row.
func CheckDiagonal(diag []float64, empty func(row int) bool) error {
	if !slices.ContainsFunc(diag, func(d float64) bool { return !(d < 0) }) {
		return fmt.Errorf("precond: %w: diagonal entry 0 is %v; %s", fault.ErrNotPositiveDefinite, diag[0], fault.Negated)
	}
	for i, d := range diag {
		if d == 0 && empty(i) {
			diag[i] = 1
		}
	}
	return CheckPositive(diag, fault.ErrNotPositiveDefinite)
}

// CheckPositive refuses a diagonal that has no finite positive inverse.
func CheckPositive(diag []float64, notPositive error) error {
	for i, d := range diag {
		switch {
		case d <= 0:
			return fmt.Errorf("precond: %w: diagonal entry %d is %v", notPositive, i, d)
		case !(d <= math.MaxFloat64 && d > 0x1p-1024):
			return fmt.Errorf("precond: diagonal entry %d is %v; it or its reciprocal is %w", i, d, fault.ErrNonFinite)
		}
	}
	return nil
}

// AppendRow appends the nonzeros of a's row i by column, at least those before column end.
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

// ReadRows copies some of a's rows into dst, which is zero.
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
func Upper(a Matrix) UpperReader {
	if d := Dense(a); d != nil {
		return func(i, j int, buf []float64) []float64 { return d.Above(i)[j-i-1:][:len(buf)] }
	}
	return UpperOf(a.At)
}

// Runner returns the way to run a task that calls a.At. Only the library's own
// matrices are known to be safe to share.
func Runner(a Matrix) func(par.Task, int) {
	if Dense(a) != nil || Sparse(a) != nil {
		return par.Run
	}
	return par.RunAlone
}

// CSR returns a copy of a's nonzeros in compressed rows.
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
			m.Col, m.Val = append(m.Col, e.Col), append(m.Val, e.Val)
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

// Tabulate returns the dense matrix of an operator, from its product with each unit
// vector. It leaves room for a factor as large.
func Tabulate(budget resource.Budget, a access.Operator) (*dense.Sym, error) {
	n := a.Dim()
	if err := budget.Afford(2*symv.PackedBytes(n), "a function's matrix with its Cholesky factor", "an estimate needs far less"); err != nil {
		return nil, err
	}
	m, vs := symv.Packed(n, n), mem.Vectors(2, n)
	m.Seal()
	for i := range n {
		vs[0][i] = 1
		a.MulVec(vs[1], vs[0])
		vs[0][i], m.Diag()[i] = 0, vs[1][i]
		copy(m.Above(i), vs[1][i+1:])
		if err := budget.Report(float64(i) / float64(n)); err != nil {
			return nil, err
		}
	}
	return (*dense.Sym)(m), nil
}
