package delimited

import (
	"bytes"
	"strings"
	"unicode"

	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// A line is a line of the file that is neither blank nor a comment.
type line struct {
	raw    []byte
	number int
	cells  []cell
}

// A cell is one field of a line, without the blanks or the quotes around it.
type cell struct {
	text   []byte
	quoted bool
}

// Two values of a delimiter have a special meaning.
const (
	blanks      = ' ' // any run of spaces and tabs
	undelimited = 0   // a line is one cell
)

// split appends the cells of a line to cells. It drops a comment, and empty cells at the end.
func split(cells []cell, raw []byte, delimiter byte) []cell {
	for i := 0; i < len(raw); i++ { // the increment passes the delimiter
		for i < len(raw) && isPadding(raw[i], delimiter) {
			i++
		}
		start, closing := i, -1
		if i < len(raw) && raw[i] == '"' {
			closing, i = closingQuote(raw, i)
		}
		i = cellEnd(raw, i, delimiter)
		if i < len(raw) && raw[i] == '#' && delimiter != '#' { // the rest is a comment
			raw = raw[:i]
		}
		c := cell{text: scan.Trim(raw[start:i])}
		if closing > start && closing == start+len(c.text)-1 { // the quotes enclose the whole cell
			c = cell{text: scan.Trim(raw[start+1 : closing]), quoted: true}
		}
		cells = append(cells, c)
	}
	for len(cells) > 0 && cells[len(cells)-1].isEmpty() {
		if len(cells) == 1 && cells[0].quoted && string(scan.Trim(raw)) == `""` {
			break // that is how pandas writes a missing value in a single column
		}
		cells = cells[:len(cells)-1]
	}
	return cells
}

// isPadding reports whether c is a blank that may stand before a cell.
func isPadding(c, delimiter byte) bool {
	return scan.IsBlank(c) && (delimiter == blanks || c != delimiter)
}

// cellEnd returns the index of the next delimiter or comment from raw[from] on, or len(raw).
func cellEnd(raw []byte, from int, delimiter byte) int {
	for i := from; i < len(raw); i++ {
		c := raw[i]
		if c > '#' && c != delimiter { // this covers every character of a number
			continue
		}
		isDelimiter := c == delimiter && c != undelimited || delimiter == blanks && c == '\t'
		if isDelimiter || c == '#' && startsComment(raw, i) {
			return i
		}
	}
	return len(raw)
}

// startsComment reports whether the # at raw[i] starts a comment, which it does only after a blank.
func startsComment(raw []byte, i int) bool {
	return (i == 0 || scan.IsBlank(raw[i-1])) && scan.IsComment(raw[i:])
}

// closingQuote returns the index of the quote that closes the one at raw[open], or −1 if
// there is none, and the index at which to go on. Two quotes in a row stand for one.
func closingQuote(raw []byte, open int) (closing, next int) {
	for i := open + 1; i < len(raw); i++ {
		if raw[i] != '"' {
			continue
		}
		if i+1 == len(raw) || raw[i+1] != '"' {
			return i, i + 1
		}
		i++
	}
	return -1, len(raw)
}

func (c cell) isEmpty() bool { return len(c.text) == 0 }

// name returns the cell as the name of a column, in lower case.
func (c cell) name() string { return strings.ToLower(string(c.text)) }

// Characters that typesetting puts in and around numbers.
const (
	minusSign      = "\u2212"
	zeroWidthSpace = '\u200b'
)

// number reads the cell, allowing for typesetting.
func (c cell) number() (float64, scan.Spelling, bool) {
	if v, how, ok := scan.Number(c.text); ok {
		return v, how, ok
	}
	text := bytes.TrimFunc(c.text, func(r rune) bool { return unicode.IsSpace(r) || r == zeroWidthSpace })
	return scan.Number(bytes.ReplaceAll(text, []byte(minusSign), []byte("-")))
}

// isNumeric reports whether the cell is a number, or says that one is missing.
func (c cell) isNumeric() bool {
	_, _, ok := c.number()
	return ok || scan.IsMissing(c.text)
}

// isWord reports whether the cell is text that does not even start like a number.
func (c cell) isWord() bool {
	const beforeDigits = `+-.,($€£'" ` + minusSign
	rest := bytes.TrimLeft(c.text, beforeDigits)
	return len(rest) > 0 && !scan.IsDigit(rest[0]) && !c.isNumeric()
}

// isInteger reports whether the cell is n, written with no decimal mark or exponent.
func (c cell) isInteger(n int) bool {
	v, how, ok := c.number()
	return ok && how.Whole && v == float64(n)
}

// countFrom reports whether there are cells, and they are the integers from first up.
func countFrom(first int, cells []cell) bool {
	for k, c := range cells {
		if !c.isInteger(first + k) {
			return false
		}
	}
	return len(cells) > 0
}

// countUp reports whether the cells count from 0, as pandas does, or from 1, as R does.
func countUp(cells []cell) bool { return countFrom(0, cells) || countFrom(1, cells) }

func countNumeric(cells []cell) (n int) {
	for _, c := range cells {
		if c.isNumeric() {
			n++
		}
	}
	return n
}

// all reports whether every cell passes a test.
func all(cells []cell, test func(cell) bool) bool {
	for _, c := range cells {
		if !test(c) {
			return false
		}
	}
	return true
}
