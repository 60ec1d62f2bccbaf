package matlab

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/flexquad/flexquad/matfile/internal/dtype"
	"github.com/flexquad/flexquad/matfile/internal/format"
)

// The types of element that need a name here.
const (
	typeUint8      = 2
	typeMatrix     = 14 // a variable, or a field of a struct
	typeCompressed = 15
)

// numberTypes has the types of element that hold numbers.
var numberTypes = map[uint32]dtype.Type{
	1:  {Class: dtype.Signed, Size: 1},
	2:  {Class: dtype.Unsigned, Size: 1},
	3:  {Class: dtype.Signed, Size: 2},
	4:  {Class: dtype.Unsigned, Size: 2},
	5:  {Class: dtype.Signed, Size: 4},
	6:  {Class: dtype.Unsigned, Size: 4},
	7:  {Class: dtype.Float, Size: 4},
	9:  {Class: dtype.Float, Size: 8},
	12: {Class: dtype.Signed, Size: 8},
	13: {Class: dtype.Unsigned, Size: 8},
}

// An element starts with a tag of two words: its type and the size of its data.
const (
	wordSize = 4
	tagSize  = 2 * wordSize
)

// padding returns the bytes that bring size up to a multiple of 8.
func padding(size int64) int64 { return -size & 7 }

// An element reads the data of one data element.
type element struct {
	io.LimitedReader
	kind    uint32
	padding int64
}

// skip reads past what is left of the element.
func (e *element) skip() error {
	_, err := io.CopyN(io.Discard, e.R, e.N)
	_, _ = io.CopyN(io.Discard, e.R, e.padding) // the last element of all may lack it
	return format.CutOff(err, fileName, "within a variable")
}

// A reader reads a sequence of elements.
type reader struct {
	in    io.Reader
	order binary.ByteOrder
}

// element reads a tag. The caller must read or skip the element before it asks for the next.
func (r reader) element() (*element, error) {
	var tag [tagSize]byte
	if _, err := io.ReadFull(r.in, tag[:]); err != nil {
		return nil, format.CutOff(err, fileName, "within a variable")
	}
	kind := r.order.Uint32(tag[:])

	// A small element has its size in the upper half of the first word, and its data in the second.
	if smallSize := kind >> 16; smallSize > 0 {
		data := io.LimitedReader{R: bytes.NewReader(tag[wordSize:]), N: int64(min(smallSize, wordSize))}
		return &element{LimitedReader: data, kind: kind & 0xffff}, nil
	}
	size := int64(r.order.Uint32(tag[wordSize:]))
	return &element{LimitedReader: io.LimitedReader{R: r.in, N: size}, kind: kind, padding: padding(size)}, nil
}

// bytes returns the data of the next element, which is not a long array.
func (r reader) bytes() ([]byte, error) {
	const longest = 1 << 20
	e, err := r.element()
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(e, longest))
	if err != nil {
		return nil, err
	}
	return data, e.skip()
}

// word returns the first word of the next element.
func (r reader) word() (uint32, error) {
	data, err := r.bytes()
	if err != nil {
		return 0, err
	}
	if len(data) < wordSize {
		return 0, errDamaged
	}
	return r.order.Uint32(data), nil
}

// numbers reads the tag of an element of numbers, and returns their type with it.
func (r reader) numbers() (*element, dtype.Type, error) {
	e, err := r.element()
	if err != nil {
		return nil, dtype.Type{}, err
	}
	t, ok := numberTypes[e.kind]
	if !ok {
		return nil, t, errDamaged
	}
	t.BigEndian = r.order == binary.BigEndian
	return e, t, nil
}
