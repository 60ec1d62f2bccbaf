package delimited

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"

	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// separators has every character that can stand between cells.
const separators = ";|,\t "

// A dialect is a way to cut a line into numbers.
type dialect struct {
	separator byte
	meaning   string         // in a message
	thousands string         // the mark between thousands, if there is one
	grouped   *regexp.Regexp // and then the form of every number
}

const commaRemedy = "write every number with a decimal point and no thousands separator"

var (
	groupedColumns = []dialect{
		{blanks, "one column with commas between thousands", ",", regexp.MustCompile(`^[-+]?([1-9]\d{0,2}(,\d{3})*|0)(\.\d*)?$`)},
		{blanks, "one column with points between thousands", ".", regexp.MustCompile(`^[-+]?([1-9]\d{0,2}(\.\d{3})*|0)(,\d+)?$`)},
	}
	paddedCell = regexp.MustCompile(`,0\d`) // no cell starts as the decimals of 6,05 do

	// unit matches one in brackets, or a common one that is not also a likely name of a column.
	unit = regexp.MustCompile(`^([(\[].*[)\]]|[kM]Nm?|Nm|[kMG]?Pa|[kM]W|[mck]m|kg|°C|%|\pL{1,2}/\pL{1,2}[²³23]?)$`)
)

// layoutsOf returns the layouts that the sample allows. Only commas leave more than one.
func layoutsOf(s sample, want format.Request) []*layout {
	separatedBy := func(separator byte) *layout {
		hasSeparator := func(l line) bool { return l.has(separator) }
		if !slices.ContainsFunc(s.lines, hasSeparator) {
			return nil
		}
		l := newLayout(dialect{separator: separator, meaning: "cells with commas between them"}, s, want)
		if l == nil || !slices.ContainsFunc(l.rows, hasSeparator) {
			return nil
		}
		return l
	}
	if l := cmp.Or(separatedBy(';'), separatedBy('|')); l != nil {
		return []*layout{l}
	}
	plain := separatedBy('\t')
	if plain == nil || tabsOnlyAlign(plain.rows) {
		plain = newLayout(dialect{separator: blanks}, s, want)
	}
	return commaReadings(separatedBy(','), plain, want)
}

// tabsOnlyAlign reports whether tabs stand among spaces or in runs. A spreadsheet writes the
// same number in each row, and two together only for an empty cell.
func tabsOnlyAlign(rows []line) bool {
	tabs := func(l line) int { return bytes.Count(l.raw, []byte("\t")) }
	hasSameTabs := func(l line) bool { return tabs(l) == tabs(rows[0]) }
	hasRun := func(l line) bool { return bytes.Contains(scan.Trim(l.raw), []byte("\t\t")) }
	hasSpaces := func(l line) bool { return !l.cells[0].isLabel() && bytes.IndexByte(l.cells[0].text, ' ') >= 0 }
	return !all(rows, hasSameTabs) || all(rows, hasRun) || all(rows, hasSpaces)
}

// commaReadings returns the readings of a file's commas, given the layouts in which they do
// and do not separate cells. Either may be nil.
func commaReadings(commas, plain *layout, want format.Request) []*layout {
	if plain == nil || commas != nil && mustSeparate(commas, plain, want) {
		return []*layout{commas}
	}
	plain.meaning = "numbers with decimal commas"
	column := columnAt(plain.rows, 0)
	has := func(text string) bool {
		return slices.ContainsFunc(column, func(c cell) bool { return bytes.Contains(c.text, []byte(text)) })
	}
	var within []*layout
	for _, d := range groupedColumns {
		if plain.width == 1 && has(",") && has(".") && all(column, func(c cell) bool { return d.grouped.Match(c.text) }) {
			grouped := *plain
			grouped.dialect = d
			within = append(within, &grouped)
		}
	}
	isDecimalColumn := plain.width == 1 && !has(".") && all(column, cell.isNumeric)
	isPadded := (isDecimalColumn || within != nil) && slices.ContainsFunc(column, func(c cell) bool { return paddedCell.Match(c.text) })
	if within == nil {
		within = []*layout{plain}
	}
	if commas == nil || isPadded || isDecimalColumn && commas.namesOneColumn() {
		return within
	}
	hasNoComma := func(l line) bool { return !l.has(',') }
	if isDecimalColumn && len(slices.DeleteFunc(slices.Clone(plain.rows), hasNoComma)) == len(plain.rows)-1 {
		return []*layout{commas} // one line without a comma is as likely to have lost a cell
	}
	return append([]*layout{commas}, within...)
}

// mustSeparate reports whether the commas cannot belong to the numbers. A single column is
// no matrix, and a single line is a row unless the vectors have length 1.
func mustSeparate(commas, plain *layout, want format.Request) bool {
	start := plain.rows[0].cells[0].text
	hasLooseComma := len(bytes.Trim(start, ",")) < len(start)
	wantsColumn := !want.Square && (len(plain.rows) > 1 || want.Dim == 1)
	header := plain.header
	if namesIndices(commas.names) { // the other reading may have taken the units for the header
		header = commas.header
	}
	names := header.namesBetweenCommas()
	hasNames := names > 1 && names <= max(2, commas.width) || commas.header.raw == nil && commas.names != nil
	return hasLooseComma || plain.width == 1 && !wantsColumn || hasNames
}

// namesBetweenCommas counts the names in a heading. In a title such as "Load, kN" the comma is only punctuation.
func (l line) namesBetweenCommas() int {
	names := split(nil, l.raw, ',')
	if len(names) < 2 {
		return len(names)
	}
	first, last := names[0], names[len(names)-1]
	isPunctuated := bytes.Contains(l.raw, []byte(", ")) || unit.Match(last.text)
	if isPunctuated && !last.quoted && !first.isEmpty() && !leadingIndexName.Match(first.text) {
		return 1
	}
	return len(names)
}

// namesOneColumn reports whether the header has one cell, and is not R's over row names and
// integers, as in 2,6 and 5,75. A few decimals rise by chance too often for that to count.
func (l *layout) namesOneColumn() bool {
	const byChance = 3
	isFull := func(row line) bool { return len(row.cells) == l.width }
	mayBeRowNames := l.lead > 0 && len(l.rows) > byChance && rises(columnAt(l.rows, 0)) && all(l.rows, isFull)
	return len(l.header.cells) == 1 && !l.header.has(',') && !mayBeRowNames
}
