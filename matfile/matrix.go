package matfile

import (
	"errors"
	"fmt"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/sparse"
)

// A matrixSink builds a symmetric matrix. It starts with a list of entries and
// moves to dense storage once enough have come to show that the matrix is full,
// so that its memory follows the data and not a header's promise.
type matrixSink struct {
	opts Options
	shape
	list  spmv.Triplets // for a mirrored file, the upper triangle only
	upper *symv.Matrix  // the dense storage, once chosen
	check symcheck.Check

	// A table: see rows.go.
	row  []float64
	done int // rows

	// A coordinate file: see entries.go.
	lower  *symv.Matrix // the lower triangle, transposed, of a dense general file
	below  bool         // the triangle that a symmetric file stores
	side   bool         // whether that is known
	strays []stray      // its entries in the other
}

// isFull reports whether so many nonzeros among so many cells call for dense storage.
func isFull(nonzeros, cells float64) bool { return 4*nonzeros >= cells }

func (m *matrixSink) cells() float64 { return float64(m.cols) * float64(m.cols) }

// expanded is the number of entries that count stored ones stand for, at most.
func (m *matrixSink) expanded(count int64) float64 { return float64(count) * (1 + m.mirror) }

func (m *matrixSink) begin(s shape) error {
	m.shape = s
	n := s.cols
	switch {
	case s.rows != 0 && s.rows != n:
		return fmt.Errorf("the matrix is %d×%d, which is not square", s.rows, n)
	case s.mirror < 0:
		return errors.New("the matrix is skew-symmetric, not symmetric")
	case m.opts.Dim != 0 && n != m.opts.Dim:
		return fmt.Errorf("the matrix has dimension %d, want %d", n, m.opts.Dim)
	case s.order != coordinate:
		return m.opts.afford(symv.PackedBytes(n), s.String())
	case isFull(m.expanded(s.entries), m.cells()):
		return m.opts.afford((2-s.mirror)*symv.PackedBytes(n), s.String())
	case int64(n) > 2*s.entries+1<<16:
		return fmt.Errorf("%s is singular: most of its rows are empty", s)
	}
	const listed, stored, perRow = 14, 12, 16 // bytes
	return m.opts.afford((listed+stored)*m.expanded(s.entries)+perRow*float64(n), s.String())
}

func (m *matrixSink) finish() (Matrix, error) {
	finishKind := m.finishRows
	if m.order == coordinate {
		finishKind = m.finishEntries
	}
	if err := finishKind(); err != nil {
		return nil, err
	}
	n := m.cols
	if m.upper == nil {
		return m.finishList()
	}
	m.upper.Seal()
	if i, j, ok := m.upper.Finite(); !ok { // a sum of duplicates
		return nil, symcheck.NonFinite(i+1, j+1, *m.upper.Ref(i, j))
	}
	if err := m.symmetryError(m.upper.At); err != nil {
		return nil, err
	}
	var nonzeros float64
	for i := 0; i < n && !isFull(nonzeros, m.cells()); i++ {
		nonzeros += 2*countNonzeros(m.upper.Above(i)) + countNonzeros(m.upper.Diag()[i:i+1])
	}
	if isFull(nonzeros, m.cells()) {
		return (*dense.Sym)(m.upper), nil
	}
	for i := range n {
		m.listRow(i, i, m.upper.Diag()[i:i+1])
		m.listRow(i, i+1, m.upper.Above(i))
	}
	m.mirror, m.upper = 1, nil
	return m.finishList()
}

func (m *matrixSink) finishList() (Matrix, error) {
	if m.mirror != 0 {
		m.list.Each(func(i, j int, v float64) {
			if i < j {
				m.list.Add(j, i, v)
			}
		})
	}
	a, err := m.list.Build(m.cols, m.cols, 1, true)
	if err != nil {
		return nil, err
	}
	if m.mirror == 0 {
		if m.opts.Symmetrize { // the mean may have entries where a has no place for them
			m.listMean(a)
		}
		m.check = a.Symmetrise()
		m.check.Lenient = m.opts.Symmetrize
		if err := m.symmetryError(a.At); err != nil {
			return nil, err
		}
		if m.opts.Symmetrize {
			m.mirror = 1
			return m.finishList()
		}
	}
	return (*sparse.Sym)(a), nil
}

// listMean lists the upper triangle of (A + Aᵀ)/2.
func (m *matrixSink) listMean(a *spmv.Matrix) {
	m.list.Reset()
	var row []spmv.Entry
	for i := range m.cols {
		row = a.AppendRow(row[:0], i)
		for _, e := range row {
			if j := int(e.Col); j == i {
				m.list.Add(i, i, e.Val)
			} else {
				m.list.Add(min(i, j), max(i, j), e.Val/2)
			}
		}
	}
}

func (m *matrixSink) symmetryError(at func(i, j int) float64) error {
	check, advice := m.check, "fill both, or save it as Matrix Market with a banner that says symmetric"
	if m.order == byColumn {
		check.Transpose()
	}
	return check.Err(m.tolerance(), 1, advice, m.cols, at)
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
