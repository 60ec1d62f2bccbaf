package delimited

import (
	"slices"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// findLabels recognises a header of numbers and a column of labels, where the way that
// they are written shows that they are not data.
func (l *layout) findLabels(want format.Request) {
	isMissingValue := len(l.header) == 1 && len(l.row(0)) == 1 && l.row(0)[0].isEmpty()
	if len(l.body) > 1 && !isMissingValue && isNumberedHeader(l.row(0), l.row(1)) {
		l.header = l.row(0)
		l.body = l.body[1:]
		l.twoNames = len(l.header) == 2
	}
	width := len(l.row(0))
	if width < 2 {
		return
	}
	var column []cell
	for i := range l.body {
		column = append(column, l.row(i)[0])
	}
	switch {
	case areTextLabels(column) || l.hasQuotedRowNumbers():
		l.labelled = true
	case len(l.header) == width:
		l.labelled = l.headerNamesLabels(want)
	case len(l.header) == width-1:
		l.labelled = l.headerOmitsLabels(column, want)
	}
}

// areTextLabels reports whether a column holds text. A single cell that starts like a
// number is more likely a typing error.
func areTextLabels(column []cell) bool {
	if len(column) == 1 {
		return column[0].isWord()
	}
	return all(column, func(c cell) bool { return !c.isEmpty() && !c.isNumeric() })
}

// hasQuotedRowNumbers reports whether the rows start "1", "2", … while their data has no
// quotes, as R writes them.
func (l *layout) hasQuotedRowNumbers() bool {
	for i := range l.body {
		row := l.row(i)
		if !row[0].quoted || !row[0].isInteger(i+1) || row[len(row)-1].quoted {
			return false
		}
	}
	return true
}

// headerNamesLabels reports whether a header with a cell for every column shows the first
// column to be labels. The indices of vectors need more care: see [layout.findIndexColumns].
func (l *layout) headerNamesLabels(want format.Request) bool {
	corner, names := l.header[0], l.header[1:]
	name := corner.name()
	isUnnamed := name == "" || name == "unnamed: 0" // pandas renames an empty cell when it reads one
	isCornerOfNumbers := !corner.isNumeric() && countNumeric(names) == len(names)
	if isUnnamed || isCornerOfNumbers {
		return true
	}
	_, counts := l.countsRows(l.margin)
	return want.Square && counts && (indexName.MatchString(name) || slices.Contains(shortIndexNames, name))
}

func isWrittenWhole(c cell) bool {
	_, how, _ := c.number()
	return how.Whole
}

// headerOmitsLabels reports whether a header that is one cell short leaves out a column of
// row numbers, as R's write.table does. The line could also be a title.
func (l *layout) headerOmitsLabels(column []cell, want format.Request) bool {
	if len(l.header) == 1 {
		return l.delimiter == blanks && !want.Square && countFrom(1, column)
	}
	return countUp(column) && (l.header[0].quoted || countNumeric(l.header) > 0)
}

// isNumberedHeader reports whether top, which is all numbers except perhaps for its corner,
// is a header over the row next.
func isNumberedHeader(top, next []cell) bool {
	if len(top) == len(next)-1 { // R leaves out the corner
		nextHasLabel := countUp(next[:1]) || next[0].isWord()
		return countUp(top) && nextHasLabel && (len(top) > 1 || top[0].quoted)
	}
	if len(top) != len(next) {
		return false
	}
	corner, names := top[0], top[1:]
	onlyTopIsQuoted := all(top, func(c cell) bool { return c.quoted }) && !next[len(next)-1].quoted
	switch {
	case onlyTopIsQuoted:
		return countUp(top) || corner.isEmpty()
	case len(names) == 0:
		return false
	case corner.isEmpty():
		return areColumnNumbers(names) || len(names) > 2 && increase(names) || next[0].isWord()
	}
	return corner.isWord() && next[0].isNumeric() && areColumnNumbers(names)
}

// areColumnNumbers reports whether the cells count up. A lone 1 is too likely to be data.
func areColumnNumbers(cells []cell) bool {
	return countFrom(0, cells) || len(cells) > 1 && countFrom(1, cells)
}

// increase reports whether the cells are numbers in increasing order.
func increase(cells []cell) bool {
	var before float64
	for k, c := range cells {
		v, _, ok := c.number()
		if !ok || k > 0 && v <= before {
			return false
		}
		before = v
	}
	return true
}
