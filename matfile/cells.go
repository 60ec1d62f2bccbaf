package matfile

import (
	"bytes"
	"unicode"
)

// A cell is one field of a line of delimited text.
type cell struct {
	text   []byte
	quoted bool
}

// The delimiters that are not characters.
const (
	blanks      = ' ' // any run of spaces and tabs
	undelimited = 0   // a line is one cell
)

// split appends the cells of line, less a comment and any empty cells at the end.
func split(cells []cell, line []byte, delimiter byte) []cell {
	ends := func(c byte) bool { return c == delimiter && c != undelimited || delimiter == blanks && c == '\t' }
	for i := 0; i < len(line); i++ {
		for i < len(line) && isBlank(line[i]) && (delimiter == blanks || line[i] != delimiter) {
			i++
		}
		start, closing := i, -1
		if i < len(line) && line[i] == '"' {
			for i++; i < len(line) && closing < 0; i++ {
				if line[i] == '"' && i+1 < len(line) && line[i+1] == '"' {
					i++
				} else if line[i] == '"' {
					closing = i
				}
			}
		}
		for ; i < len(line) && !ends(line[i]); i++ {
			if line[i] == '#' && (i == 0 || isBlank(line[i-1])) && isComment(line[i:]) {
				line = line[:i]
			}
		}
		c := cell{text: trim(line[start:min(i, len(line))])}
		if closing == start+len(c.text)-1 && closing > start {
			c = cell{trim(line[start+1 : closing]), true}
		}
		cells = append(cells, c)
	}
	for len(cells) > 0 && len(cells[len(cells)-1].text) == 0 {
		if len(cells) == 1 && cells[0].quoted && len(trim(line)) == 2 {
			break // "" alone is how pandas writes a missing value in one column
		}
		cells = cells[:len(cells)-1]
	}
	return cells
}

// number reads the cell, allowing for the minus sign and the spaces of typesetting.
func (c cell) number() (float64, spelling, bool) {
	if v, how, ok := scanNumber(c.text); ok {
		return v, how, ok
	}
	text := bytes.TrimFunc(c.text, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' })
	return scanNumber(bytes.ReplaceAll(text, []byte("\u2212"), []byte("-")))
}

// numeric reports whether the cell is a number, or says that one is missing.
func (c cell) numeric() bool {
	_, _, ok := c.number()
	return ok || isMissing(c.text)
}

// wordy reports whether the cell is text that is not even a botched number.
func (c cell) wordy() bool {
	rest := bytes.TrimLeft(c.text, "+-.,($€£'\" \u2212")
	return len(rest) > 0 && rest[0]-'0' > 9 && !c.numeric()
}

// counts reports whether the cells are the whole numbers from first up.
func counts(cells []cell, first int) bool {
	for k, c := range cells {
		if v, how, ok := c.number(); !ok || !how.whole || v != float64(first+k) {
			return false
		}
	}
	return len(cells) > 0
}

func countNumeric(cells []cell) (n int) {
	for _, c := range cells {
		if c.numeric() {
			n++
		}
	}
	return n
}
