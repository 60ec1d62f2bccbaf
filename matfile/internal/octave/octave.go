// Package octave reads the text format that GNU Octave's save writes by default.
//
// Each variable has a header of comment lines, such as "# name: A", "# type: matrix" and
// "# rows: 2", and then its numbers. A full matrix is stored by rows. A sparse one is a
// list of rows, columns and values, and a range is its base, limit and increment.
package octave

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// Format is Octave's text.
var Format = format.Format{Detect: variableStart.Match, List: list}

var (
	variableStart = regexp.MustCompile(`(?m)^[#%] name: .*\r?\n[#%] type: `)
	headerLine    = regexp.MustCompile(`^[#%] (name|type|rows|columns|nnz|ndims|length): *(.*)$`)
)

// functionHandle is the type of a function, such as an anonymous one.
const functionHandle = "function handle"

// maxHeaderLine is as much of a line as is searched for a field of a header.
const maxHeaderLine = 200

// A variable is the header of one, and the place of its numbers.
type variable struct {
	name       string
	kind       string // Octave's type, such as "sparse matrix" or "float scalar"
	rows, cols int64
	pages      int64 // the product of any further dimensions
	length     int64 // the fields of a struct or an object, or the variables that a function has captured
	nnz        int64 // the entries of a sparse matrix
	ndims      int64 // if not zero, a line of sizes stands for rows and cols, and the numbers come by columns
	firstLine  int   // of the numbers, or zero until they are reached
}

// openLines starts at the top of the file. A variable may be a vector on one long line.
func openLines(file *format.Buffer, budget format.Budget) *scan.Lines {
	return scan.NewLines(file.Section(0, file.Size()), format.Request{Budget: budget}.MaxLine())
}

func list(file *format.Buffer, want format.Request) ([]format.Item, error) {
	var variables []*variable
	current := new(variable) // it takes whatever comes before the first name
	lines := openLines(file, want.Budget.Less(file.Size()))
	for lines.Next() {
		key, value := headerField(lines.Text)
		switch {
		case key == "name":
			if len(variables) == format.MaxItems {
				return nil, format.ErrTooManyItems
			}
			current = &variable{name: value}
			variables = append(variables, current)
		case key == "length" && strings.HasSuffix(current.kind, "string"):
			skipText(lines, value)
		case current.firstLine > 0: // its header is over
		case key != "":
			current.setField(key, value)
		case scan.IsData(lines.Text) && current.kind != functionHandle: // a function's header goes on below its text
			current.takeData(lines)
		}
	}
	var items []format.Item
	for _, v := range flatten(variables) {
		items = append(items, v.item(file))
	}
	return items, lines.Err
}

// skipText moves past a string of the given length, whose lines may look like headers.
func skipText(lines *scan.Lines, length string) {
	count, _ := scan.Count([]byte(length)) // a damaged one skips nothing
	end := lines.End + count
	for lines.End < end {
		if !lines.Next() {
			return
		}
	}
}

// headerField splits a line such as "# rows: 2". The key is empty for any other line.
func headerField(line []byte) (key, value string) {
	if len(line) == 0 || !scan.IsComment(line) {
		return "", ""
	}
	match := headerLine.FindSubmatch(line[:min(len(line), maxHeaderLine)])
	if match == nil {
		return "", ""
	}
	return string(match[1]), string(match[2])
}

func (v *variable) setField(key, value string) {
	count, _ := scan.Count([]byte(value)) // a size of zero is refused later
	switch key {
	case "type":
		v.kind = strings.TrimPrefix(value, "global ")
	case "rows":
		v.rows = count
	case "columns":
		v.cols = count
	case "nnz":
		v.nnz = count
	case "ndims":
		v.ndims = count
	case "length":
		v.length = count
	}
}

// takeData looks at a line of numbers that ends the header, or that gives the sizes.
func (v *variable) takeData(lines *scan.Lines) {
	text := string(lines.Text[:min(len(lines.Text), maxHeaderLine)])
	if v.ndims > 0 && v.pages == 0 {
		v.setSizes(text)
		return
	}
	v.firstLine = lines.Number
	switch {
	case strings.HasSuffix(v.kind, "scalar"):
		v.rows, v.cols = 1, 1
	case v.isRange():
		v.rows, v.cols = 1, parseRange(text).length()
	}
}

// setSizes reads the line of sizes that follows ndims.
func (v *variable) setSizes(text string) {
	v.pages = 1
	for k, word := range strings.Fields(text) {
		size, _ := scan.Count([]byte(word)) // a size of zero is refused later
		switch k {
		case 0:
			v.rows = size
		case 1:
			v.cols = size
		default:
			v.pages = max(1, min(v.pages, math.MaxInt32)*min(size, math.MaxInt32))
		}
	}
}

func (v *variable) isRange() bool { return strings.HasSuffix(v.kind, "range") }

// isNumeric reports whether the variable is a scalar, a range or a two-dimensional matrix.
func (v *variable) isNumeric() bool {
	lastWord := v.kind[strings.LastIndexAny(v.kind, " _")+1:]
	if lastWord != "matrix" && lastWord != "scalar" && lastWord != "range" {
		return false
	}
	return v.ndims <= 2 && !strings.Contains(v.kind, "permutation")
}

func (v *variable) item(file *format.Buffer) format.Item {
	if strings.Contains(v.kind, "complex") {
		// It keeps its size, so that it is chosen and then refused for the right reason.
		item := format.Unreadable(v.name, format.ErrComplex)
		item.Rows = int(min(v.rows, math.MaxInt32))
		item.Cols = int(min(v.cols, math.MaxInt32))
		return item
	}
	if !v.isNumeric() {
		message := fmt.Sprintf("it is of Octave's type %q, not a matrix of numbers", v.kind)
		mayHideVector := strings.HasSuffix(v.kind, "matrix") && v.ndims > 2 || v.kind == "class"
		if mayHideVector {
			return format.Unreadable(v.name, errors.New(message))
		}
		return format.Unreadable(v.name, format.NoArrayError(message))
	}
	if err := format.CheckDims(v.rows, v.cols); err != nil {
		return format.Unreadable(v.name, err)
	}
	return format.Item{
		Name: v.name,
		Rows: int(v.rows),
		Cols: int(v.cols),
		Read: func(s format.Sink, want format.Request) error { return v.send(openLines(file, want.Budget), s) },
	}
}
