package delimited

import (
	"bytes"
	"errors"
	"regexp"
	"slices"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

var (
	// title matches text that does not start like a number, and the titles that do.
	title = regexp.MustCompile(`^([-+−.,;|($€£'"\s]*[^-+−.,;|($€£'"\s\p{Nd}]` +
		`|(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d|\d{4})|\d\d?:\d\d)(\D|$)` + // a date or a time
		`|-+$|\(?1 ?/ ?\pL|\(?10\^` + // a unit: -, 1/s, 10^3 N
		`|\d+(D(\s|$)|(\.? |[-_]?\pL).*\pL{3}))`) // 2D, 1st floor, 2024 loads

	// formatted matches a number that a spreadsheet has dressed up, or several that run together.
	formatted = regexp.MustCompile(`^([-+−.,($€£'"%)\d\s\p{Zs}]|\d[eEdD][-+\d])*$`)

	digit  = regexp.MustCompile(`\d`)
	letter = regexp.MustCompile(`\pL`)
)

// start returns as much of the cell as it takes to tell what it is.
func (c cell) start() []byte { return c.text[:min(len(c.text), 200)] }

// isTitle reports whether the cell is a title, a name or a unit, and not a number or a mistyped one.
func (c cell) isTitle() bool { return title.Match(c.start()) && !c.isNumeric() }

// isLabel reports whether the cell is text that can name a row.
func (c cell) isLabel() bool {
	isSeveralCells := !c.quoted && (bytes.HasPrefix(c.text, []byte(`"`)) || bytes.IndexByte(c.text, '\t') >= 0)
	return !isSeveralCells && !c.isNumeric() && (c.isTitle() || !formatted.Match(c.start()))
}

// isQuotedName reports whether the cell is quoted, and not merely for the sake of a comma in it.
func (c cell) isQuotedName() bool { return c.quoted && bytes.IndexByte(c.text, ',') < 0 }

// cutHeadings cuts lines into the titles, headers and units at their top, and the rows below.
func cutHeadings(lines []line) (headings, rows []line) {
	end := 0
	for k, l := range lines {
		if all(l.cells, cell.isEmpty) { // the line "" is an empty row above a title, and else a missing value
			continue
		}
		if !l.isHeading(len(lines[len(lines)-1].cells)) {
			break
		}
		end = k + 1
	}
	return lines[:end], lines[end:]
}

// isHeading reports whether a line is text above rows of width cells. A line of that width
// with any number in it is a row, perhaps with a typing error.
func (l line) isHeading(width int) bool {
	filled := l.cells[slices.IndexFunc(l.cells, func(c cell) bool { return !c.isEmpty() }):]
	isOtherWidth := len(l.cells) != width
	if slices.ContainsFunc(filled, cell.isNumeric) {
		return isOtherWidth && (filled[0].isTitle() || cellAt(filled, 1).isTitle() && l.whole().isTitle())
	}
	return l.cells[0].isEmpty() || slices.ContainsFunc(filled, cell.isTitle)
}

// numberedHeader returns the first of the rows if the way that it is written makes it a header:
// only it is quoted, or it has no number over the first column. That name comes back empty.
func numberedHeader(rows []line) []cell {
	if len(rows) < 2 {
		return nil
	}
	left := 0 // the empty columns
	for left < min(len(rows[0].cells), len(rows[1].cells))-1 && all(columnAt(rows, left), cell.isEmpty) {
		left++
	}
	top, next := rows[0].cells[left:], rows[1].cells[left:]
	labels := columnAt(rows[1:], left)
	isQuoted := all(top, cell.isQuotedName) && !all(top, cell.isEmpty) && !next[len(next)-1].quoted
	hasCorner := len(top) > 1 && (top[0].isEmpty() || top[0].isLabel() && next[0].isNumeric())
	omitsCorner := len(top) == len(next)-1 && (len(top) > 1 || isQuoted) && (areRowNumbers(labels) || next[0].isLabel())
	names := top
	switch {
	case len(top) == len(next) && isQuoted && (countsUp(top) || len(top) > 1 && rises(top)):
		return rows[0].cells
	case len(top) == len(next) && hasCorner:
		names = top[1:]
	case !omitsCorner:
		return nil
	}
	// The first row of a symmetric matrix repeats its first column too, so an empty corner needs more.
	mayBeNames := omitsCorner || top[0].isEmpty() && areRowNumbers(labels) && rises(names)
	repeatsLabels := mayBeNames && min(len(names), len(labels)) > 1 && startAlike(names, labels)
	isPivot := top[0].isEmpty() && (len(names) > 2 && rises(names) || next[0].isLabel())
	if isQuoted || isNumbering(names) || repeatsLabels || isPivot {
		return append(make([]cell, left+1), names...)
	}
	return nil
}

// isNumbering reports whether the cells are 0,1,2,… or 1,2,3,…. A lone 1 is too likely to be data.
func isNumbering(cells []cell) bool {
	return countsUp(cells) && all(cells, cell.isInteger) && (len(cells) > 1 || cells[0].value() == 0)
}

// headerAmong returns the heading that names the columns. That is the last, unless the one
// before it names an index or a list, or leaves the corner empty, so that the last must hold the units.
func headerAmong(headings []line) line {
	last, before := headings[len(headings)-1], headings[max(0, len(headings)-2)]
	isHeader := namesIndices(before.cells) || before.cells[0].isEmpty()
	if len(before.cells) == len(last.cells) && isHeader && !namesIndices(last.cells) {
		return before
	}
	return last
}

// commentHeader returns the names in a comment, since numpy.savetxt writes a header as one.
// Any comment has words, so they count only if they name an index or a list.
func commentHeader(comment []byte) []cell {
	for _, separator := range []byte(separators) {
		names := split(nil, bytes.TrimLeft(comment, "#% \t"), separator)
		if namesIndices(names) && all(names, cell.isTitle) {
			return names
		}
	}
	return nil
}

// noTable is the error for lines that are all headings. Text with many digits may hold
// numbers in some other form, such as [6, 7], so only prose is said to hold no array.
func noTable(lines []line) error {
	const message = "the file holds no table of numbers; the formats are Matrix Market, .npy and delimited text"
	const lettersPerDigit = 3
	var digits, letters int
	for _, l := range lines {
		digits += len(digit.FindAll(l.whole().start(), -1))
		letters += len(letter.FindAll(l.whole().start(), -1))
	}
	if lettersPerDigit*digits > letters {
		return errors.New(message)
	}
	return format.NoArrayError(message)
}
