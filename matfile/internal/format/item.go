package format

import (
	"errors"
	"fmt"
)

// An Item is one of the things in a file that has names for them.
type Item struct {
	Name string

	// Rows and Cols are zero if the size is not known. Then either Err says why, or the
	// item is a text table that is not square, whose size depends on how it is read.
	Rows, Cols int
	Err        error

	Main      bool  // it is where the file's convention keeps the matrix
	Auxiliary bool  // the same convention says that it is no right-hand side
	Held      int64 // the bytes of the file that stay in memory while it is read

	// Read sends the array to s. It may be called more than once.
	Read func(s Sink, want Request) error
}

// MaxItems limits the items of a file, since each takes more memory than its header does.
const MaxItems = 10_000

// ErrTooManyItems refuses a file with more than MaxItems.
var ErrTooManyItems = fmt.Errorf("the file holds more than %d things; save the matrix on its own", MaxItems)

// Unreadable returns an item that is listed, but fails with err if it is read.
func Unreadable(name string, err error) Item {
	return Item{Name: name, Err: err, Read: func(Sink, Request) error { return err }}
}

// A NoArrayError refuses something that plainly holds no matrix or vector, such as a string.
// Any other error leaves open that the thing is a right-hand side in a form that is not read.
type NoArrayError string

func (e NoArrayError) Error() string { return string(e) }

// IsNoArray reports whether err is or wraps a [NoArrayError].
func IsNoArray(err error) bool { return errors.As(err, new(NoArrayError)) }

// Refusing returns a sink that fails with err.
func Refusing(err error) Sink { return refusingSink{err} }

type refusingSink struct{ err error }

func (s refusingSink) Begin(Shape) error                  { return s.err }
func (s refusingSink) AllowsInfinity() bool               { return false }
func (s refusingSink) Values([]float64) error             { return s.err }
func (s refusingSink) Entry(int, int, float64, int) error { return s.err }
