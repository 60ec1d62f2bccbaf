package collect

import (
	"fmt"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
	"github.com/flexquad/flexquad/matfile/internal/format"
)

// Vectors is a [format.Sink] that collects the columns of an array of any shape. It takes
// the memory for the whole array only when the file has been read to its end.
type Vectors struct {
	Budget format.Budget
	Dim    int // the length that the vectors must have, or zero for any

	shape   format.Shape
	vals    []float64 // of a dense array, in the file's order
	surplus int       // the numbers after row Dim of a text table, which are only counted

	list spmv.Triplets
	seen map[[2]int]bool // the entries of a list in which one triangle stands for both
}

// Begin refuses a shape that has the wrong length, or passes the budget.
func (s *Vectors) Begin(shape format.Shape) error {
	s.shape = shape
	if shape.Rows != 0 {
		if err := s.checkLength(); err != nil {
			return err
		}
	}
	if shape.Order == format.Coordinate && shape.Symmetry != format.General {
		s.seen = map[[2]int]bool{}
	}
	return s.afford(float64(shape.Rows)*float64(shape.Cols) + 2*float64(shape.Entries))
}

// afford checks the budget for two copies of so many numbers, and a slice for each column.
func (s *Vectors) afford(numbers float64) error {
	const perNumber, perColumn = 16, 24
	bytes := perNumber*numbers + perColumn*float64(s.shape.Cols)
	if bytes <= float64(s.Budget) { // this is called for each row, so the message waits until it is needed
		return nil
	}
	return s.Budget.Afford(bytes, s.shape.String())
}

// isRow reports whether the array is one vector written as a row.
func (s *Vectors) isRow() bool { return s.shape.Rows == 1 && s.Dim != 1 }

func (s *Vectors) checkLength() error {
	rows, cols := s.shape.Rows, s.shape.Cols
	switch {
	case s.Dim == 0, rows == s.Dim, s.isRow() && cols == s.Dim:
		return nil
	case rows == 1 || cols == 1:
		return fmt.Errorf("the vector has length %d, want %d", rows*cols, s.Dim)
	}
	return fmt.Errorf("the table is %d×%d, want %d rows: each vector is a column", rows, cols, s.Dim)
}

// Values takes the next numbers of a dense array.
func (s *Vectors) Values(vals []float64) error {
	tooLong := s.shape.Rows == 0 && s.Dim > 0 && len(s.vals)/s.shape.Cols >= s.Dim
	if tooLong {
		return s.countSurplus(len(vals))
	}
	if err := s.afford(float64(len(s.vals) + len(vals))); err != nil {
		return err
	}
	s.vals = append(s.vals, vals...)
	return nil
}

// countSurplus lets a table that is too long go on for a while, so that the message can
// give its length.
func (s *Vectors) countSurplus(count int) error {
	const maxSurplus = 1 << 20
	s.surplus += count
	if s.surplus > maxSurplus {
		return fmt.Errorf("the file has over %d rows, want %d", s.Dim+s.surplus/s.shape.Cols, s.Dim)
	}
	return nil
}

// Entry takes one entry of a list.
func (s *Vectors) Entry(i, j int, v float64, _ int) error {
	if s.shape.Symmetry != format.General && i != j {
		if s.seen[[2]int{j, i}] {
			return errBothTriangles(i, j)
		}
		s.seen[[2]int{i, j}] = true
		s.list.Add(j, i, s.mirrorImage(v))
	}
	s.list.Add(i, j, v)
	return nil
}

// mirrorImage returns aⱼᵢ, given that aᵢⱼ is v.
func (s *Vectors) mirrorImage(v float64) float64 {
	if s.shape.Symmetry == format.Skew {
		return -v
	}
	return v
}

// Finish returns the columns, or the only row.
func (s *Vectors) Finish() ([][]float64, error) {
	if s.shape.Rows == 0 {
		s.shape.Rows = (len(s.vals) + s.surplus) / s.shape.Cols
		if err := s.checkLength(); err != nil {
			return nil, err
		}
	}
	rows := s.shape.Rows
	all := s.byColumns()
	if k := simd.FirstNonFinite(all); k >= 0 { // duplicates may add up to infinity
		return nil, symcheck.NonFinite(k%rows+1, k/rows+1, all[k])
	}
	if s.isRow() {
		return [][]float64{all}, nil
	}
	return slices.Collect(slices.Chunk(all, rows)), nil
}

// byColumns returns the whole array, one column after another.
func (s *Vectors) byColumns() []float64 {
	rows, cols := s.shape.Rows, s.shape.Cols
	isComplete := s.shape.Order != format.Coordinate && s.shape.Symmetry == format.General
	isInOrder := s.shape.Order == format.ByColumn || min(rows, cols) == 1
	if isComplete && isInOrder {
		return s.vals
	}
	all := make([]float64, rows*cols)
	switch s.shape.Order {
	case format.Coordinate:
		s.list.Each(func(i, j int, v float64) { all[j*rows+i] += v })
	case format.ByRow:
		for k, v := range s.vals {
			i, j := k/cols, k%cols
			all[j*rows+i] = v
		}
	case format.ByColumn:
		s.unfoldTriangle(all)
	}
	return all
}

// unfoldTriangle fills a square array from its lower triangle by columns.
func (s *Vectors) unfoldTriangle(all []float64) {
	n := s.shape.Rows
	next := 0
	for j := range n {
		first := j
		if s.shape.Symmetry == format.Skew { // the diagonal is zero, and is not stored
			first++
		}
		for i := first; i < n; i++ {
			all[i*n+j] = s.mirrorImage(s.vals[next])
			all[j*n+i] = s.vals[next]
			next++
		}
	}
}
