// Package matfile reads and writes matrices and vectors as Matrix Market, NumPy
// .npy and delimited text, each with or without gzip. It also reads .npz, MATLAB's
// .mat, Octave's text, and the SuiteSparse collection's .tar.gz.
//
// The readers tell the formats apart by content. They take files as
// SciPy, MATLAB, R, pandas and spreadsheets save them, and refuse one that could
// be read two ways. Their errors name the line, and count rows and columns from 1.
package matfile

import (
	"cmp"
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

	// Var names the array to read, in a file that holds several. Without it, a matrix
	// is the only square one, and vectors are b or the only array that fits.
	Var string

	// Symmetrize has a matrix read as (A + Aᵀ)/2, however far A is from symmetric.
	// One that has only one triangle filled is still refused.
	Symmetrize bool
}

// ErrTooLarge means that the contents would need more than Options.MaxBytes.
var ErrTooLarge = fault.ErrTooLarge

func (o Options) limit() int64 { return min(cmp.Or(o.MaxBytes, 16<<30), math.MaxInt) }

// less returns the options that are left once so many bytes are held.
func (o Options) less(bytes int) Options {
	o.MaxBytes = max(1, o.limit()-int64(bytes))
	return o
}

func (o Options) afford(bytes float64, what string) error {
	if limit := float64(o.limit()); bytes > limit {
		return fmt.Errorf("%w: %s needs %s, and the limit is %s", ErrTooLarge, what, units.Bytes(bytes), units.Bytes(limit))
	}
	return nil
}

// checkNoVar is for a file that holds one array.
func (o Options) checkNoVar() error {
	if o.Var != "" {
		return fmt.Errorf("the file has no variable %q: its format holds one array, with no name", o.Var)
	}
	return nil
}

// ReadMatrix reads a square, symmetric matrix of finite numbers. A pair of
// mirror entries may differ by 1e-10·√|aᵢᵢaⱼⱼ|, or 1e-5 in a float32 file.
func ReadMatrix(r io.Reader, opts Options) (Matrix, error) {
	sys, err := ReadSystem(r, opts)
	if err != nil {
		return nil, err
	}
	return sys.A, nil
}

// ReadVectors reads a table of any shape and returns its columns. A single row
// counts as one vector.
func ReadVectors(r io.Reader, opts Options) ([][]float64, error) {
	s := &vectorSink{opts: opts}
	c, err := parse(r, s, goal{opts: opts})
	if err != nil {
		return nil, err
	}
	if c == nil {
		return s.finish()
	}
	chosen, err := c.vectors(opts)
	if err != nil {
		return nil, err
	}
	return chosen.vectors(opts)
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
	opts       Options
	square     bool
	nested     bool // the file is within an archive
	headerOnly bool // only its shape is wanted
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
