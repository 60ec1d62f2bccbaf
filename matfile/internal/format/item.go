package format

import (
	"errors"
	"fmt"
	"io"
)

// An Item is one of the things in a file that has names for them.
type Item struct {
	Name       string
	Rows, Cols int   // zero unless it is known to be an array of numbers
	Main       bool  // it is where the SuiteSparse collection keeps its matrix
	Held       int64 // the bytes of the file that stay in memory while it is read

	// Read sends the array to s. It may be called more than once.
	Read func(s Sink, want Request) error
}

// MaxItems limits the items of a file, since each takes more memory than its header does.
const MaxItems = 10_000

// ErrTooManyItems refuses a file with more than MaxItems.
var ErrTooManyItems = fmt.Errorf("the file holds more than %d things; save the matrix on its own", MaxItems)

// Unreadable returns an item that is listed, but fails with err if it is read.
func Unreadable(name string, err error) Item {
	return Item{Name: name, Read: func(Sink, Request) error { return err }}
}

// Member returns the item for a file within an archive. It has a size if the file's
// header gives one.
func Member(name string, open func() (io.Reader, error), archive Request) Item {
	item := Item{Name: name}
	item.Read = func(s Sink, want Request) error {
		r, err := open()
		if err != nil {
			return err
		}
		want.InArchive = true
		_, err = want.Parse(r, s, want)
		return err
	}
	var header shapeSink
	probe := Request{Budget: archive.Budget, Parse: archive.Parse, ShapeOnly: true}
	_ = item.Read(&header, probe) // any error comes again if the item is read
	if header.Rows > 0 {
		item.Rows, item.Cols = header.Rows, header.Cols
	}
	return item
}

// Refusing returns a sink that fails with err.
func Refusing(err error) Sink { return refusingSink{err} }

type refusingSink struct{ err error }

func (s refusingSink) Begin(Shape) error                  { return s.err }
func (s refusingSink) Values([]float64) error             { return s.err }
func (s refusingSink) Entry(int, int, float64, int) error { return s.err }

// ErrShapeOnly stops a parser when only the shape is wanted.
var ErrShapeOnly = errors.New("only the shape is wanted")

// A shapeSink takes a shape, and then stops the parser.
type shapeSink struct{ Shape }

func (s *shapeSink) Begin(shape Shape) error {
	s.Shape = shape
	return ErrShapeOnly
}

func (*shapeSink) Values([]float64) error             { return ErrShapeOnly }
func (*shapeSink) Entry(int, int, float64, int) error { return ErrShapeOnly }
