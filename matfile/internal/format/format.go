// Package format is the interface between package matfile and the file formats.
//
// Each format has a package beside this one, which exports a [Format]. Its parser
// knows nothing of symmetry or storage: it describes an array with a [Shape], and
// sends the numbers to a [Sink]. A format that holds several arrays lists them as
// [Item]s, so that the caller can choose among them before any is read.
//
// To add a format, write its package and add it to the table in matfile/formats.go.
package format

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// HeadSize is the number of bytes at the start of a file that tell its format.
const HeadSize = 512

// A Format recognises and reads one kind of file. It has at most one of Read,
// List and ReadLines.
type Format struct {
	// Detect reports whether a file is in this format, given its first HeadSize bytes.
	// For a format with ReadLines it is given each line in turn instead, until some
	// format claims one.
	Detect func(head []byte) bool

	// Read parses a binary file that holds one array.
	Read func(r io.Reader, s Sink, want Request) error

	// List returns the arrays of a file that has names for them.
	List func(file *Buffer, want Request) ([]Item, error)

	// ReadLines parses a text file that holds one array. The current line is the one
	// that Detect claimed.
	ReadLines func(lines *scan.Lines, s Sink, want Request) error

	// Refuse, if it is set, is asked about a file that Detect has not claimed. It
	// returns advice for a file that it knows but cannot read, and otherwise nil.
	Refuse func(head []byte) error
}

// A Request says what the caller is after. That settles some doubts about a text table.
type Request struct {
	Budget Budget
	Square bool // a matrix is wanted, and not vectors
	Dim    int  // the length that vectors must have, or zero for any

	// Comment is the last comment before the line that a text format has claimed.
	Comment []byte

	// Depth is the number of archives that the file is within.
	Depth int

	// Parse reads a file of any format. An archive calls it for its members.
	Parse func(r io.Reader, s Sink, want Request) ([]Item, error)
}

// MaxLine returns the limit on the length of a line, in bytes. A row of any matrix that
// fits in memory is short by comparison. Only a vector on one line needs more.
func (want Request) MaxLine() int {
	const forRow, forVector, perNumber = 16 << 20, 256 << 20, 32
	longest := int(min(forVector, want.Budget/2))
	switch {
	case want.Square:
		return forRow
	case want.Dim > 0:
		return max(forRow, perNumber*min(want.Dim, longest/perNumber))
	}
	return max(forRow, longest)
}

// A Sink receives an array. A parser calls Begin once, and then either Values or
// Entry, as the shape's order says. No number is NaN.
type Sink interface {
	Begin(s Shape) error

	// AllowsInfinity reports whether a number may be infinite.
	AllowsInfinity() bool

	// Values takes the next numbers of a dense array, in portions of any size.
	Values(vals []float64) error

	// Entry takes one entry of a list, with indices that count from 0 and are within
	// range. Duplicates add up. line is for messages, and is zero if there is none.
	Entry(i, j int, v float64, line int) error
}

// Allows reports whether v may be sent to s.
func Allows(s Sink, v float64) bool {
	return math.Abs(v) <= math.MaxFloat64 || (math.IsInf(v, 0) && s.AllowsInfinity())
}

// A Shape is what a file says about an array before its numbers come.
type Shape struct {
	Rows, Cols int // Rows is zero for a text table, which does not say
	Order      Order
	Entries    int64 // the length of the list, if the order is Coordinate
	Symmetry   Symmetry
	Single     bool // the numbers are stored with less than double precision

	// MayHaveHeader says that a text table's first row may only number its columns. It does
	// if the vectors would otherwise be one too long.
	MayHaveHeader bool
}

// An Order is the order in which an array's numbers come.
type Order uint8

// The orders.
const (
	ByRow      Order = iota
	ByColumn         // with a symmetry, only the lower triangle comes
	Coordinate       // a list of entries, in any order
)

// A Symmetry says whether one stored triangle stands for both.
type Symmetry uint8

// The symmetries, as in Matrix Market.
const (
	General   Symmetry = iota // every entry is stored
	Symmetric                 // aⱼᵢ = aᵢⱼ
	Skew                      // aⱼᵢ = −aᵢⱼ, and a dense array leaves out the diagonal
)

func (s Shape) String() string {
	switch {
	case s.Rows == 0:
		return fmt.Sprintf("a table of %d columns", s.Cols)
	case s.Order == Coordinate:
		return fmt.Sprintf("a %d×%d matrix of %d entries", s.Rows, s.Cols, s.Entries)
	}
	return fmt.Sprintf("a %d×%d matrix", s.Rows, s.Cols)
}

// CheckDims refuses the dimensions in a header if they are out of range.
func CheckDims(rows, cols int64) error {
	switch {
	case min(rows, cols) < 1:
		return NoArrayError(fmt.Sprintf("the matrix is empty: its size is %d×%d", rows, cols))
	case max(rows, cols) > spmv.MaxDim:
		return fmt.Errorf("the size %d×%d is too large: the limit on a dimension is %d", rows, cols, spmv.MaxDim)
	}
	return nil
}

// ErrComplex refuses a matrix of complex numbers.
var ErrComplex = errors.New("the matrix is complex; only real ones are supported")

// AtLine puts a line number before err, unless err is nil.
func AtLine(line int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("line %d: %w", line, err)
}

// Inside puts the name of an array before err, unless err is nil or the name is empty.
func Inside(name string, err error) error {
	if err == nil || name == "" {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}

// CutOff turns an early end of input into "<file> is cut off <where>". It returns
// any other error as it is.
func CutOff(err error, file, where string) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New(file + " is cut off " + where)
	}
	return err
}
