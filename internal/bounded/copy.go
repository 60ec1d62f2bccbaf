package bounded

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/engine/operator"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/residual"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/sparse"
)

// A function, or a matrix of the user's own type, is copied into the library's storage once that
// will repay itself. Otherwise each step that needs a preconditioner would read all of its entries again.

// A stored is a matrix in the library's storage.
type stored interface {
	operator.Matrix
	entries.Matrix
}

// shouldCopy reports whether the copy would be quick, or cost no more than the products so far.
func (s *system) shouldCopy() bool {
	const smallFunction, smallMatrix = 128, 2048
	n := s.a.Dim()
	_, hasEntries := s.a.(entries.Matrix)
	return s.mayCopy && (n <= smallFunction || (hasEntries && n <= smallMatrix) || s.products >= n)
}

// copyEntries puts a copy in place of A, unless it differs from A in its products. It is tried only once.
func (s *system) copyEntries(budget resource.Budget) error {
	const rounding = 1e-13
	s.mayCopy = false
	copied, bytes, err := s.readSparse(budget)
	if errors.Is(err, errDense) {
		copied, bytes, err = s.readDense(budget)
	}
	if err != nil {
		return err
	}

	signs, want := s.randomProduct()
	got := mem.Floats(len(signs))
	copied.MulVec(got, signs)
	simd.Axpy(got, -1, want)
	if simd.Norm(got) <= rounding*simd.Norm(residual.Floor(copied, signs)) {
		s.a, s.bytes = copied, bytes
		s.residual = residual.Of(copied)
		s.restriction = restriction{}
	}
	return nil
}

// readRow returns row i from its diagonal on. It needs two vectors, of which the first holds zeros.
func (s *system) readRow(i int, spare [][]float64) []float64 {
	unit, row := spare[0], spare[1]
	if m, hasEntries := s.a.(entries.Matrix); hasEntries {
		for j := i; j < len(row); j++ {
			row[j] = m.At(i, j)
		}
		return row[i:]
	}
	unit[i] = 1
	s.multiply(row, unit)
	unit[i] = 0
	return row[i:]
}

var errDense = errors.New("the matrix is dense")

func (s *system) readSparse(budget resource.Budget) (stored, float64, error) {
	const densest, copies = 16, 6 // those of the entries as they are read, and in a restriction
	n := s.a.Dim()
	spare := mem.Vectors(2, n)
	rowPtr := []int{0}
	var cols []int
	var vals []float64
	var bytes float64
	for i := range n {
		for k, v := range s.readRow(i, spare) {
			if v != 0 {
				cols = append(cols, i+k)
				vals = append(vals, v)
			}
		}
		rowPtr = append(rowPtr, len(cols))
		if len(cols)/(i+1) > n/densest {
			return nil, 0, errDense
		}
		bytes = csr.Bytes(n, 2*int64(len(cols)))
		if err := cmp.Or(affordCopy(budget, copies*bytes), budget.Stopped()); err != nil {
			return nil, 0, err
		}
	}
	a, err := sparse.NewTriangle(n, rowPtr, cols, vals)
	return a, bytes, err
}

func (s *system) readDense(budget resource.Budget) (stored, float64, error) {
	const copies = 4 // with those of a restriction, and a factor
	n := s.a.Dim()
	bytes := symv.PackedBytes(n)
	if err := affordCopy(budget, copies*bytes); err != nil {
		return nil, 0, err
	}
	m := symv.Packed(n, n)
	m.Seal()
	spare := mem.Vectors(2, n)
	for i := range n {
		row := s.readRow(i, spare)
		if k := simd.FirstNonFinite(row); k >= 0 {
			return nil, 0, fmt.Errorf("flexquad: %w", fault.NonFinite(row[k], "entry (%d,%d)", i, i+k))
		}
		m.Diag()[i] = row[0]
		copy(m.Above(i), row[1:])
		if err := budget.Stopped(); err != nil {
			return nil, 0, err
		}
	}
	return entries.Table{Matrix: m}, bytes, nil
}

func affordCopy(budget resource.Budget, bytes float64) error {
	return budget.Afford(bytes, "a copy of the operator's entries", "it is needed only for Refine")
}
