// Package npy reads and writes NumPy's .npy files.
//
// A file has a magic string, two bytes of version, the length of a header, the header,
// and then the numbers. The header is a Python dictionary that gives their type, order
// and shape.
//
// Reference: the documentation of numpy.lib.format.
package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"

	"github.com/flexquad/flexquad/matfile/internal/dtype"
	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// Format is .npy.
var Format = format.Format{Detect: detect, Read: read}

// File is what messages call the file.
const File = "the .npy file"

const (
	magic         = "\x93NUMPY"
	lengthAt      = len(magic) + 2 // the offset of the header's length
	maxHeaderSize = 1 << 16
)

func detect(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

func read(r io.Reader, s format.Sink, _ format.Request) error {
	h, err := ReadHeader(r)
	if err != nil {
		return err
	}
	if len(h.Dims) == 0 {
		return format.NoArrayError("the array has 0 dimensions, want 1 or 2")
	}
	if len(h.Dims) > 2 {
		return fmt.Errorf("the array has %d dimensions, want 1 or 2", len(h.Dims))
	}
	rows, cols := h.Dims[0], int64(1)
	if len(h.Dims) == 2 {
		cols = h.Dims[1]
	}
	if err := format.CheckDims(rows, cols); err != nil {
		return err
	}
	shape := format.Shape{Rows: int(rows), Cols: int(cols), Single: h.Type.Single()}
	if h.ByColumn {
		shape.Order = format.ByColumn
	}
	if err := h.Type.SendDense(r, shape, File, s); err != nil {
		return err
	}
	return ExpectEnd(r, rows*cols)
}

// ExpectEnd checks that nothing follows an array of count numbers. Reading to the end
// also makes gzip or zip verify its checksum.
func ExpectEnd(r io.Reader, count int64) error {
	_, err := io.ReadFull(r, make([]byte, 1))
	switch {
	case err == nil:
		return fmt.Errorf("the .npy file has more data than the %d numbers it declares", count)
	case errors.Is(err, io.EOF):
		return nil
	}
	return err
}

// A Header describes an array of numbers.
type Header struct {
	Type     dtype.Type
	Dims     []int64
	ByColumn bool // it is in Fortran's order
}

// The dictionary has these three keys, in any order. The descr of a structured array is a list.
var (
	descrKey = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	orderKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeKey = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

// ReadHeader reads up to the first number.
func ReadHeader(r io.Reader) (h Header, err error) {
	dictionary, err := ReadDictionary(r)
	if err != nil {
		return h, err
	}
	descr := descrKey.FindStringSubmatch(dictionary)
	order := orderKey.FindStringSubmatch(dictionary)
	shape := shapeKey.FindStringSubmatch(dictionary)
	if descr == nil || order == nil || shape == nil {
		return h, errors.New("the .npy header is malformed: it must give descr, fortran_order and shape")
	}
	if h.Type, err = parseType(descr[1]); err != nil {
		return h, err
	}
	h.ByColumn = order[1] == "True"
	sizes := strings.NewReplacer(",", " ", "L", "").Replace(shape[1]) // Python 2 wrote (2L, 2L)
	for text := range strings.FieldsSeq(sizes) {
		size, ok := scan.Count([]byte(text))
		if !ok || size < 0 {
			return h, fmt.Errorf("the .npy shape has %.40q, which is not a size, or is too large", text)
		}
		h.Dims = append(h.Dims, size)
	}
	return h, nil
}

// ReadDictionary reads up to the first element, and returns the header's text.
func ReadDictionary(r io.Reader) (string, error) {
	fill := func(b []byte) error {
		_, err := io.ReadFull(r, b)
		return format.CutOff(err, File, "in its header")
	}
	// The length has two bytes in version 1, and four in later versions.
	var start [lengthAt + 4]byte
	if err := fill(start[:lengthAt+2]); err != nil {
		return "", err
	}
	version := start[len(magic)]
	if version < 1 || version > 3 {
		return "", fmt.Errorf("the .npy format version is %d, want 1 to 3", version)
	}
	if version > 1 {
		if err := fill(start[lengthAt+2:]); err != nil {
			return "", err
		}
	}
	length := binary.LittleEndian.Uint32(start[lengthAt:])
	if length > maxHeaderSize {
		return "", fmt.Errorf("the .npy header is too large: %d bytes, and the limit is %d", length, maxHeaderSize)
	}
	dictionary := make([]byte, length)
	err := fill(dictionary)
	return string(dictionary), err
}

// parseType reads a descr such as "<f8": a byte order, a class and a size.
func parseType(descr string) (t dtype.Type, err error) {
	name := strings.TrimLeft(descr, "<>|=")
	switch name {
	case "f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "b1":
		return dtype.Type{Class: dtype.Class(name[0]), Size: int(name[1] - '0'), BigEndian: descr[0] == '>'}, nil
	case "c8", "c16", "c32":
		return t, errors.New("the array is complex; only real ones are supported")
	case "O":
		return t, errors.New("the array holds pickled Python objects, as when numpy.save or numpy.savez is given a sparse matrix; " +
			"save that in a file of its own, with scipy.sparse.save_npz or scipy.io.mmwrite")
	case "":
		return t, errors.New("the array has a structured dtype; save a plain array of floats")
	}
	if name[0] == 'U' || name[0] == 'S' {
		return t, format.NoArrayError("the array holds text; if that is numbers, save it with astype(float)")
	}
	return t, fmt.Errorf("the array's dtype %.40q is not supported; save it with astype(float)", descr)
}

// Write writes t in version 1.0, as float64s by rows. A single vector gets one dimension.
func Write(out *format.Output, t format.Table) {
	shape := fmt.Sprintf("(%d, %d)", t.Rows, t.Cols)
	if t.Cols == 1 && !t.Symmetric {
		shape = fmt.Sprintf("(%d,)", t.Rows)
	}
	header := "{'descr': '<f8', 'fortran_order': False, 'shape': " + shape + ", }"

	// Spaces and a newline end the header, so that the numbers are aligned.
	const alignment = 64
	unpadded := lengthAt + 2 + len(header) + 1
	header += strings.Repeat(" ", (alignment-unpadded%alignment)%alignment) + "\n"

	out.Put([]byte(magic + "\x01\x00"))
	out.Put(binary.LittleEndian.AppendUint16(nil, uint16(len(header))))
	out.Put([]byte(header))
	for i := 0; i < t.Rows && !out.Failed(); i++ {
		for j := range t.Cols {
			out.Put(binary.LittleEndian.AppendUint64(out.Scratch(), math.Float64bits(t.At(i, j))))
		}
	}
}
