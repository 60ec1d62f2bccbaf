// Package matlab4 reads MATLAB's .mat files of version 4.
//
// The file has no header of its own. Each variable has a header of five 32-bit words, a
// name that ends in a zero byte, and its numbers by columns. A sparse matrix is stored as
// a dense table of rows, columns and values, whose last row gives the matrix's size.
//
// Reference: MathWorks, "MAT-File Format", the chapter on Level 4.
package matlab4

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/matfile/internal/dtype"
	"github.com/flexquad/flexquad/matfile/internal/format"
)

// Format is .mat in version 4.
var Format = format.Format{Detect: detect, List: list}

const (
	fileName    = "the .mat file" // in messages
	headerSize  = 20
	maxNameSize = 64
)

// The first word of a header has the decimal digits M0PT. M is the byte order, P is the
// type of the numbers, and T is the form of the variable.
var (
	byteOrders  = [...]binary.ByteOrder{binary.LittleEndian, binary.BigEndian}
	numberTypes = [...]dtype.Type{
		{Class: dtype.Float, Size: 8},
		{Class: dtype.Float, Size: 4},
		{Class: dtype.Signed, Size: 4},
		{Class: dtype.Signed, Size: 2},
		{Class: dtype.Unsigned, Size: 2},
		{Class: dtype.Unsigned, Size: 1},
	}
)

const (
	formDense = iota
	formText
	formSparse
)

// A header starts each variable.
type header struct {
	numbers    dtype.Type
	form       uint32
	rows, cols int64 // of the table that is stored
	complex    bool
	nameSize   int64 // with the zero byte
}

// readHeader reports false if head starts with no header in either byte order.
func readHeader(head []byte) (h header, ok bool) {
	for m, order := range byteOrders {
		var words struct{ Code, Rows, Cols, Complex, NameSize uint32 }
		if _, err := binary.Decode(head, order, &words); err != nil {
			return h, false
		}
		code := words.Code - 1000*uint32(m)
		precision, form := code/10, code%10
		validCode := precision < uint32(len(numberTypes)) && form <= formSparse
		validSize := max(words.Rows, words.Cols) <= math.MaxInt32
		validName := words.NameSize > 1 && words.NameSize <= maxNameSize
		if validCode && validSize && validName && words.Complex <= 1 {
			h = header{
				numbers:  numberTypes[precision],
				form:     form,
				rows:     int64(words.Rows),
				cols:     int64(words.Cols),
				complex:  words.Complex == 1,
				nameSize: int64(words.NameSize),
			}
			h.numbers.BigEndian = order == binary.BigEndian
			return h, true
		}
	}
	return h, false
}

// dataSize returns the bytes of the numbers. It may be too large for an integer.
func (h header) dataSize() float64 {
	size := float64(h.rows) * float64(h.cols) * float64(h.numbers.Size)
	if h.complex {
		return 2 * size
	}
	return size
}

// detect has no magic number to go by, so it looks for a header and a name that agree.
func detect(head []byte) bool {
	h, ok := readHeader(head)
	return ok && bytes.IndexByte(head[headerSize:], 0) == int(h.nameSize)-1
}

func list(file *format.Buffer, _ format.Request) ([]format.Item, error) {
	var items []format.Item
	for at := int64(0); at < file.Size(); {
		var head [headerSize + maxNameSize]byte
		n, _ := file.ReadAt(head[:], at) // readHeader refuses too few bytes
		h, ok := readHeader(head[:n])
		at += headerSize + h.nameSize
		if !ok || h.dataSize() > float64(file.Size()-at) {
			return nil, errors.New(fileName + " is damaged or cut off")
		}
		if len(items) == format.MaxItems {
			return nil, format.ErrTooManyItems
		}
		v := variable{header: h, data: file.Section(at, int64(h.dataSize()))}
		items = append(items, v.item(string(head[headerSize:][:h.nameSize-1])))
		at += v.data.Size()
	}
	return items, nil
}

// A variable is a header and the numbers that follow it.
type variable struct {
	header
	data *io.SectionReader
}

// sparseColumns is the width of a real sparse matrix's table. A complex one has a fourth column.
const sparseColumns = 3

func (v variable) item(name string) format.Item {
	isEmpty := v.rows == 0 || v.cols == 0
	if v.form == formText || isEmpty || v.form == formSparse && v.cols < sparseColumns {
		return format.Unreadable(name, format.NoArrayError("it is not an array of numbers"))
	}
	shape := format.Shape{Rows: int(v.rows), Cols: int(v.cols), Order: format.ByColumn, Single: v.numbers.Single()}
	if v.form == formSparse {
		rows, cols := v.lastInColumn(0), v.lastInColumn(1)
		inRange := min(rows, cols) >= 1 && max(rows, cols) <= spmv.MaxDim // false for NaN
		if !inRange {
			return format.Unreadable(name, errors.New(fileName+" is damaged"))
		}
		shape = format.Shape{Rows: int(rows), Cols: int(cols), Order: format.Coordinate, Entries: v.rows - 1}
	}
	return format.Item{
		Name: name,
		Rows: shape.Rows,
		Cols: shape.Cols,
		Read: func(s format.Sink, want format.Request) error { return v.send(s, shape, want.Budget) },
	}
}

// lastInColumn returns the number in the last row and column j of the stored table.
func (v variable) lastInColumn(j int64) float64 {
	raw := make([]byte, v.numbers.Size)
	index := (j+1)*v.rows - 1
	_, _ = v.data.ReadAt(raw, index*int64(len(raw))) // list has checked the size
	var value [1]float64
	v.numbers.Decode(value[:], raw)
	return value[0]
}

func (v variable) send(s format.Sink, shape format.Shape, budget format.Budget) error {
	if v.complex || v.form == formSparse && v.cols > sparseColumns {
		return format.ErrComplex
	}
	r := io.NewSectionReader(v.data, 0, v.data.Size())
	if v.form == formDense {
		return v.numbers.SendDense(r, shape, fileName, s)
	}
	table, err := v.numbers.ReadWithin(r, sparseColumns*v.rows, &budget)
	if err != nil {
		return err
	}
	out, err := format.BeginEntries(s, shape)
	if err != nil {
		return err
	}
	for k := range shape.Entries {
		if err := out.Put(table[k]-1, table[v.rows+k]-1, table[2*v.rows+k]); err != nil {
			return err
		}
	}
	return nil
}
