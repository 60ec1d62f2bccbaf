package delimited

import (
	"bytes"
	"errors"
	"slices"

	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// A layout is how a table is written, as far as its first lines prove it.
type layout struct {
	delimiter byte
	thousands bool   // it is one column, with commas between the thousands
	margin    int    // the number of empty columns on the left
	header    []cell // without the margin
	labelled  bool   // the first column after the margin holds labels
	namedList bool   // the header names rows, columns and values
	body      []line // the sampled lines that hold data
}

var errNoNumbers = errors.New("the file holds no table of numbers; the formats are Matrix Market, .npy and delimited text")

// sample returns copies of the first lines that hold anything. It takes fewer if they are long.
func sample(lines *scan.Lines) (first []line) {
	const minLines, maxLines, maxBytes = 8, 64, 1 << 20
	size := 0
	for len(first) < maxLines && (len(first) < minLines || size < maxBytes) && lines.NextData() {
		onlyDelimiters := len(bytes.Trim(lines.Text, string(delimiters))) == 0
		if !onlyDelimiters {
			first = append(first, line{raw: bytes.Clone(lines.Raw), number: lines.Number})
			size += len(lines.Raw)
		}
	}
	return first
}

// inferLayout works out the layout from the sampled lines.
func inferLayout(lines []line, want format.Request) (*layout, error) {
	l := new(layout)
	lines, err := l.findDelimiter(lines, want)
	if err != nil {
		return nil, err
	}
	for k := range lines {
		lines[k].cells = split(nil, lines[k].raw, l.delimiter)
	}
	lines = slices.DeleteFunc(lines, func(s line) bool { return len(s.cells) == 0 })
	if err := l.findBody(lines); err != nil {
		return nil, err
	}

	// A list's column "row" is no label, although it has the name of one.
	lastWidth := len(lines[len(lines)-1].cells) - l.margin
	if want.Square && lastWidth == tripletWidth && namesTriplets(l.header) {
		l.namedList = true
		return l, nil
	}
	if err := l.findLabels(want); err != nil {
		return nil, err
	}
	if want.Square && l.width() == tripletWidth && len(l.header) >= tripletWidth {
		l.namedList = namesTriplets(l.header[len(l.header)-tripletWidth:])
	}
	return l, nil
}

// findDelimiter sets the delimiter. It returns the lines without any that only names it.
func (l *layout) findDelimiter(lines []line, want format.Request) (rest []line, err error) {
	if len(lines) > 0 {
		hint, isHint := bytes.CutPrefix(lines[0].raw, []byte("sep=")) // as Excel reads it
		if isHint && len(hint) == 1 {
			l.delimiter = hint[0]
			return lines[1:], nil
		}
	}
	l.delimiter = chooseDelimiter(lines, want)
	if !want.Square && (l.delimiter == ',' || l.delimiter == undelimited) {
		l.thousands, err = hasThousands(lines, want)
	}
	if l.thousands {
		l.delimiter = undelimited
	}
	return lines, err
}

// findBody sets the body, the margin and the header, which is the last of any headings.
func (l *layout) findBody(lines []line) error {
	if len(lines) == 0 {
		return errNoNumbers
	}
	width := len(lines[len(lines)-1].cells)
	first := slices.IndexFunc(lines, func(s line) bool { return !isHeading(s.cells, width) })
	if first < 0 {
		return errNoNumbers
	}
	l.body = lines[first:]
	l.margin = width - 1
	for _, row := range l.body {
		firstFilled := slices.IndexFunc(row.cells, func(c cell) bool { return !c.isEmpty() })
		l.margin = min(l.margin, max(0, firstFilled))
	}
	if first == 0 || len(lines[first-1].cells) <= l.margin {
		return nil
	}
	heading := lines[first-1].cells
	if l.margin > 0 && len(heading) == width && !heading[l.margin-1].isEmpty() {
		l.margin = 0 // a column with a name is no margin, so its empty cells will be refused
		return nil
	}
	l.header = heading[l.margin:]
	return nil
}

// isHeading reports whether cells are a title or a header of words, above a table whose
// rows have width cells. A row with a typing error is neither.
func isHeading(cells []cell, width int) bool {
	filled := slices.DeleteFunc(slices.Clone(cells), cell.isEmpty)
	switch {
	case len(filled) == 0:
		return false
	case len(cells) != width && filled[0].isWord():
		return true
	case len(filled) == 1 && width == 1:
		return filled[0].isWord()
	case countNumeric(filled) > 0:
		return false
	}
	return slices.ContainsFunc(filled, cell.isWord) || cells[0].isEmpty() || len(cells) != width
}

// row returns the cells of row i of the body, without the margin.
func (l *layout) row(i int) []cell {
	cells := l.body[i].cells
	return cells[min(l.margin, len(cells)-1):]
}

// width returns how many numbers the first row has.
func (l *layout) width() int { return len(l.body[0].cells) - l.firstNumber() }

// firstNumber returns the index of the first cell of a row that holds a number.
func (l *layout) firstNumber() int {
	if l.labelled {
		return l.margin + 1
	}
	return l.margin
}
