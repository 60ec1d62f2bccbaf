package sparse

import (
	"fmt"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// A Builder assembles a matrix from entries in any order. Entries at the same
// place add up, as finite-element assembly needs.
type Builder struct {
	n       int
	entries spmv.Triplets
	err     error
}

// NewBuilder starts an n×n matrix of zeros.
func NewBuilder(n int) *Builder { return &Builder{n: n, err: checkSize(n)} }

// Add adds v to entry (i,j) alone. Build reports an index out of range.
func (b *Builder) Add(i, j int, v float64) {
	if b.err == nil {
		b.err = checkIndex(b.n, i, j)
	}
	if b.err == nil {
		b.entries.Add(i, j, v)
	}
}

// AddSym adds v to entry (i,j) and, off the diagonal, to (j,i).
func (b *Builder) AddSym(i, j int, v float64) {
	b.Add(i, j, v)
	if i != j {
		b.Add(j, i, v)
	}
}

// Build returns the matrix so far. Every entry must be finite, and
// |aᵢⱼ − aⱼᵢ| ≤ 1e-10·√|aᵢᵢaⱼⱼ|. The builder keeps its entries.
func (b *Builder) Build() (*Sym, error) {
	if b.err != nil {
		return result(nil, b.err)
	}
	if err := checkSize(b.n); err != nil {
		return result(nil, err)
	}
	return result(b.entries.Build(b.n, b.n, 0, false))
}

// NewCSR copies a matrix in compressed sparse row form, with both triangles
// present: row i has the values vals[rowPtr[i]:rowPtr[i+1]] in the columns
// cols[rowPtr[i]:rowPtr[i+1]], counted from 0 and in any order. Duplicates add
// up. It checks the entries as [Builder.Build] does.
func NewCSR(n int, rowPtr, cols []int, vals []float64) (*Sym, error) {
	if len(cols) != len(vals) {
		return result(nil, fmt.Errorf("cols has length %d but vals has %d", len(cols), len(vals)))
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

func checkCSR(n int, rowPtr, cols []int) error {
	switch err := checkSize(n); {
	case err != nil:
		return err
	case len(rowPtr) != n+1:
		return fmt.Errorf("rowPtr has length %d, want n+1 = %d", len(rowPtr), n+1)
	case rowPtr[0] != 0 || rowPtr[n] != len(cols):
		return fmt.Errorf("rowPtr runs from %d to %d, want 0 to %d", rowPtr[0], rowPtr[n], len(cols))
	}
	for i := range n {
		if rowPtr[i] > rowPtr[i+1] || rowPtr[i+1] > len(cols) {
			return fmt.Errorf("rowPtr[%d] is %d, out of order", i+1, rowPtr[i+1])
		}
		for _, j := range cols[rowPtr[i]:rowPtr[i+1]] {
			if uint(j) >= uint(n) {
				return checkIndex(n, i, j)
			}
		}
	}
	return nil
}

func checkSize(n int) error {
	if n < 1 || n > spmv.MaxDim {
		return fmt.Errorf("the dimension is %d, want 1 to %d", n, spmv.MaxDim)
	}
	return nil
}

func result(m *spmv.Matrix, err error) (*Sym, error) {
	if err != nil {
		return checked(nil, symcheck.Check{}, err)
	}
	return checked(m, m.Symmetrise(), nil)
}

func checked(m *spmv.Matrix, check symcheck.Check, err error) (*Sym, error) {
	if err == nil {
		err = check.Err(symcheck.Float64, 0, "give both, as Builder.AddSym does", m.Rows(), m.At)
	}
	if err != nil {
		return nil, fmt.Errorf("sparse: %w", err)
	}
	return (*Sym)(m), nil
}
