package delimited

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// Titles and units that start like a number.
var (
	dateOrTime    = regexp.MustCompile(`^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d|\d{4})|\d\d?:\d\d)(\D|$)`)
	numericUnit   = regexp.MustCompile(`^(-+$|\(?1 ?/ ?\pL|\(?10\^)`)           // -, 1/s, 10^3 N
	numberedTitle = regexp.MustCompile(`^\d+(D(\s|$)|(\.? |[-_]?\pL).*\pL{3})`) // 2D, 1st floor, 2024 loads
)

// isTitle reports whether the cell is a title, a name or a unit, as opposed to a number
// or a mistyped one.
func (c cell) isTitle() bool {
	if c.isWord() {
		return true
	}
	const enough = 200 // bytes
	start := c.text[:min(len(c.text), enough)]
	return !c.isNumeric() && (dateOrTime.Match(start) || numericUnit.Match(start) || numberedTitle.Match(start))
}

// whole returns the line as one cell.
func (l line) whole() cell {
	cells := split(nil, l.raw, undelimited)
	if len(cells) == 0 {
		return cell{}
	}
	return cells[0]
}

// cutTitles splits lines into the titles at their top, and the rest.
func cutTitles(lines []line) (titles, rest []line) {
	count := 0
	for count < len(lines) && lines[count].whole().isTitle() {
		count++
	}
	return lines[:count], lines[count:]
}

// dropGapsInTitles removes the lines "" that stand above a title. That is how a CSV writer
// saves an empty row of one column. Among the numbers it is a missing value, and stays.
func dropGapsInTitles(lines []line) []line {
	isGap := func(l line) bool { return l.whole().isEmpty() }
	end := 0 // of the titles
	for k, l := range lines {
		if l.whole().isTitle() {
			end = k + 1
		} else if !isGap(l) {
			break
		}
	}
	return append(slices.DeleteFunc(slices.Clone(lines[:end]), isGap), lines[end:]...)
}

// headerAmong returns the heading that names the columns. That is the last, unless the one
// before it names an index or a list, so that the last must hold the units.
func headerAmong(headings []line) line {
	namesColumns := func(l line) bool { return namesIndex(l.cells) || listHintOf(l.cells) != noHint }
	last := headings[len(headings)-1]
	if len(headings) == 1 || len(last.cells) == 1 || namesColumns(last) {
		return last
	}
	before := headings[len(headings)-2]
	if len(before.cells) == len(last.cells) && namesColumns(before) {
		return before
	}
	return last
}

// isHeading reports whether a line is a title or a header of words, above a table whose
// rows have width cells. A row with a typing error is neither.
func isHeading(l line, width int) bool {
	filled := slices.DeleteFunc(slices.Clone(l.cells), cell.isEmpty)
	isOtherWidth := len(l.cells) != width
	switch {
	case len(filled) == 0:
		return false
	case isOtherWidth && filled[0].isTitle():
		return true
	case isOtherWidth && len(filled) > 1 && filled[1].isWord() && l.whole().isTitle(): // 2024 loads
		return true
	case len(filled) == 1 && width == 1:
		return filled[0].isTitle()
	case countNumeric(filled) > 0:
		return false
	}
	return slices.ContainsFunc(filled, cell.isTitle) || l.cells[0].isEmpty() || isOtherWidth
}

// unitName matches a unit in brackets, or a common one that is not also a likely name of a column.
var unitName = regexp.MustCompile(`^([(\[].*[)\]]|[kM]Nm?|Nm|[kMG]?Pa|[kM]W|[mck]m|kg|°C|%|\pL{1,2}/\pL{1,2}[²³23]?)$`)

// hasSeparatingCommas reports whether a heading's commas plainly separate the names of
// columns. In a title such as "Load, kN" they are punctuation.
func hasSeparatingCommas(heading line) bool {
	cells := split(nil, heading.raw, ',')
	if len(cells) < 2 {
		return false
	}
	last := cells[len(cells)-1]
	if last.quoted || cells[0].isEmpty() || indexName.MatchString(cells[0].name()) {
		return true
	}
	return !bytes.Contains(heading.raw, []byte(", ")) && !unitName.Match(last.text)
}

// isTitledColumn reports whether the lines are titles over a single column of numbers.
// Those may have decimal commas, if the last title is one cell and so names one column.
func isTitledColumn(lines []line, want format.Request) bool {
	titles, body := cutTitles(lines)
	if len(titles) == 0 || len(body) == 0 || len(body) == 1 && want.Dim != 1 {
		return false
	}
	var hasCommas, hasPoints bool
	for _, l := range body {
		c := l.whole()
		_, how, ok := c.number()
		if !ok || bytes.HasSuffix(c.text, []byte(",")) {
			return false
		}
		hasCommas = hasCommas || how.Mark == ',' && !c.quoted
		hasPoints = hasPoints || how.Mark == '.'
	}
	if !hasCommas {
		return true
	}
	header := titles[len(titles)-1]
	isOneCell := !bytes.Contains(header.raw, []byte(",")) || isOneQuotedCell(header)
	return isOneCell && !hasPoints && !mayBeNumberedRows(body)
}

func isOneQuotedCell(l line) bool {
	return l.whole().quoted && bytes.HasSuffix(scan.Trim(l.raw), []byte(`"`))
}

// mayBeNumberedRows reports whether lines such as 1,6 and 2,75 could as well be row numbers
// and integers, which R and pandas can also write under a header of one cell. A few lines
// may count up by chance, and so may a ramp such as 1,5 and 2,5.
func mayBeNumberedRows(body []line) bool {
	const byChance = 3
	var firsts []cell
	seconds := map[string]bool{}
	for _, l := range body {
		cells := split(nil, l.raw, ',')
		if len(cells) != 2 {
			return false
		}
		firsts = append(firsts, cells[0])
		seconds[string(cells[1].text)] = true
	}
	return len(body) > byChance && len(seconds) > 1 && countUp(firsts)
}
