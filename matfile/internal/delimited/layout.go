package delimited

import (
	"bytes"
	"errors"
	"slices"
	"unicode"

	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// A layout is how a table is written, as far as its first lines prove it.
type layout struct {
	delimiter byte
	thousands bool          // it is one column, with commas between the thousands
	margin    int           // the number of empty columns on the left
	header    []cell        // without the margin
	labelled  bool          // the first column after the margin holds labels
	indices   []indexColumn // further columns that only count the rows
	listHint  listHint
	twoNames  bool   // the header plainly names two columns, so that a row such as 6,5 is two numbers
	body      []line // the sampled lines that hold data
}

// noTable is the error for lines that are all headings. Text with many digits may hold
// numbers in some other form, such as [6, 7], so only prose is said to hold no array.
func noTable(lines []line) error {
	const message = "the file holds no table of numbers; the formats are Matrix Market, .npy and delimited text"
	const lettersPerDigit = 3
	var digits, letters int
	for _, l := range lines {
		for _, r := range string(l.raw) {
			switch {
			case unicode.IsDigit(r):
				digits++
			case unicode.IsLetter(r):
				letters++
			}
		}
	}
	if lettersPerDigit*digits > letters {
		return errors.New(message)
	}
	return format.NoArrayError(message)
}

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
	lines, err := l.findDelimiter(dropGapsInTitles(lines), want)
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

	if len(l.header) == 0 {
		l.findCommentHeader(want)
	}

	// A list's column "row" is no label, although it has the name of one.
	if want.Square && len(lines[len(lines)-1].cells)-l.margin == tripletWidth {
		l.listHint = listHintOf(l.header)
		if l.listHint != noHint {
			return l, nil
		}
	}
	l.findLabels(want)
	if !want.Square {
		return l, l.findIndexColumns()
	}
	if l.width() == tripletWidth && len(l.header) >= tripletWidth {
		l.listHint = listHintOf(l.header[len(l.header)-tripletWidth:])
	}
	return l, nil
}

// findCommentHeader takes the comment above the table as its header, since numpy.savetxt
// writes one so. Any comment could have as many words as there are columns, so it counts
// only if it names a list of entries or an index.
func (l *layout) findCommentHeader(want format.Request) {
	text := bytes.TrimLeft(want.Comment, "#% \t")
	for _, delimiter := range []byte{l.delimiter, ',', blanks} {
		names := split(nil, text, delimiter)
		if len(names) != len(l.row(0)) || !all(names, cell.isWord) {
			continue
		}
		if listHintOf(names) != noHint || !want.Square && namesIndex(names) {
			l.header = names
			l.twoNames = len(names) == 2
			return
		}
	}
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

// findBody sets the body, the margin and the header, if there are headings.
func (l *layout) findBody(lines []line) error {
	if len(lines) == 0 {
		return noTable(lines)
	}
	width := len(lines[len(lines)-1].cells)
	first := slices.IndexFunc(lines, func(s line) bool { return !isHeading(s, width) })
	if first < 0 {
		return noTable(lines)
	}
	l.body = lines[first:]
	l.margin = width - 1
	for _, row := range l.body {
		firstFilled := slices.IndexFunc(row.cells, func(c cell) bool { return !c.isEmpty() })
		l.margin = min(l.margin, max(0, firstFilled))
	}
	if first == 0 {
		return nil
	}
	header := headerAmong(lines[:first])
	heading := header.cells
	if len(heading) <= l.margin {
		return nil
	}
	if l.margin > 0 && len(heading) == width && !heading[l.margin-1].isEmpty() {
		l.margin = 0 // a column with a name is no margin, so its empty cells will be refused
		return nil
	}
	l.header = heading[l.margin:]
	l.twoNames = len(l.header) == 2 && hasSeparatingCommas(header)
	return nil
}

// row returns the cells of row i of the body, without the margin.
func (l *layout) row(i int) []cell {
	cells := l.body[i].cells
	return cells[min(l.margin, len(cells)-1):]
}

// firstLine returns the number of the line that has the first row.
func (l *layout) firstLine() int { return l.body[0].number }

// width returns how many numbers the first row has, without its labels and indices.
func (l *layout) width() int { return len(l.body[0].cells) - l.firstNumber() - len(l.indices) }

// firstNumber returns the index of the first cell of a row that holds a number.
func (l *layout) firstNumber() int {
	if l.labelled {
		return l.margin + 1
	}
	return l.margin
}
