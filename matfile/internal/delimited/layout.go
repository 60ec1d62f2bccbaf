package delimited

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// A layout is what the sample shows of a table in one dialect.
type layout struct {
	dialect
	header line   // it is empty if there is none
	names  []cell // one for each column, or nil
	rows   []line // those of the sample

	width   int      // of a row, in cells
	dropped []column // those that hold no data
	lead    int      // how many of them come before the data

	isComplete bool // the file has no more rows
}

// A column is one that holds no data.
type column struct {
	place int
	role  role
}

// A role is what such a column is for.
type role uint8

const (
	margin role = iota // it is empty, and lies left of the table
	labels             // it names the rows
	index              // it is named as an index, and so must count the rows
)

const indexWords = `(index|idx|id|row|node|nodeid|dof|unknown|vertex|point|joint|equation|knoten)([ _.-]?(id|no\.?|nr\.?|number|#))?`

// Only a name can show that a column of numbers is an index, or that three are a list.
var (
	indexName        = regexp.MustCompile(`(?i)^` + indexWords + `$`)
	leadingIndexName = regexp.MustCompile(`(?i)(^|[ _.-])` + indexWords + `$|^level_\d$`) // Global node ID
	counterName      = regexp.MustCompile(`(?i)^(i|k|n|no\.?|nr|#)$`)                     // it may also name data
	noName           = regexp.MustCompile(`^(Unnamed: \d.*)?$`)                           // pandas renames an empty one
	rowName          = regexp.MustCompile(`(?i)^(row.*|ii?|r|source|src|from)$`)
	columnName       = regexp.MustCompile(`(?i)^(col.*|jj?|c|target|dst|to)$`)
)

// bareName matches the name of a column, and not a title such as a date, "[kN]" or "Loads:".
var bareName = regexp.MustCompile(`^[\pL.][^ :]*$`)

// namesList reports whether the last three names are those of a row, a column and a value.
func namesList(names []cell) bool {
	first := len(names) - entryWidth
	return first >= 0 && rowName.Match(names[first].text) && columnName.Match(names[first+1].text)
}

// namesIndices reports whether there are several names, and any is that of an index.
func namesIndices(names []cell) bool {
	if len(names) < 2 {
		return false
	}
	hasIndexName := slices.ContainsFunc(names, func(c cell) bool { return indexName.Match(c.text) })
	return hasIndexName || leadingIndexName.Match(names[0].text) || counterName.Match(names[0].text) || namesList(names)
}

// newLayout finds the header and the columns that hold no data. It returns nil if there are no rows.
func newLayout(d dialect, s sample, want format.Request) *layout {
	headings, rows := cutHeadings(splitAll(s.lines, d.separator))
	if len(rows) == 0 {
		return nil
	}
	l := &layout{dialect: d, rows: rows, isComplete: s.isComplete}
	switch numbers := numberedHeader(rows); {
	case numbers != nil:
		l.header = line{cells: numbers}
		l.rows = rows[1:]
	case len(headings) > 0:
		l.header = headerAmong(headings)
	case len(commentHeader(want.Comment)) == len(rows[0].cells):
		l.header = line{cells: commentHeader(want.Comment)}
	}
	l.width = len(l.rows[0].cells)
	if d.separator != blanks && l.rows[0].endsWith(d.separator) {
		l.width = max(l.width, len(l.header.cells)) // a column with a name is not dropped for being empty
	}
	switch {
	case len(l.header.cells) == l.width:
		l.names = l.header.cells
	case len(l.header.cells) == l.width-1 && l.omitsRowNames(want):
		l.names = append([]cell{{}}, l.header.cells...)
	}
	l.findDropped(want)
	if want.Square {
		l.dropNumbering()
	}
	return l
}

// omitsRowNames reports whether a header that is one field short leaves out the row names, as
// R's write.table does. It may also be a title, which a matrix's shape will show. R writes it
// right above the rows, and has no blanks in a name that it does not quote.
func (l *layout) omitsRowNames(want format.Request) bool {
	first := columnAt(l.rows, 0)
	if namesList(l.header.cells) || l.holdsLabels(first) {
		return true
	}
	isRowVector := len(l.rows) == 1 && want.Dim != 1
	if want.Square || isRowVector || l.width == 1 {
		return false
	}
	isName := func(c cell) bool { return c.quoted || bareName.Match(c.text) }
	isAdjacent := l.header.number == l.rows[0].number-1
	isFromR := !l.header.endsWith(l.separator) && all(l.header.cells, isName)
	isNoTitle := len(l.header.cells) > 1 && !bytes.Contains(l.header.raw, []byte(" "))
	return isFromR && (isNoTitle || areRowNumbers(first) && (isAdjacent || countsUp(first)))
}

// holdsLabels reports whether a column is text, or is quoted where the numbers are not. A
// single cell that starts like a number is more likely a typing error.
func (l *layout) holdsLabels(cells []cell) bool {
	isText := all(cells, cell.isLabel) && (len(cells) > 1 || cells[0].isTitle())
	hasBareNumbers := all(columnAt(l.rows, l.width-1), func(c cell) bool { return !c.quoted })
	return isText || all(cells, cell.isQuotedName) && hasBareNumbers
}

// areRowNumbers reports whether the cells are integers from 0 up, and all different.
// R numbers the repeats of row 7 as 7.1, 7.2 and so on.
func areRowNumbers(cells []cell) bool {
	seen := map[float64]int{}
	for _, c := range cells {
		row := math.Floor(c.value())
		isNew := seen[row] == 0 && c.isInteger() && row >= 0
		isRepeat := seen[row] > 0 && string(c.text) == fmt.Sprintf("%.0f.%d", row, seen[row])
		if !isNew && !isRepeat {
			return false
		}
		seen[row]++
	}
	return true
}

// findDropped finds the columns that hold no data. A table of vectors may have several
// indices, as when pandas adds its own to the one that the data had.
func (l *layout) findDropped(want format.Request) {
	end := l.width
	if namesList(l.names) {
		end -= entryWidth
	}
	for k := range end {
		leading := k == l.lead // no data comes before it
		if leading && k == l.width-1 || !leading && (want.Square || l.names == nil) {
			return
		}
		cells, name := columnAt(l.rows, k), cellAt(l.names, k).text
		isUnnamed := l.names != nil && noName.Match(name)
		isIndexName := indexName.Match(name) || leading && leadingIndexName.Match(name)
		mayBeIndexName := isIndexName || leading && counterName.Match(name)
		switch {
		case leading && len(name) == 0 && all(cells, cell.isEmpty):
			l.dropped = append(l.dropped, column{k, margin})
		case leading && (isUnnamed || l.holdsLabels(cells)):
			l.dropped = append(l.dropped, column{k, labels})
		case mayBeIndexName && countsUp(cells), isIndexName && !want.Square && all(cells, cell.isWhole):
			l.dropped = append(l.dropped, column{k, index})
		default:
			continue
		}
		if leading {
			l.lead++
		}
	}
}

// dataWidth returns how many numbers a row has.
func (l *layout) dataWidth() int { return l.width - len(l.dropped) }
