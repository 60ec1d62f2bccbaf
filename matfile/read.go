// Package matfile reads and writes matrices and vectors as Matrix Market, NumPy
// .npy and delimited text, each with or without gzip.
//
// The readers tell the formats apart by content, and stream. They take files as
// SciPy, MATLAB, R, pandas and spreadsheets save them, and refuse one that could
// be read two ways. Their errors name the line, and count rows and columns from 1.
package matfile

import (
	"fmt"
	"io"
	"math"
	"os"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/base/units"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// A Matrix is a symmetric matrix. The readers return a *dense.Sym if at least a
// quarter of the entries are nonzero and a *sparse.Sym otherwise, whatever form
// the file has.
type Matrix interface {
	Dim() int
	Entries() int64
	At(i, j int) float64
	MulVec(dst, x []float64)
}

// Options adjusts a reader. The zero value is a good default.
type Options struct {
	// MaxBytes limits the memory that the contents may need; zero means 16 GiB.
	// A file is refused as soon as its header or first row shows it to need more.
	MaxBytes int64

	// Dim, if not zero, is the dimension that the matrix or the vectors must
	// have. It also tells one row from many vectors of length 1.
	Dim int
}

// ErrTooLarge means that the contents would need more than Options.MaxBytes.
var ErrTooLarge = fault.ErrTooLarge

func (o Options) afford(bytes float64, s shape) error {
	limit := float64(o.MaxBytes)
	if o.MaxBytes == 0 {
		limit = 16 << 30
	}
	if limit = min(limit, math.MaxInt); bytes > limit {
		return fmt.Errorf("%w: %s needs %s, and the limit is %s", ErrTooLarge, s, units.Bytes(bytes), units.Bytes(limit))
	}
	return nil
}

// ReadMatrix reads a square, symmetric matrix of finite numbers. A pair of
// mirror entries may differ by 1e-10·√|aᵢᵢaⱼⱼ|, or 1e-5 in a float32 file.
func ReadMatrix(r io.Reader, opts Options) (Matrix, error) {
	s := &matrixSink{opts: opts}
	if err := parse(r, s, goal{square: true}); err != nil {
		return nil, err
	}
	return s.finish()
}

// ReadVectors reads a table of any shape and returns its columns. A single row
// counts as one vector.
func ReadVectors(r io.Reader, opts Options) ([][]float64, error) {
	s := &vectorSink{opts: opts}
	if err := parse(r, s, goal{dim: opts.Dim}); err != nil {
		return nil, err
	}
	return s.finish()
}

// LoadMatrix is [ReadMatrix] on the named file.
func LoadMatrix(path string, opts Options) (Matrix, error) { return load(path, opts, ReadMatrix) }

// LoadVectors is [ReadVectors] on the named file.
func LoadVectors(path string, opts Options) ([][]float64, error) {
	return load(path, opts, ReadVectors)
}

func load[T any](path string, opts Options, read func(io.Reader, Options) (T, error)) (contents T, err error) {
	f, err := os.Open(path)
	if err != nil {
		return contents, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	if contents, err = read(f, opts); err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return contents, err
}

// A sink is what a parser fills: first begin, then either values or entry.
type sink interface {
	begin(s shape) error
	// values takes the next numbers of a table, in its order and in any portions.
	values(vals []float64) error
	// entry takes one coordinate entry, indexed from 0 and within range.
	entry(i, j int, v float64, line int) error
}

// A goal is what the caller is after, which settles some doubts about a text table.
type goal struct {
	square bool
	dim    int
}

// A shape is what a file says about its contents before they come.
type shape struct {
	rows, cols int // rows is 0 for text, which does not say
	order      order
	entries    int64   // of a coordinate file
	mirror     float64 // 1 if one triangle stands for both, -1 if skew, else 0
	single     bool    // stored with less than double precision
}

type order uint8

const (
	byRow order = iota
	byColumn
	coordinate
)

func (s shape) String() string {
	switch {
	case s.rows == 0:
		return fmt.Sprintf("a table of %d columns", s.cols)
	case s.order == coordinate:
		return fmt.Sprintf("a %d×%d matrix of %d entries", s.rows, s.cols, s.entries)
	}
	return fmt.Sprintf("a %d×%d matrix", s.rows, s.cols)
}

func (s shape) tolerance() float64 {
	if s.single {
		return symcheck.Float32
	}
	return symcheck.Float64
}

// checkDims refuses the dimensions in a header if they are out of range.
func checkDims(rows, cols int64) error {
	switch {
	case min(rows, cols) < 1:
		return fmt.Errorf("the matrix is empty: its size is %d×%d", rows, cols)
	case max(rows, cols) > spmv.MaxDim:
		return fmt.Errorf("the size %d×%d is too large: the limit on a dimension is %d", rows, cols, spmv.MaxDim)
	}
	return nil
}

func atLine(line int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("line %d: %w", line, err)
}
