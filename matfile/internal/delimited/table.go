package delimited

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// A table turns lines of cells into rows of numbers, and refuses a line that does not
// follow the layout.
type table struct {
	layout  *layout
	want    format.Request
	width   int   // the numbers in a row, with any that may yet prove to be an index
	columns []int // the place of each of them in the file, counted from 1
	marks   marks
	out     holder
	row     []float64

	// mayBeDecimalCommas is set while every line, such as 6,5, could also be one number.
	mayBeDecimalCommas bool
}

func newTable(l *layout, s rowSink, want format.Request) *table {
	width := max(l.width(), 1)
	var columns []int
	for place := l.firstNumber(); len(columns) < width; place++ {
		if !l.isIndexColumn(place) {
			columns = append(columns, place+1)
		}
	}
	return &table{
		columns:            columns,
		layout:             l,
		want:               want,
		width:              width,
		out:                holder{sink: s, layout: l, want: want, width: width},
		mayBeDecimalCommas: l.delimiter == ',' && !want.Square && !l.twoNames && len(l.indices) == 0,
	}
}

// take reads one line as a row.
func (t *table) take(l line) error {
	if err := t.checkCells(l); err != nil {
		return err
	}
	cells, err := t.layout.dropIndices(l, t.out.rows)
	if err != nil {
		return err
	}
	cells = cells[t.layout.firstNumber():]
	if t.layout.thousands && groupedNumber.Match(cells[0].text) {
		cells[0].text = bytes.ReplaceAll(cells[0].text, []byte(","), nil)
	}
	t.row = t.row[:0]
	for k, c := range cells {
		column := t.columns[k]
		v, how, ok := c.number()
		switch {
		case c.isEmpty():
			return atCell(l.number, column, errors.New("the cell is empty; write 0 for a zero"))
		case !ok:
			return atCell(l.number, column, scan.NotNumber(c.text))
		}
		t.row = append(t.row, v)
		if t.marks.provedDecimal && how.Mark == t.marks.mark { // the usual case, with nothing to learn
			continue
		}
		if err := t.marks.note(how, c.text, l.number, column); err != nil {
			return err
		}
		if !t.marks.provedDecimal && !t.mayBeHeading(k, v, how) {
			t.marks.noteGrouping(k, v, how, c.text)
		}
	}
	return format.AtLine(l.number, t.out.take(t.row, cells))
}

// mayBeHeading reports whether the number v in column k may prove to be part of a header or
// a size line, and so says nothing about how the data is written.
func (t *table) mayBeHeading(k int, v float64, how scan.Spelling) bool {
	return t.out.rows == 0 && how.Whole && (t.want.Square || v == float64(k) || v == float64(k+1))
}

// checkCells refuses a line that has something in the margin, or the wrong number of cells.
func (t *table) checkCells(l line) error {
	margin := l.cells[:min(t.layout.margin, len(l.cells))]
	if k := slices.IndexFunc(margin, func(c cell) bool { return !c.isEmpty() }); k >= 0 {
		return atCell(l.number, k+1, fmt.Errorf("this cell is filled, but the column is empty from line %d", t.layout.firstLine()))
	}
	if t.mayBeDecimalCommas {
		_, how, ok := scan.Number(scan.Trim(l.raw))
		t.mayBeDecimalCommas = ok && how.Mark != '.'
	}
	got, want := len(l.cells), t.layout.firstNumber()+len(t.layout.indices)+t.width
	if got == want {
		return nil
	}
	err := fmt.Errorf("the row has %d cells, but line %d has %d: the table is ragged or has an empty cell",
		got, t.layout.firstLine(), want)
	if t.mayBeDecimalCommas {
		err = fmt.Errorf("%w; if these are decimal commas, use points, or end each line with a semicolon", err)
	}
	return atCell(l.number, min(got, want)+1, err)
}

// finish settles the doubts that only the whole table can.
func (t *table) finish() error {
	mayBeColumn := t.out.rows > 1 || t.want.Dim == 1 // otherwise it is a row
	if t.mayBeDecimalCommas && t.width == 2 && mayBeColumn {
		err := errors.New("the file is ambiguous: two columns of whole numbers, or one with decimal commas; " +
			"write decimal points, or end each line with a semicolon if it is one column")
		return atCell(t.layout.firstLine(), 1, err)
	}
	if err := t.marks.check(t.layout.delimiter); err != nil {
		return err
	}
	return t.out.finish()
}
