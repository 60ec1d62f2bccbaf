package delimited

import (
	"bytes"
	"math"
	"slices"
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

// Two values of a separator have a special meaning.
const (
	blanks      = ' '  // any run of spaces and tabs
	noSeparator = '\n' // a line is one cell
)

// split appends the cells of a line to cells. It drops a comment, and empty cells at the end.
func split(cells []cell, raw []byte, separator byte) []cell {
	for rest, more := raw, true; more; {
		var c cell
		c, rest, more = cutCell(rest, separator)
		cells = append(cells, c)
	}
	isMissingValue := len(cells) == 1 && cells[0].quoted // that is how pandas writes one in a single column
	for len(cells) > 0 && cells[len(cells)-1].isEmpty() && !isMissingValue {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// splitAll returns the lines with their cells, and without those that have none.
func splitAll(lines []line, separator byte) (filled []line) {
	for _, l := range lines {
		l.cells = split(make([]cell, 0, mostCells(l.raw, string(separator))), l.raw, separator)
		if len(l.cells) > 0 {
			filled = append(filled, l)
		}
	}
	return filled
}

// mostCells bounds the cells that any of the separators can cut raw into.
func mostCells(raw []byte, separators string) (count int) {
	for _, separator := range []byte(separators) {
		count = max(count, bytes.Count(raw, []byte{separator}))
	}
	return count + 1
}

// cutCell returns the first cell of raw. If a separator follows, it also returns what comes after that.
func cutCell(raw []byte, separator byte) (c cell, rest []byte, more bool) {
	start := 0
	for start < len(raw) && scan.IsBlank(raw[start]) && (separator == blanks || raw[start] != separator) {
		start++
	}
	closing := start
	if start < len(raw) && raw[start] == '"' {
		closing = closingQuote(raw, start)
	}
	end := cellEnd(raw, closing, separator)
	c.text = scan.Trim(raw[start:end])
	if closing > start && closing == start+len(c.text)-1 { // the quotes enclose the whole cell
		c = cell{text: scan.Trim(raw[start+1 : closing]), quoted: true}
	}
	if end == len(raw) || raw[end] == '#' {
		return c, nil, false
	}
	return c, raw[end+1:], true
}

// cellEnd returns the index of the next separator or comment from raw[from] on, or len(raw).
func cellEnd(raw []byte, from int, separator byte) int {
	for i := from; i < len(raw); i++ {
		c := raw[i]
		if c > '#' && c != separator { // this covers every character of a number
			continue
		}
		isSeparator := c == separator || separator == blanks && c == '\t'
		followsBlank := i == 0 && scan.IsBlank(separator) || i > 0 && scan.IsBlank(raw[i-1])
		if isSeparator || c == '#' && followsBlank && scan.IsComment(raw[i:]) {
			return i
		}
	}
	return len(raw)
}

// closingQuote returns the index of the quote that closes the one at raw[open], or len(raw).
// Two quotes in a row stand for one.
func closingQuote(raw []byte, open int) int {
	for i := open + 1; i < len(raw); i++ {
		if raw[i] != '"' {
			continue
		}
		if i+1 == len(raw) || raw[i+1] != '"' {
			return i
		}
		i++
	}
	return len(raw)
}

// whole returns the line as one cell.
func (l line) whole() cell {
	c, _, _ := cutCell(l.raw, noSeparator)
	return c
}

// has reports whether the separator follows the line's first cell.
func (l line) has(separator byte) bool {
	_, _, more := cutCell(l.raw, separator)
	return more
}

// endsWith reports whether the separator follows the line's last cell.
func (l line) endsWith(separator byte) bool {
	return bytes.HasSuffix(bytes.TrimRight(l.raw, " "), []byte{separator})
}

// cellAt returns cell k, which is empty if it lies past the end.
func cellAt(cells []cell, k int) cell {
	if k >= len(cells) {
		return cell{}
	}
	return cells[k]
}

// columnAt returns cell k of each row.
func columnAt(rows []line, k int) (cells []cell) {
	for _, row := range rows {
		cells = append(cells, cellAt(row.cells, k))
	}
	return cells
}

func (c cell) isEmpty() bool { return len(c.text) == 0 }
func (c cell) isWhole() bool { return isWhole(c.value()) }

// number reads the cell.
func (c cell) number() (float64, scan.Spelling, bool) {
	if v, how, ok := scan.Number(c.text); ok {
		return v, how, ok
	}
	return scan.Number(c.plainText())
}

// plainText returns the cell without the spaces and the minus sign of typesetting.
func (c cell) plainText() []byte {
	const minusSign, zeroWidthSpace = "\u2212", '\u200b'
	text := bytes.TrimFunc(c.text, func(r rune) bool { return unicode.IsSpace(r) || r == zeroWidthSpace })
	if bytes.Contains(text, []byte(minusSign)) { // the cell may be a whole long line, which is not worth a copy
		text = bytes.ReplaceAll(text, []byte(minusSign), []byte("-"))
	}
	return text
}

// isNumeric reports whether the cell is a number, or says that one is missing.
func (c cell) isNumeric() bool {
	_, _, ok := c.number()
	return ok || scan.IsMissing(c.plainText())
}

// isInteger reports whether the cell is a number with no decimal mark or exponent.
func (c cell) isInteger() bool {
	_, how, ok := c.number()
	return ok && how.Whole
}

// value returns the cell's number, or NaN if it has none.
func (c cell) value() float64 {
	if v, _, ok := c.number(); ok {
		return v
	}
	return math.NaN()
}

// countsUp reports whether the cells count from 0, as pandas does, or from 1, as R does.
func countsUp(cells []cell) bool {
	start := cells[0].value()
	return (start == 0 || start == 1) && allPairs(cells, func(a, b cell) bool { return b.value() == a.value()+1 })
}

// rises reports whether each cell is larger than the one before.
func rises(cells []cell) bool {
	return allPairs(cells, func(a, b cell) bool { return a.value() < b.value() })
}

// startAlike reports whether two runs of cells have the same values, as far as the shorter goes.
func startAlike(a, b []cell) bool {
	shared := min(len(a), len(b))
	return slices.EqualFunc(a[:shared], b[:shared], func(c, d cell) bool { return c.value() == d.value() })
}

// allPairs reports whether each cell and the next pass a test.
func allPairs(cells []cell, test func(a, b cell) bool) bool {
	for k := 1; k < len(cells); k++ {
		if !test(cells[k-1], cells[k]) {
			return false
		}
	}
	return true
}

// all reports whether every item passes a test.
func all[T cell | line](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}
