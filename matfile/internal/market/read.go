// Package market reads and writes Matrix Market files.
//
// A file has a banner such as "%%MatrixMarket matrix coordinate real symmetric", a line
// of sizes, and then one entry on each line. A coordinate entry is a row, a column and a
// value, with indices from 1. An array has only the values, by columns.
//
// Reference: Boisvert, Pozo and Remington, "The Matrix Market exchange formats: initial
// design", NISTIR 5935, 1996.
package market

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// Format is Matrix Market.
var Format = format.Format{Detect: isBanner, ReadLines: read}

// bannerWords returns the words after "%%MatrixMarket", in lower case. It reports false
// if the line is no banner.
func bannerWords(line []byte) ([]string, bool) {
	const name, longest = "matrixmarket", 200
	if !bytes.HasPrefix(line, []byte("%")) {
		return nil, false
	}
	rest := scan.Trim(bytes.TrimLeft(line, "%"))
	if len(rest) < len(name) || !strings.EqualFold(string(rest[:len(name)]), name) {
		return nil, false
	}
	words := strings.Fields(strings.ToLower(string(rest[len(name):min(len(rest), longest)])))
	// With a single %, the line may be a comment that mentions the format.
	namesObject := len(words) > 0 && (words[0] == "matrix" || words[0] == "vector")
	return words, namesObject || bytes.HasPrefix(line, []byte("%%"))
}

func isBanner(line []byte) bool {
	_, ok := bannerWords(line)
	return ok
}

// A header is what the banner and the size line say.
type header struct {
	format.Shape
	vector  bool  // an entry has no column index
	pattern bool  // an entry has no value, and stands for 1
	count   int64 // the number of lines of data
}

func read(lines *scan.Lines, s format.Sink, _ format.Request) error {
	var h header
	if err := h.readBanner(lines.Text); err != nil {
		return format.AtLine(lines.Number, err)
	}
	if !lines.NextData() {
		return endedEarly(lines, "the file ends before its size line")
	}
	if err := h.readSize(lines.Text); err != nil {
		return format.AtLine(lines.Number, err)
	}
	if err := s.Begin(h.Shape); err != nil {
		return format.AtLine(lines.Number, err)
	}

	entries := entryReader{header: &h, lines: lines, sink: s}
	if err := entries.run(); err != nil {
		return err
	}
	if lines.NextData() {
		return format.AtLine(lines.Number, fmt.Errorf("the file has more entries than the %d it declares", h.count))
	}
	return lines.Err
}

// endedEarly returns the error that ended the lines, or else the message.
func endedEarly(lines *scan.Lines, message string) error {
	if lines.Err != nil {
		return lines.Err
	}
	return format.AtLine(lines.Number, errors.New(message))
}

func (h *header) readBanner(line []byte) error {
	words, _ := bannerWords(line)
	if len(words) < 4 {
		return errors.New(`the banner is incomplete; want one like "%%MatrixMarket matrix coordinate real symmetric"`)
	}
	unknown := func(what, got, want string) error {
		return fmt.Errorf("the banner's %s is %q, want %s", what, got, want)
	}
	switch object := words[0]; object {
	case "matrix":
	case "vector":
		h.vector = true
	default:
		return unknown("object", object, "matrix or vector")
	}
	switch order := words[1]; order {
	case "coordinate":
		h.Order = format.Coordinate
	case "array":
		h.Order = format.ByColumn
	default:
		return unknown("format", order, "coordinate or array")
	}
	switch field := words[2]; field {
	case "real", "double", "integer", "unsigned-integer":
	case "pattern":
		if h.Order != format.Coordinate {
			return errors.New("an array cannot be a pattern")
		}
		h.pattern = true
	case "complex":
		return format.ErrComplex
	default:
		return unknown("field", field, "real, integer or pattern")
	}
	switch symmetry := words[3]; symmetry {
	case "general":
	case "symmetric", "hermitian":
		h.Symmetry = format.Symmetric
	case "skew-symmetric":
		h.Symmetry = format.Skew
	default:
		return unknown("symmetry", symmetry, "general, symmetric, hermitian or skew-symmetric")
	}
	return nil
}

// readSize reads the rows, the columns and the number of entries. A vector has no
// columns, and an array need not give its entries.
func (h *header) readSize(line []byte) error {
	const plainlyTooMany = 5
	var sizes []int64
	for scan.IsData(line) && len(sizes) < plainlyTooMany {
		var word []byte
		word, line = scan.Word(line)
		n, ok := scan.Count(word)
		if !ok || n < 0 {
			return fmt.Errorf("the size line has %.40q, which is not a size, or is too large", word)
		}
		sizes = append(sizes, n)
	}
	if h.vector {
		sizes = slices.Insert(sizes, 1, 1)
	}
	hasCount := len(sizes) == 3
	plainArray := len(sizes) == 2 && h.Order != format.Coordinate
	if !hasCount && !plainArray {
		return errors.New("the size line must give the dimensions and, for coordinate format, the number of entries")
	}
	rows, cols := sizes[0], sizes[1]
	if err := format.CheckDims(rows, cols); err != nil {
		return err
	}
	if h.Symmetry != format.General && rows != cols {
		return fmt.Errorf("the banner declares a symmetry, but a %d×%d matrix is not square", rows, cols)
	}
	h.Rows, h.Cols = int(rows), int(cols)

	switch {
	case h.Order == format.Coordinate:
		h.Entries = sizes[2]
		h.count = h.Entries
	case h.Symmetry == format.Symmetric:
		h.count = rows * (rows + 1) / 2
	case h.Symmetry == format.Skew:
		h.count = rows * (rows - 1) / 2
	default:
		h.count = rows * cols
	}
	if hasCount && sizes[2] != h.count && sizes[2] != rows*cols {
		return fmt.Errorf("the size line declares %d entries, but this array has %d", sizes[2], h.count)
	}
	return nil
}
