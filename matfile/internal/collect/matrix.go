// Package collect has the two sinks that parsers fill: one builds a symmetric matrix,
// and the other a set of vectors.
//
// Neither trusts a header with memory. The matrix starts as a list of entries, and moves
// to dense storage only once enough of them have arrived to show that it is full. Dense
// storage holds the upper triangle alone, and each entry of the lower is checked against it.
package collect

import (
	"errors"
	"fmt"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/sparse"
)

// A Sym is a *dense.Sym or a *sparse.Sym.
type Sym interface {
	Dim() int
	Entries() int64
	At(i, j int) float64
	MulVec(dst, x []float64)
}

// A Matrix is a [format.Sink] that builds a symmetric matrix.
type Matrix struct {
	Budget     format.Budget
	Dim        int  // the dimension that it must have, or zero for any
	Symmetrize bool // whether to take (A + Aᵀ)/2, however unsymmetric A is

	store   store
	rows    rowCollector   // for a dense array
	entries entryCollector // for a list of entries
}

// A store holds the part of a matrix that has arrived, in one of two forms.
type store struct {
	budget format.Budget
	shape  format.Shape
	list   spmv.Triplets // only the upper triangle, if the shape is symmetric
	upper  *symv.Matrix  // the dense storage, once it is chosen
	check  symcheck.Check
}

func (s *store) dim() int          { return s.shape.Cols }
func (s *store) cells() float64    { return float64(s.dim()) * float64(s.dim()) }
func (s *store) oneTriangle() bool { return s.shape.Symmetry == format.Symmetric }

// declaredNonzeros bounds the nonzeros that a list of the declared length stands for.
func (s *store) declaredNonzeros() float64 { return s.standingFor(float64(s.shape.Entries)) }

// standingFor bounds the nonzeros that so many of the file's entries stand for.
func (s *store) standingFor(entries float64) float64 {
	if s.oneTriangle() {
		return 2 * entries
	}
	return entries
}

// isFull reports whether so many nonzeros among so many cells call for dense storage.
func isFull(nonzeros, cells float64) bool { return 4*nonzeros >= cells }

// Begin refuses a shape that cannot be a symmetric matrix within the budget.
func (m *Matrix) Begin(shape format.Shape) error {
	m.store.budget = m.Budget
	m.store.shape = shape
	m.store.check.Lenient = m.Symmetrize
	m.rows.store = &m.store
	m.entries.store = &m.store

	const spareRows = 1 << 16 // empty rows that are allowed, since they cost little
	n := shape.Cols
	switch {
	case shape.Rows != 0 && shape.Rows != n:
		return notSquare(shape.Rows, n)
	case shape.Symmetry == format.Skew:
		return errors.New("the matrix is skew-symmetric, not symmetric")
	case m.Dim != 0 && n != m.Dim:
		return fmt.Errorf("the matrix has dimension %d, want %d", n, m.Dim)
	case shape.Order != format.Coordinate:
		return m.Budget.Afford(symv.PackedBytes(n), shape.String())
	case isFull(m.store.declaredNonzeros(), m.store.cells()):
		triangles := 2.0 // they are compared only when the list has ended
		if m.store.oneTriangle() {
			triangles = 1
		}
		return m.Budget.Afford(triangles*symv.PackedBytes(n), shape.String())
	case int64(n) > 2*shape.Entries+spareRows:
		return fmt.Errorf("%s is singular: most of its rows are empty", shape)
	}
	return m.store.afford(m.store.sparseBytes(m.store.declaredNonzeros()))
}

// The bytes of an entry in a list and in a sparse matrix, and those of a row there.
const listedBytes, storedBytes, rowBytes = 18, 12, 16

// sparseBytes returns the memory that it takes to build a sparse matrix.
func (s *store) sparseBytes(nonzeros float64) float64 {
	return (listedBytes+storedBytes)*nonzeros + rowBytes*float64(s.dim())
}

// afford checks the budget. It is called often, so the message waits until it is needed.
func (s *store) afford(bytes float64) error {
	if bytes <= float64(s.budget) {
		return nil
	}
	return s.budget.Afford(bytes, s.shape.String())
}

func notSquare(rows, cols int) error {
	return fmt.Errorf("the matrix is %d×%d, which is %w", rows, cols, symcheck.ErrNotSquare)
}

// Values takes the next numbers of a dense array.
func (m *Matrix) Values(vals []float64) error { return m.rows.take(vals) }

// Entry takes one entry of a list.
func (m *Matrix) Entry(i, j int, v float64, line int) error {
	return m.entries.take(i, j, v, line)
}

// Finish checks the matrix, and returns it in the storage that suits it.
func (m *Matrix) Finish() (Sym, error) {
	finishInput := m.rows.finish
	if m.store.shape.Order == format.Coordinate {
		finishInput = m.entries.finish
	}
	if err := finishInput(); err != nil {
		return nil, err
	}
	switch {
	case m.store.upper != nil:
		return m.store.finishDense()
	case m.store.oneTriangle():
		return m.store.finishUpperList()
	}
	return m.store.finishFullList()
}

// Moved returns the most that symmetrizing moved an aᵢⱼ, as a share of √|aᵢᵢaⱼⱼ|.
func (m *Matrix) Moved() float64 { return m.store.check.Worst() / 2 }

func (s *store) finishDense() (Sym, error) {
	s.upper.Seal()
	if i, j, ok := s.upper.Finite(); !ok { // duplicates may add up to infinity
		return nil, symcheck.NonFinite(i+1, j+1, *s.upper.Ref(i, j))
	}
	if err := s.symmetryError(s.upper.At); err != nil {
		return nil, err
	}
	diag := s.upper.Diag()
	var nonzeros float64
	for i := range s.dim() {
		nonzeros += 2*countNonzeros(s.upper.Above(i)) + countNonzeros(diag[i:i+1])
		if isFull(nonzeros, s.cells()) {
			return (*dense.Sym)(s.upper), nil
		}
	}

	// The start of the file looked full, but the whole is sparse.
	if err := s.afford(symv.PackedBytes(s.dim()) + s.sparseBytes(nonzeros)); err != nil {
		return nil, err
	}
	for i := range s.dim() {
		s.listRow(i, i, diag[i:i+1])
		s.listRow(i, i+1, s.upper.Above(i))
	}
	s.upper = nil
	return s.finishUpperList()
}

// finishUpperList builds a sparse matrix from a list of its upper triangle.
func (s *store) finishUpperList() (Sym, error) {
	a, err := s.list.BuildTriangle(s.dim(), firstIndex)
	if err != nil {
		return nil, err
	}
	return (*sparse.Sym)(a), nil
}

// finishFullList builds a sparse matrix from a list of both triangles, and checks its symmetry.
func (s *store) finishFullList() (Sym, error) {
	a, err := s.list.Build(s.dim(), firstIndex)
	if err != nil {
		return nil, err
	}
	symmetrize := s.check.Lenient
	if symmetrize { // the mean may have entries where a has no place for them
		s.listMean(a)
	}
	a, s.check = spmv.Symmetrise(a)
	s.check.Lenient = symmetrize
	if err := s.symmetryError(a.At); err != nil {
		return nil, err
	}
	if symmetrize {
		return s.finishUpperList()
	}
	return (*sparse.Sym)(a), nil
}

// firstIndex is the one from which messages count.
const firstIndex = 1

// listMean replaces the list with the upper triangle of (A + Aᵀ)/2.
func (s *store) listMean(a *spmv.Matrix) {
	s.list.Reset()
	var row []spmv.Entry
	for i := range s.dim() {
		row = a.AppendRow(row[:0], i)
		for _, e := range row {
			if j := int(e.Col); j == i {
				s.list.Add(i, i, e.Val)
			} else {
				s.list.Add(min(i, j), max(i, j), e.Val/2)
			}
		}
	}
}

// listRow lists the nonzeros of vals, which are row i from column first on.
func (s *store) listRow(i, first int, vals []float64) {
	for k, v := range vals {
		if v != 0 {
			s.list.Add(i, first+k, v)
		}
	}
}

// symmetryError judges the pairs of mirror entries that the check has seen.
func (s *store) symmetryError(at func(i, j int) float64) error {
	check := s.check
	if s.shape.Order == format.ByColumn { // the columns were taken for rows
		check.Transpose()
	}
	tolerance := symcheck.Float64
	if s.shape.Single {
		tolerance = symcheck.Float32
	}
	const ifOneTriangle = "fill both, or save it as Matrix Market with a banner that says symmetric"
	return check.Err(tolerance, 1, ifOneTriangle, s.dim(), at)
}

func countNonzeros(vals []float64) float64 {
	count := 0
	for _, v := range vals {
		if v != 0 {
			count++
		}
	}
	return float64(count)
}

// AllowsInfinity implements [format.Sink].
func (m *Matrix) AllowsInfinity() bool { return false }
