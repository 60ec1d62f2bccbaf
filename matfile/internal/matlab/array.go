package matlab

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// The classes of array. Those from classSparse to classUint64 hold numbers.
const (
	classStruct   = 2
	classChar     = 4
	classSparse   = 5
	classSingle   = 7
	classUint64   = 15
	classFunction = 16
	classOpaque   = 17 // an object, such as a table or a string
)

// The parts of an array's flags.
const (
	classMask   = 0xff
	flagLogical = 0x200
	flagComplex = 0x800
)

// An array is a variable or a field whose header has been read.
type array struct {
	data  reader // the elements after the header
	name  string
	flags uint32
	dims  []int64
}

func (a *array) class() uint32 { return a.flags & classMask }

// readHeader reads the flags, the dimensions and the name of an array.
func readHeader(r reader) (a *array, err error) {
	a = &array{data: r}
	if a.flags, err = r.word(); err != nil {
		return nil, err
	}
	if a.class() != classOpaque { // an object has no dimensions
		dims, err := r.bytes()
		if err != nil {
			return nil, err
		}
		for ; len(dims) >= wordSize; dims = dims[wordSize:] {
			a.dims = append(a.dims, int64(r.order.Uint32(dims)))
		}
	}
	name, err := r.bytes()
	a.name = string(name)
	return a, err
}

// walk visits the array that r holds or, if that is a struct, each of its fields. A field
// has no name of its own, so the caller gives one such as Problem.A.
func walk(r reader, name string, depth int, visit func(*array) error) error {
	const maxDepth = 4
	a, err := readHeader(r)
	if err != nil {
		return err
	}
	a.name = cmp.Or(name, a.name)
	isOneStruct := a.class() == classStruct && slices.Equal(a.dims, []int64{1, 1})
	if !isOneStruct || depth == maxDepth {
		return visit(a)
	}

	// The names of the fields are padded with zeros to one length.
	nameLength, err := r.word()
	if err != nil {
		return err
	}
	if int32(nameLength) < 1 {
		return errDamaged
	}
	names, err := r.bytes()
	if err != nil {
		return err
	}
	for padded := range slices.Chunk(names, int(nameLength)) {
		field, _, _ := bytes.Cut(padded, []byte{0})
		e, err := r.element()
		if err != nil {
			return err
		}
		if e.N > 0 { // an empty field has no header
			fullName := fmt.Sprintf("%.200s.%.64s", a.name, field)
			if err := walk(reader{e, r.order}, fullName, depth+1, visit); err != nil {
				return err
			}
		}
		if err := e.skip(); err != nil {
			return err
		}
	}
	return nil
}

// item describes the array, which comes at the given place in a walk of v.
func (a *array) item(v variable, place int) format.Item {
	switch {
	case a.class() == classChar || a.class() == classFunction || slices.Contains(a.dims, 0):
		return format.Unreadable(a.name, format.NoArrayError("it is empty, or is not an array of numbers"))
	case a.class() < classSparse || a.class() > classUint64:
		return format.Unreadable(a.name, errors.New("it is a cell array, a struct array or an object; save the numbers as a plain array"))
	case len(a.dims) != 2:
		return format.Unreadable(a.name, fmt.Errorf("the array has %d dimensions, want 2", len(a.dims)))
	}
	if err := format.CheckDims(a.dims[0], a.dims[1]); err != nil {
		return format.Unreadable(a.name, err)
	}
	return format.Item{
		Name: a.name,
		Rows: int(a.dims[0]),
		Cols: int(a.dims[1]),
		Read: func(s format.Sink, want format.Request) error { return v.send(place, s, want.Budget) },
	}
}

// send reads the numbers of a two-dimensional array.
func (a *array) send(s format.Sink, budget format.Budget) error {
	if a.flags&flagComplex != 0 {
		return format.ErrComplex
	}
	shape := format.Shape{Rows: int(a.dims[0]), Cols: int(a.dims[1])}
	if a.class() == classSparse {
		return a.sendSparse(s, shape, budget)
	}
	e, t, err := a.data.numbers()
	if err != nil {
		return err
	}
	if e.N/int64(t.Size) != a.dims[0]*a.dims[1] {
		return errDamaged
	}
	shape.Order = format.ByColumn
	shape.Single = a.class() == classSingle
	return t.SendDense(e, shape, fileName, s)
}

// sendSparse reads compressed columns: the rows, the start of each column, and the values.
func (a *array) sendSparse(s format.Sink, shape format.Shape, budget format.Budget) error {
	c := format.Compressed{ByColumn: true, Height: 1, Width: 1}
	for _, part := range []*[]float64{&c.Indices, &c.Starts, &c.Values} {
		e, t, err := a.data.numbers()
		if err != nil {
			return err
		}
		// MATLAB stores a byte for each logical value, but labels them as doubles.
		isLogical := part == &c.Values && a.flags&flagLogical != 0
		if isLogical && e.N/int64(t.Size) < int64(len(c.Indices)) {
			t = numberTypes[typeUint8]
		}
		shape.Single = t.Single() // the values come last, so theirs is the type that stays
		if *part, err = t.ReadWithin(e, e.N/int64(t.Size), &budget); err != nil {
			return err
		}
		if err := e.skip(); err != nil {
			return err
		}
	}
	shape.Order = format.Coordinate
	shape.Entries = int64(len(c.Values))
	out, err := format.BeginEntries(s, shape)
	if err != nil {
		return err
	}
	return out.PutCompressed(c)
}
