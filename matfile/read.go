// Package matfile reads and writes matrices and vectors as Matrix Market, NumPy
// .npy and delimited text, each with or without gzip. It also reads .npz, MATLAB's
// .mat, Octave's text, and zip and tar archives of any of these.
//
// The readers tell the formats apart by content. They take files as
// SciPy, MATLAB, R, pandas and spreadsheets save them, and refuse one that could
// be read two ways. Their errors name the line, and count rows and columns from 1.
package matfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/matfile/internal/catalogue"
	"github.com/flexquad/flexquad/matfile/internal/collect"
	"github.com/flexquad/flexquad/matfile/internal/format"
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

	// Infinite lets vectors hold −Inf and +Inf, as bounds may. NaN is always refused.
	Infinite bool
}

// ErrTooLarge means that the contents would need more than Options.MaxBytes.
var ErrTooLarge = fault.ErrTooLarge

const defaultMaxBytes = 16 << 30

// request returns what the parsers need to know of the options.
func (o Options) request() format.Request {
	budget := min(cmp.Or(o.MaxBytes, defaultMaxBytes), math.MaxInt)
	return format.Request{Budget: format.Budget(budget), Dim: o.Dim, Parse: parse}
}

// query returns what a catalogue needs to know in order to choose vectors.
func (o Options) query() catalogue.Query {
	return catalogue.Query{Name: o.Var, Dim: o.Dim, Read: o.readItem}
}

// checkNoVar returns the error for a file that holds one array, if a variable is named.
func (o Options) checkNoVar() error {
	if o.Var != "" {
		return fmt.Errorf("the file has no variable %q: its format holds one array, with no name", o.Var)
	}
	return nil
}

// open parses a file. It returns the items of one that has names for its arrays.
// Otherwise it sends the only array to s, and returns nil.
func (o Options) open(r io.Reader, s format.Sink, want format.Request) (catalogue.Catalogue, error) {
	if err := o.checkNoVar(); err != nil {
		items, parseErr := parse(r, format.Refusing(err), want)
		if errors.Is(parseErr, err) {
			return nil, err // without the line that the parser had reached
		}
		return items, parseErr
	}
	return parse(r, s, want)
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
	want := opts.request()
	sink := &collect.Vectors{Budget: want.Budget, Dim: want.Dim, Infinite: opts.Infinite}
	items, err := opts.open(r, sink, want)
	if err != nil {
		return nil, err
	}
	if items == nil {
		return sink.Finish()
	}
	chosen, err := items.Vectors(opts.query())
	if err != nil {
		return nil, err
	}
	return opts.readItem(chosen)
}

// readItem reads an item as vectors.
func (o Options) readItem(item *format.Item) ([][]float64, error) {
	want := o.request()
	want.Budget = want.Budget.Less(item.Held)
	sink := &collect.Vectors{Budget: want.Budget, Dim: want.Dim, Infinite: o.Infinite}
	if err := item.Read(sink, want); err != nil {
		return nil, format.Inside(item.Name, err)
	}
	vectors, err := sink.Finish()
	return vectors, format.Inside(item.Name, err)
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
