package delimited

import (
	"bytes"
	"fmt"
	"regexp"

	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// delimiters are the candidates. Of two that score the same, the earlier is chosen.
var delimiters = []byte{';', '\t', '|', ',', blanks}

// What a sampled line adds to the score of a delimiter.
const (
	scoreRow    = 4 // it splits into numbers, perhaps after a label
	scoreNumber = 3 // it is one plain number, which counts for having no delimiter
	scoreMixed  = 1 // it splits into cells, of which only some are numbers
)

// chooseDelimiter returns the delimiter that makes rows of numbers of the most lines.
func chooseDelimiter(lines []line, want format.Request) byte {
	if !want.Square && isTitledColumn(lines, want) {
		return undelimited
	}
	best, bestScore := byte(undelimited), 0
	for _, l := range lines {
		if _, how, ok := scan.Number(scan.Trim(l.raw)); ok && how.Mark != ',' {
			bestScore += scoreNumber
		}
	}
	for _, delimiter := range delimiters {
		if score := scoreOf(delimiter, lines); score > bestScore {
			best, bestScore = delimiter, score
		}
	}
	if best == ',' && !want.Square && provesDecimalCommas(lines) {
		return undelimited
	}
	return best
}

func scoreOf(delimiter byte, lines []line) (score int) {
	const enough = 4096 // bytes of a line
	var cells []cell
	for _, l := range lines {
		cells = split(cells[:0], l.raw[:min(len(l.raw), enough)], delimiter)
		if len(l.raw) > enough && len(cells) > 0 {
			cells = cells[:len(cells)-1] // it may have been cut
		}
		// A line such as "6,5;" shows its delimiter although it has only one cell.
		isClosedNumber := len(cells) == 1 && delimiter != blanks && cells[0].isNumeric() && bytes.IndexByte(l.raw, delimiter) >= 0
		if len(cells) < 2 && !isClosedNumber {
			continue
		}
		numbers := countNumeric(cells[1:])
		switch {
		case numbers == len(cells)-1 && !isNumberBeforeComma(cells[0]):
			score += scoreRow
		case numbers > 0 || cells[0].isNumeric():
			score += scoreMixed
		}
	}
	return score
}

// isNumberBeforeComma reports whether c is like the first cell of "4, 1" split at blanks.
func isNumberBeforeComma(c cell) bool {
	return !c.isWord() && !c.quoted && bytes.HasSuffix(c.text, []byte(","))
}

// provesDecimalCommas reports whether lines such as 6,05 are one column. Each must be a
// number or a heading, and one must have a zero that no second column would start with.
func provesDecimalCommas(lines []line) (proved bool) {
	for _, l := range lines {
		whole := cell{text: scan.Trim(l.raw)}
		_, how, ok := whole.number()
		if whole.isTitle() {
			continue
		}
		if !ok || how.Mark == '.' {
			return false
		}
		_, decimals, _ := bytes.Cut(whole.text, []byte(","))
		if len(decimals) > 1 && decimals[0] == '0' {
			proved = true
		}
	}
	return proved
}

// groupedNumber matches a number that may have commas between its thousands.
var groupedNumber = regexp.MustCompile(`^[-+]?([1-9]\d{0,2}(,\d{3})*|0)(\.\d*)?$`)

// hasThousands reports whether lines such as 2,000.25 are one column. They are if a group
// starts with 0, if a number is quoted, or if the lines have different numbers of groups.
func hasThousands(lines []line, want format.Request) (bool, error) {
	titles, body := cutTitles(lines)
	if len(titles) > 0 && hasSeparatingCommas(titles[len(titles)-1]) {
		return false, nil
	}
	var firstWithComma *line
	var hasPoint, proved bool
	commaCounts := map[int]bool{}
	for k, l := range body {
		c := l.whole()
		if c.isEmpty() {
			continue
		}
		if !groupedNumber.Match(c.text) {
			return false, nil
		}
		commas := bytes.Count(c.text, []byte(","))
		commaCounts[commas] = true
		hasPoint = hasPoint || bytes.Contains(c.text, []byte("."))
		proved = proved || c.quoted || bytes.Contains(c.text, []byte(",0"))
		if firstWithComma == nil && commas > 0 {
			firstWithComma = &body[k]
		}
	}
	switch {
	case firstWithComma == nil || !hasPoint:
		return false, nil
	case proved || len(commaCounts) > 1:
		return true, nil
	case len(lines) == 1 && want.Dim > 1: // it can only be a row
		return false, nil
	}
	err := fmt.Errorf("%.40q is ambiguous: one number with a comma between thousands, or several columns; "+
		"save the file with no thousands separators, or give every column a decimal point", scan.Trim(firstWithComma.raw))
	return false, atCell(firstWithComma.number, 1, err)
}
