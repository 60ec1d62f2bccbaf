package format

import (
	"errors"
	"fmt"
	"math"

	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// ErrInconsistent refuses a sparse matrix whose arrays have the wrong lengths or order.
var ErrInconsistent = errors.New("the sparse matrix is damaged: its arrays do not agree with each other")

// An EntryWriter checks the entries of a sparse matrix, and sends them to a sink. Its
// indices count from 0. They are float64s, because they are read like any other numbers.
type EntryWriter struct {
	sink       Sink
	rows, cols int
}

// BeginEntries gives s the shape, whose order is Coordinate, and returns the writer for
// its entries.
func BeginEntries(s Sink, shape Shape) (EntryWriter, error) {
	return EntryWriter{sink: s, rows: shape.Rows, cols: shape.Cols}, s.Begin(shape)
}

// Put sends one entry.
func (w EntryWriter) Put(i, j, v float64) error {
	if !isIndex(i, w.rows) || !isIndex(j, w.cols) {
		return fmt.Errorf("entry (%v,%v) is outside the %d×%d matrix", i+1, j+1, w.rows, w.cols)
	}
	if !Allows(w.sink, v) {
		return symcheck.NonFinite(int(i)+1, int(j)+1, v)
	}
	return w.sink.Entry(int(i), int(j), v, 0)
}

func isIndex(v float64, size int) bool { return v >= 0 && v < float64(size) && v == math.Trunc(v) }

// Compressed is a matrix in compressed rows or columns, of single entries or of blocks.
type Compressed struct {
	ByColumn      bool      // the lines are columns, and not rows
	Height, Width int       // of a block; both are 1 for single entries
	Starts        []float64 // line k has the blocks from Starts[k] up to Starts[k+1]
	Indices       []float64 // the place of each block along its line
	Values        []float64 // the blocks one after another, each by rows
}

// PutCompressed sends every entry of c.
func (w EntryWriter) PutCompressed(c Compressed) error {
	lines := w.rows
	if c.ByColumn {
		lines = w.cols
	}
	if c.Height < 1 || c.Width < 1 || lines%c.Height != 0 {
		return ErrInconsistent
	}
	if len(c.Starts) != lines/c.Height+1 || c.Starts[0] != 0 {
		return ErrInconsistent
	}
	blocks := min(len(c.Indices), len(c.Values)/c.Height/c.Width)
	for line := range len(c.Starts) - 1 {
		start, end := c.Starts[line], c.Starts[line+1]
		inOrder := start <= end && end <= float64(blocks) // false for NaN
		if !inOrder {
			return ErrInconsistent
		}
		for k := int(start); k < int(end); k++ {
			if err := w.putBlock(&c, line, k); err != nil {
				return err
			}
		}
	}
	return nil
}

// putBlock sends block k, which lies on the given line.
func (w EntryWriter) putBlock(c *Compressed, line, k int) error {
	size := c.Height * c.Width
	for at, v := range c.Values[k*size:][:size] {
		i := float64(line*c.Height + at/c.Width)
		j := c.Indices[k]*float64(c.Width) + float64(at%c.Width)
		if c.ByColumn {
			i, j = j, i
		}
		if err := w.Put(i, j, v); err != nil {
			return err
		}
	}
	return nil
}
