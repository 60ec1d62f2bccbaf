package matfile

import (
	"fmt"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// A vectorSink collects a table of any shape. It takes the memory for the whole
// only when the file has been read to its end.
type vectorSink struct {
	opts Options
	shape
	vals    []float64
	surplus int // numbers beyond those
	list    spmv.Triplets
	seen    map[[2]int]bool // the entries of a mirrored file
}

func (s *vectorSink) begin(sh shape) error {
	s.shape = sh
	if sh.rows != 0 {
		if err := s.checkLength(); err != nil {
			return err
		}
	}
	if sh.order == coordinate && sh.mirror != 0 {
		s.seen = map[[2]int]bool{}
	}
	return s.afford(float64(sh.rows)*float64(sh.cols) + 2*float64(sh.entries))
}

// afford counts two copies of so many numbers, and a slice for each column.
func (s *vectorSink) afford(numbers float64) error {
	if bytes := 16*numbers + 24*float64(s.cols); bytes > float64(s.opts.limit()) {
		return s.opts.afford(bytes, s.String())
	}
	return nil
}

// isRow reports whether the table is one vector lying down.
func (s *vectorSink) isRow() bool { return s.rows == 1 && s.opts.Dim != 1 }

func (s *vectorSink) checkLength() error {
	switch want := s.opts.Dim; {
	case want == 0 || s.rows == want || s.isRow() && s.cols == want:
		return nil
	case s.rows == 1 || s.cols == 1:
		return fmt.Errorf("the vector has length %d, want %d", s.rows*s.cols, want)
	default:
		return fmt.Errorf("the table is %d×%d, want %d rows: each vector is a column", s.rows, s.cols, want)
	}
}

func (s *vectorSink) values(vals []float64) error {
	// Text that has gone on too long is only counted, for the message, and not for ever.
	if want := s.opts.Dim; s.rows == 0 && want > 0 && len(s.vals)/s.cols >= want {
		if s.surplus += len(vals); s.surplus > 1<<20 {
			return fmt.Errorf("the file has over %d rows, want %d", want+s.surplus/s.cols, want)
		}
		return nil
	}
	if err := s.afford(float64(len(s.vals) + len(vals))); err != nil {
		return err
	}
	s.vals = append(s.vals, vals...)
	return nil
}

func (s *vectorSink) entry(i, j int, v float64, _ int) error {
	if s.mirror != 0 && i != j {
		if s.seen[[2]int{j, i}] {
			return errBothTriangles(i, j)
		}
		s.seen[[2]int{i, j}] = true
		s.list.Add(j, i, s.mirror*v)
	}
	s.list.Add(i, j, v)
	return nil
}

func (s *vectorSink) finish() ([][]float64, error) {
	if s.rows == 0 {
		s.rows = (len(s.vals) + s.surplus) / s.cols
		if err := s.checkLength(); err != nil {
			return nil, err
		}
	}
	all := s.byColumns()
	if k := simd.FirstNonFinite(all); k >= 0 { // a sum of duplicates
		return nil, symcheck.NonFinite(k%s.rows+1, k/s.rows+1, all[k])
	}
	if s.isRow() {
		return [][]float64{all}, nil
	}
	return slices.Collect(slices.Chunk(all, s.rows)), nil
}

func (s *vectorSink) byColumns() []float64 {
	if s.order != coordinate && s.mirror == 0 && (s.order == byColumn || min(s.rows, s.cols) == 1) {
		return s.vals
	}
	all := make([]float64, s.rows*s.cols)
	switch s.order {
	case coordinate:
		s.list.Each(func(i, j int, v float64) { all[j*s.rows+i] += v })
	case byRow:
		for k, v := range s.vals {
			all[k%s.cols*s.rows+k/s.cols] = v
		}
	case byColumn: // the lower triangle, without the diagonal if it is skew
		vals := s.vals
		for j := range s.cols {
			for i := j + int(1-s.mirror)/2; i < s.rows; i++ {
				all[i*s.rows+j], all[j*s.rows+i], vals = s.mirror*vals[0], vals[0], vals[1:]
			}
		}
	}
	return all
}
