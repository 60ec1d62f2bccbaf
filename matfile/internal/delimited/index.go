package delimited

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

const indexWords = `(index|idx|id|row|node|nodeid|dof|unknown|vertex|point|joint|equation|knoten)([ _.-]?(id|no\.?|nr\.?|number|#))?`

var (
	// indexName matches a name that ends like that of an index, such as "Global node ID".
	indexName = regexp.MustCompile(`(^|[ _.-])` + indexWords + `$|^unnamed: \d|^level_\d$`)

	// bareIndexName leaves out names such as "load per node".
	bareIndexName = regexp.MustCompile(`^` + indexWords + `$`)

	// shortIndexNames may also name data. They mark an index only if the column counts the rows.
	shortIndexNames = []string{"i", "k", "n", "no", "no.", "nr", "#"}
)

// An indexColumn is a column of a table of vectors that counts the rows, and is dropped.
type indexColumn struct {
	place int // among the cells of a line
	name  string
	start float64 // its value in the first row
}

// findIndexColumns finds the columns whose names and values both show them to be indices.
// A table may have several, as when pandas adds its own to the one that the data had.
func (l *layout) findIndexColumns() error {
	names := l.columnNames()
	if len(names) == tripletWidth && listHintOf(names) == certainlyList && l.isWholeColumn(l.firstNumber()+1) {
		err := errors.New("the header names a list of entries, and not vectors; save each vector as a full column, or as Matrix Market")
		return format.AtLine(l.firstLine(), err)
	}
	const maxIndices = 8
	leading := true // whether only indices have come so far
	for k, c := range names {
		if len(l.indices) == min(len(names)-1, maxIndices) { // the last column that is left is data, whatever its name
			break
		}
		name, place := c.name(), l.firstNumber()+k
		isIndexName := bareIndexName.MatchString(name) || leading && (name == "" || indexName.MatchString(name))
		mayBeIndexName := isIndexName || leading && slices.Contains(shortIndexNames, name)
		if !mayBeIndexName {
			leading = false
			continue
		}
		start, counts := l.countsRows(place)
		switch {
		case counts:
			l.indices = append(l.indices, indexColumn{place: place, name: string(c.text), start: start})
		case isIndexName && l.isWholeColumn(place):
			return errNotCounting(l.firstLine(), place, string(c.text))
		default:
			leading = false
		}
	}
	return nil
}

func errNotCounting(line, place int, name string) error {
	err := fmt.Errorf("the column %.40q is ambiguous: its name is that of an index, but it does not count the rows; "+
		"sort the rows and save them without it, or rename it if it is data", name)
	return atCell(line, place+1, err)
}

// columnNames returns the header's cells over the columns of numbers, or nil if it has no cell for each.
func (l *layout) columnNames() []cell {
	count := len(l.body[0].cells) - l.firstNumber()
	switch {
	case len(l.header) == count:
		return l.header
	case len(l.header) == count+1 && l.labelled:
		return l.header[1:]
	}
	return nil
}

// dataNames returns the names of the columns that are not indices.
func (l *layout) dataNames() (names []cell) {
	for k, name := range l.columnNames() {
		if !l.isIndexColumn(l.firstNumber() + k) {
			names = append(names, name)
		}
	}
	return names
}

func (l *layout) isIndexColumn(place int) bool {
	return slices.ContainsFunc(l.indices, func(index indexColumn) bool { return index.place == place })
}

// sampledColumn returns the numbers at a place in the sampled rows, with NaN for any other cell.
func (l *layout) sampledColumn(place int) []float64 {
	column := make([]float64, len(l.body))
	for i, row := range l.body {
		column[i] = math.NaN()
		if place >= len(row.cells) {
			continue
		}
		if v, _, ok := row.cells[place].number(); ok {
			column[i] = v
		}
	}
	return column
}

// countsRows reports whether a column counts from 0 or 1, however its numbers are written.
func (l *layout) countsRows(place int) (start float64, ok bool) {
	column := l.sampledColumn(place)
	start = column[0]
	for i, v := range column {
		if v != start+float64(i) {
			return start, false
		}
	}
	return start, start == 0 || start == 1
}

func (l *layout) isWholeColumn(place int) bool {
	return !slices.ContainsFunc(l.sampledColumn(place), func(v float64) bool { return v != math.Trunc(v) })
}

// dropIndices removes the index columns from row i, and checks that they still count the rows.
func (l *layout) dropIndices(row line, i int) ([]cell, error) {
	cells := row.cells
	for _, index := range slices.Backward(l.indices) {
		if v, _, ok := cells[index.place].number(); !ok || v != index.start+float64(i) {
			return nil, errNotCounting(row.number, index.place, index.name)
		}
		cells = slices.Delete(cells, index.place, index.place+1)
	}
	return cells, nil
}

// namesSeries reports whether the names differ only in their last digits, as V1 and V2 do.
// Such columns are all data.
func namesSeries(names []cell) bool {
	stem := func(c cell) string { return strings.TrimRight(c.name(), "0123456789") }
	return len(names) > 1 && all(names, func(c cell) bool { return stem(c) == stem(names[0]) })
}

// namesIndex reports whether any cell of a header could name an index.
func namesIndex(header []cell) bool {
	if slices.Contains(shortIndexNames, header[0].name()) || indexName.MatchString(header[0].name()) {
		return true
	}
	return slices.ContainsFunc(header, func(c cell) bool { return bareIndexName.MatchString(c.name()) })
}
