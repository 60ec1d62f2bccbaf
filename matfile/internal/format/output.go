package format

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
)

// A Table is a dense array that is to be written.
type Table struct {
	Rows, Cols int
	Symmetric  bool // it is a matrix, and not a set of vectors
	At         func(i, j int) float64
}

// An Output is a buffered writer that keeps its first error, and writes nothing after it.
type Output struct {
	w   *bufio.Writer
	err error
}

// NewOutput returns an Output that writes to w.
func NewOutput(w io.Writer) *Output { return &Output{w: bufio.NewWriterSize(w, 64<<10)} }

// Scratch returns an empty slice to append to and pass to Put, which saves a copy.
func (o *Output) Scratch() []byte { return o.w.AvailableBuffer() }

// Put writes b.
func (o *Output) Put(b []byte) {
	if o.err == nil {
		_, o.err = o.w.Write(b)
	}
}

// Printf writes formatted text.
func (o *Output) Printf(format string, args ...any) { o.Put(fmt.Appendf(nil, format, args...)) }

// PutNumber writes v as text, and then the byte that ends it.
func (o *Output) PutNumber(v float64, end byte) { o.Put(append(AppendNumber(o.Scratch(), v), end)) }

// Fail records err, unless there is an earlier error.
func (o *Output) Fail(err error) {
	if o.err == nil {
		o.err = err
	}
}

// Failed reports whether there has been an error.
func (o *Output) Failed() bool { return o.err != nil }

// Flush returns the first error, or else writes what is buffered.
func (o *Output) Flush() error {
	if o.err != nil {
		return o.err
	}
	return o.w.Flush()
}

// AppendNumber appends the shortest text that reads back as v. It always has a decimal
// point, so that no reader can take a row or a column for labels, or 6,5 for one number.
func AppendNumber(b []byte, v float64) []byte {
	start := len(b)
	b = strconv.AppendFloat(b, v, 'g', -1, 64)
	if bytes.IndexByte(b[start:], '.') >= 0 {
		return b
	}
	if exponent := bytes.IndexByte(b[start:], 'e'); exponent >= 0 {
		return slices.Insert(b, start+exponent, '.', '0')
	}
	return append(b, ".0"...)
}
