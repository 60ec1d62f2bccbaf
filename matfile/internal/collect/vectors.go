package collect

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
	"github.com/flexquad/flexquad/matfile/internal/format"
)

// Vectors is a [format.Sink] that collects the columns of an array of any shape. It takes the
// memory for the whole array once, when enough of it has arrived to show that it is there.
type Vectors struct {
	Budget   format.Budget
	Dim      int  // the length that the vectors must have, or zero for any
	Infinite bool // a number may be

	shape format.Shape
	count int           // the numbers of a dense array that have arrived
	early format.Chunks // those that came before the storage

	all    []float64 // the storage, one column after another
	height int       // of a column there, or zero while it is not known
	i, j   int       // the place of the next number

	list spmv.Triplets
	seen map[[2]int]bool // the entries of a list in which one triangle stands for both
}

// Begin refuses a shape that has the wrong length, or passes the budget.
func (s *Vectors) Begin(shape format.Shape) error {
	s.shape = shape
	s.height = cmp.Or(shape.Rows, s.Dim)
	if shape.MayHaveHeader && s.Dim > 0 {
		s.height++
	}
	if shape.Symmetry == format.Skew {
		s.i = 1
	}
	if shape.Rows != 0 {
		if err := s.checkLength(); err != nil {
			return err
		}
	}
	numbersPerEntry := 1.0 // that take as much memory as an entry of a list does
	if shape.Order == format.Coordinate && shape.Symmetry != format.General {
		s.seen = map[[2]int]bool{}
		numbersPerEntry = 8
	}
	return s.afford(float64(shape.Rows)*float64(shape.Cols) + numbersPerEntry*float64(shape.Entries))
}

// AllowsInfinity implements [format.Sink].
func (s *Vectors) AllowsInfinity() bool { return s.Infinite }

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
	s.count += len(vals)
	size := float64(s.height) * float64(s.shape.Cols)
	switch {
	case s.height > 0 && float64(s.count) > size:
		return s.checkSurplus()
	case s.all != nil:
		s.place(vals)
		return nil
	}
	if err := s.afford(float64(s.count)); err != nil {
		return err
	}
	s.early.Append(vals)
	mayBeRow := s.shape.Rows == 0 && s.count == s.shape.Cols
	if s.height == 0 || mayBeRow || format.TrustedShare*float64(s.count) < size {
		return nil
	}
	if err := s.afford(size); err != nil {
		return err
	}
	s.makeStorage()
	return nil
}

// checkSurplus lets a table that is too long go on for a while, so that the message can
// give its length.
func (s *Vectors) checkSurplus() error {
	const maxSurplus = 1 << 20
	if s.count-s.height*s.shape.Cols > maxSurplus {
		return fmt.Errorf("the file has over %d rows, want %d", s.count/s.shape.Cols, s.Dim)
	}
	return nil
}

// makeStorage takes the memory for the whole array, and moves there what has arrived.
func (s *Vectors) makeStorage() {
	s.all = make([]float64, s.height*s.shape.Cols)
	for vals := range s.early.All() {
		s.place(vals)
	}
	s.early = format.Chunks{}
	s.list.Each(func(i, j int, v float64) { s.all[j*s.height+i] += v })
}

// place stores the next numbers of a dense array.
func (s *Vectors) place(vals []float64) {
	isTriangle := s.shape.Symmetry != format.General
	isInOrder := s.shape.Order == format.ByColumn || s.shape.Cols == 1
	switch {
	case isTriangle:
		s.placeInTriangles(vals)
	case isInOrder:
		s.i += copy(s.all[s.i:], vals)
	default:
		for _, v := range vals {
			s.all[s.j*s.height+s.i] = v
			s.j++
			if s.j == s.shape.Cols {
				s.i++
				s.j = 0
			}
		}
	}
}

// placeInTriangles stores numbers of the lower triangle, which comes by columns, and their mirror images.
func (s *Vectors) placeInTriangles(vals []float64) {
	n := s.height
	for _, v := range vals {
		s.all[s.i*n+s.j] = s.mirrorImage(v)
		s.all[s.j*n+s.i] = v
		s.i++
		if s.i < n {
			continue
		}
		s.j++
		s.i = s.j
		if s.shape.Symmetry == format.Skew { // the diagonal is zero, and is not stored
			s.i++
		}
	}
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
	first := 0 // the row at which the data starts
	if s.shape.Rows == 0 {
		s.shape.Rows = s.count / s.shape.Cols
		if s.shape.MayHaveHeader && s.shape.Rows == s.height {
			first = 1
			s.shape.Rows--
		}
		if err := s.checkLength(); err != nil {
			return nil, err
		}
	}
	rows := s.shape.Rows
	if s.all == nil {
		s.height = first + rows
		s.makeStorage()
	}
	isRefused := func(v float64) bool { return !format.Allows(s, v) }
	if k := slices.IndexFunc(s.all, isRefused); k >= 0 { // duplicates may add up to infinity
		return nil, symcheck.NonFinite(k%s.height+1, k/s.height+1, s.all[k])
	}
	if s.isRow() {
		return [][]float64{s.all}, nil
	}
	columns := make([][]float64, s.shape.Cols)
	for j := range columns {
		columns[j] = s.all[j*s.height+first:][:rows:rows]
	}
	return columns, nil
}
