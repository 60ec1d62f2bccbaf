package delimited

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// A table turns cells into rows of numbers, and refuses a line that does not follow the layout.
type table struct {
	*layout
	want  format.Request
	sink  format.Sink    // it is nil if the table is only being tested
	list  *format.Chunks // if the rows may be a list, it holds them in place of the sink
	marks marks

	mayBeIndex bool    // the first column of data has been integers that rise
	previous   float64 // the last of them

	count int       // of the rows so far
	line  int       // of the last one
	row   []float64 // its data
}

func newTable(l *layout, s format.Sink, want format.Request) *table {
	t := &table{layout: l, want: want, sink: s, mayBeIndex: !want.Square && l.mayStartWithIndex(want.Comment)}
	t.marks.columns = make([]grouping, l.width)
	if want.Square && l.dataWidth() == entryWidth && s != nil {
		t.list = new(format.Chunks)
	}
	return t
}

// takeSample reads the rows of the sample.
func (t *table) takeSample() error {
	for _, l := range t.rows {
		if err := t.take(l.cells, l.number); err != nil {
			return err
		}
	}
	return nil
}

// take reads the cells of a line.
func (t *table) take(cells []cell, line int) error {
	if len(cells) == 0 {
		return nil
	}
	t.line = line
	if len(cells) != t.width {
		err := fmt.Errorf("the row ends at column %d, and the table at column %d: it is ragged or has an empty cell", len(cells), t.width)
		if t.separator == ',' && t.names == nil && max(len(cells), t.width) == 2 {
			err = fmt.Errorf("%w; if these are decimal commas, end each line with a semicolon", err)
		}
		return atCell(line, min(len(cells), t.width), err)
	}
	t.row = t.row[:0]
	dropped := t.dropped
	for place, c := range cells {
		var err error
		if len(dropped) > 0 && dropped[0].place == place {
			err = t.checkDropped(c, dropped[0])
			dropped = dropped[1:]
		} else {
			err = t.takeNumber(c, place)
		}
		if err != nil {
			return atCell(line, place, err)
		}
	}
	if t.mayBeIndex && t.count > 1 { // the first two are in the sample
		t.mayBeIndex = isWhole(t.row[0]) && t.row[0] > t.previous // R writes 100000 as 1e+05
	}
	t.previous = t.row[0]
	t.count++
	return format.AtLine(line, t.send())
}

// checkDropped refuses a cell that is not what its column must have.
func (t *table) checkDropped(c cell, in column) error {
	switch in.role {
	case margin:
		if !c.isEmpty() {
			return errors.New("this cell is filled, but those above it are empty")
		}
	case index:
		if start := min(t.rows[0].cells[in.place].value(), 1); start < 0 || c.value() != start+float64(t.count) {
			return fmt.Errorf("the column %.40q is ambiguous: its name is that of an index, but it does not count the rows; "+
				"sort the rows and save them without it, or rename it if it is data", t.names[in.place].text)
		}
	}
	return nil
}

// takeNumber adds a cell to the row.
func (t *table) takeNumber(c cell, place int) error {
	if t.grouped != nil && !scan.IsMissing(c.text) {
		if !t.grouped.Match(c.text) {
			return fmt.Errorf("%.40q is not written as the numbers above it are; %s", c.text, commaRemedy)
		}
		c.text = bytes.ReplaceAll(c.text, []byte(t.thousands), nil)
	}
	v, how, ok := c.number()
	switch {
	case c.isEmpty():
		return errors.New("the cell is empty; write 0 for a zero")
	case !ok:
		return t.takeInfinity(c)
	}
	t.row = append(t.row, v)
	isSettled := t.marks.isDecimal && (how.Mark == t.marks.mark || how.Mark == 0) // the usual case
	mayBeHeading := t.count == 0 && how.Whole && (t.want.Square || v == float64(len(t.row)-1))
	if isSettled || mayBeHeading || t.grouped != nil {
		return nil
	}
	return t.marks.note(v, how, c.text, t.line, place)
}

// takeInfinity adds a cell that is no finite number to the row, if it may.
func (t *table) takeInfinity(c cell) error {
	v, isInfinity := scan.Infinity(c.plainText())
	if !isInfinity || (t.sink != nil && !t.sink.AllowsInfinity()) {
		return scan.NotNumber(c.plainText())
	}
	t.row = append(t.row, v)
	return nil
}

// send passes on the row that has just been read.
func (t *table) send() error {
	switch {
	case t.sink == nil:
		return nil
	case t.list != nil:
		return t.holdEntry()
	case t.count == 1:
		if err := t.begin(); err != nil {
			return err
		}
	}
	return t.sink.Values(t.row)
}

func (t *table) begin() error {
	if !t.want.Square && t.isNamedList() {
		return errors.New("the header names a list of entries, and not vectors; save each vector as a full column, or as Matrix Market")
	}
	return t.sink.Begin(format.Shape{Cols: t.dataWidth(), MayHaveHeader: !t.want.Square && t.mayNumberVectors()})
}

// finish settles the doubts that only the whole file can.
func (t *table) finish() error {
	if err := t.marks.check(t.separator); err != nil {
		return err
	}
	if t.list != nil {
		return t.finishList()
	}
	return format.AtLine(t.rows[0].number, t.checkVectors())
}
