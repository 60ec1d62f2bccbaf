// Package precond builds preconditioners for package flex.
//
// Each is a symmetric positive definite M that is close to A and cheap to solve
// with. All take a matrix from package dense or sparse, or any other [Matrix].
// [Auto] picks one.
package precond

import (
	"fmt"
	"math"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/sparse"
)

// A Matrix is a symmetric matrix whose entries can be read.
type Matrix interface {
	Dim() int
	At(i, j int) float64
}

// A Preconditioner is a matrix M, for flex.Options.Precond. It is safe to use
// from many goroutines at once.
type Preconditioner struct {
	n     int
	name  string
	apply func(dst, r []float64)
	shift float64
	rank  int
}

// Dim returns the dimension of M.
func (m *Preconditioner) Dim() int {
	if m == nil {
		return 0
	}
	return m.n
}

// Apply sets dst = M⁻¹·r without allocating. It panics if a length is wrong or
// the vectors overlap.
func (m *Preconditioner) Apply(dst, r []float64) {
	mem.CheckPair("precond", m.n, dst, r)
	m.apply(dst, r)
}

// Name returns "jacobi", "diagonal", "ssor", "ic" or "pivchol".
func (m *Preconditioner) Name() string { return m.name }

// Shift returns the α that [IncompleteCholesky] needed, and 0 for the others.
func (m *Preconditioner) Shift() float64 { return m.shift }

// Rank returns the rank that [PivotedCholesky] reached, and 0 for the others.
func (m *Preconditioner) Rank() int { return m.rank }

// diagonalOf returns a's diagonal, which must be positive.
func diagonalOf(a Matrix) ([]float64, error) {
	if a == nil || a.Dim() < 1 {
		return nil, fmt.Errorf("precond: %w: the matrix is nil or empty", flex.ErrInvalid)
	}
	diag := mem.Floats(a.Dim())
	if s, ok := a.(*sparse.Sym); ok {
		(*spmv.Matrix)(s).Diagonal(diag)
	} else {
		for i := range diag {
			diag[i] = a.At(i, i)
		}
	}
	return diag, checkPositive(diag, flex.ErrNotPositiveDefinite)
}

func checkPositive(diag []float64, notPositive error) error {
	for i, d := range diag {
		switch {
		case d <= 0:
			return fmt.Errorf("precond: %w: diagonal entry %d is %v", notPositive, i, d)
		case !(d <= math.MaxFloat64 && d > 0x1p-1024):
			return fmt.Errorf("precond: diagonal entry %d is %v; it or its reciprocal is %w", i, d, flex.ErrNonFinite)
		}
	}
	return nil
}

// appendRow appends the nonzeros of a's row i by column, at least those before column end.
func appendRow(row []spmv.Entry, a Matrix, i, end int) []spmv.Entry {
	if s, ok := a.(*sparse.Sym); ok {
		return (*spmv.Matrix)(s).AppendRow(row, i)
	}
	for j := range end {
		if v := a.At(i, j); v != 0 {
			row = append(row, spmv.Entry{Col: int32(j), Val: v})
		}
	}
	return row
}

// readRows copies some of a's rows into dst, which is zero.
func readRows(dst [][]float64, a Matrix, rows []int) {
	if d, ok := a.(*dense.Sym); ok {
		par.Run(par.Func(func(k int) { (*symv.Matrix)(d).Row(dst[k], rows[k]) }), len(rows))
		return
	}
	var row []spmv.Entry
	for k, i := range rows {
		row = appendRow(row[:0], a, i, len(dst[k]))
		for _, e := range row {
			dst[k][e.Col] = e.Val
		}
	}
}

var errNonFinite = fmt.Errorf("precond: an entry of the matrix or its factor is %w", flex.ErrNonFinite)
