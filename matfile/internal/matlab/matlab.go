// Package matlab reads MATLAB's .mat files of versions 5 to 7.
//
// A file is a header of 128 bytes and then data elements, each with a type and a length.
// A variable is an element that holds further ones: its flags, its dimensions, its name,
// and then its numbers or the fields of a struct. Version 7 compresses each variable
// with zlib, so an array can be reached only by walking its variable from the start.
//
// Reference: MathWorks, "MAT-File Format".
package matlab

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// Format is .mat, in versions 5 to 7.
var Format = format.Format{Detect: detect, List: list, Refuse: refuse}

const (
	fileName   = "the .mat file" // in messages
	headerSize = 128

	// The header ends with a version and a mark of the byte order.
	littleEndianMark = "\x00\x01IM"
	bigEndianMark    = "\x01\x00MI"
	markAt           = headerSize - len(bigEndianMark)
)

var (
	errDamaged = errors.New(fileName + " is damaged")

	// errDone stops a walk once the array that is wanted has been read.
	errDone = errors.New("the array has been read")
)

func detect(head []byte) bool {
	if len(head) < headerSize {
		return false
	}
	mark := string(head[markAt:headerSize])
	return mark == littleEndianMark || mark == bigEndianMark
}

// refuse explains a file that starts like a .mat file, but lacks the mark of these versions.
func refuse(head []byte) error {
	if !bytes.HasPrefix(head, []byte("MATLAB ")) {
		return nil
	}
	saysMATFile := bytes.Contains(head, []byte("MAT-file"))
	isBinary := bytes.IndexByte(head, 0) >= 0
	switch {
	case saysMATFile && bytes.HasPrefix(head, []byte("MATLAB 7.")):
		return errors.New("the file is a MATLAB .mat file of version 7.3, which is HDF5; " +
			"in MATLAB, save it again with save('file.mat', 'A', '-v7'), or in Octave with save -v7")
	case isBinary || saysMATFile && len(head) < headerSize:
		return errors.New("the MATLAB .mat file is damaged or cut off")
	}
	return nil // it may be the title of a table
}

// list returns the arrays in a file, and those in the fields of its structs.
func list(file *format.Buffer, want format.Request) ([]format.Item, error) {
	order := byteOrder(file)
	var items []format.Item
	for at := int64(headerSize); at < file.Size(); {
		e, err := reader{file.Section(at, file.Size()-at), order}.element()
		if err != nil {
			return nil, err
		}
		v := variable{file: file, order: order, at: at + tagSize, size: e.N, compressed: e.kind == typeCompressed}
		at = v.at + v.size
		if at > file.Size() {
			return nil, errors.New(fileName + " is cut off")
		}
		if e.kind == typeMatrix { // a compressed element is not padded
			at += padding(v.size)
		}
		first := len(items)
		err = v.walk(want.Budget, func(a *array) error {
			if len(items) == format.MaxItems {
				return format.ErrTooManyItems
			}
			items = append(items, a.item(v, len(items)-first))
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	// MATLAB keeps its objects in a last variable that has no name.
	return slices.DeleteFunc(items, func(item format.Item) bool { return item.Name == "" }), nil
}

func byteOrder(file *format.Buffer) binary.ByteOrder {
	var mark [len(bigEndianMark)]byte
	_, _ = file.ReadAt(mark[:], int64(markAt)) // detect has seen it
	if string(mark[:]) == bigEndianMark {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

// A variable is the place in the file of the data of a top-level element.
type variable struct {
	file       *format.Buffer
	order      binary.ByteOrder
	at, size   int64
	compressed bool
}

// walk visits the arrays of the variable in order, until visit returns an error.
func (v variable) walk(budget format.Budget, visit func(*array) error) error {
	data := v.file.Section(v.at, v.size)
	if !v.compressed {
		return walk(reader{data, v.order}, "", 0, visit)
	}
	inflated, err := zlib.NewReader(data)
	if err != nil {
		return fmt.Errorf("%w: %w", errDamaged, err)
	}
	limited := &inflationLimiter{r: inflated, budget: budget}
	e, err := reader{bufio.NewReader(limited), v.order}.element()
	if err != nil {
		return err
	}
	err = walk(reader{e, v.order}, "", 0, visit)
	if errors.Is(err, errDone) { // the checksum comes at the end
		if _, err := io.Copy(io.Discard, limited); err != nil {
			return fmt.Errorf("reading compressed data: %w", err)
		}
	}
	return err
}

// send reads the array that comes at the given place in a walk, counted from 0.
func (v variable) send(place int, s format.Sink, budget format.Budget) error {
	passed := 0
	err := v.walk(budget, func(a *array) error {
		if passed < place {
			passed++
			return nil
		}
		if err := a.send(s, budget); err != nil {
			return err
		}
		return errDone
	})
	switch {
	case errors.Is(err, errDone):
		return nil
	case err == nil:
		return errDamaged
	}
	return err
}

// An inflationLimiter refuses data that inflates to far more than any contents that fit
// the budget. Such data takes no memory, but it could take hours to skip.
type inflationLimiter struct {
	r      io.Reader
	budget format.Budget
	count  float64
}

func (l *inflationLimiter) Read(p []byte) (int, error) {
	const slack = 4 // a file stores both triangles, and perhaps other fields
	n, err := l.r.Read(p)
	l.count += float64(n)
	if tooLarge := l.budget.Afford(l.count/slack, "a compressed variable"); tooLarge != nil {
		return n, tooLarge
	}
	return n, err
}
