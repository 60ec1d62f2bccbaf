package matfile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
)

// A table is delimited text being read.
//
// pandas can write a header 0,1,2… or an index column with nothing to mark it
// as one. Only the table's final shape tells those from data, so its first rows
// are held back for as long as either is possible.
type table struct {
	layout
	sink  sink
	want  goal
	marks marks

	width, rows int // of the numbers, counting any held back as labels
	firstLine   int
	row         []float64

	held                    []float64
	begun                   bool
	maybeHeader, maybeIndex bool
	skip                    int  // 1 if the first number of a row is an index
	wholeBelow              bool // a whole number stands outside the first row
	fractionRight           bool // a number that is not whole stands outside the first column
	pairs                   bool // every row could be one number with a decimal comma
}

func parseTable(l *lines, s sink, want goal) error {
	lines := sample(l)
	if l.err != nil {
		return l.err
	}
	lay, err := readLayout(lines, want)
	if err != nil {
		return err
	}
	t := table{layout: lay, sink: s, want: want}
	list := &tripletSink{sink: s, opts: want.opts, headed: lay.triplets}
	if want.square && lay.width() == 3 {
		t.sink = list
	}
	t.pairs = t.delimiter == ',' && !want.square && len(t.header) < 2
	for _, line := range t.body {
		if err := t.take(line.cells, line.raw, line.number); err != nil {
			return err
		}
	}
	var cells []cell
	for l.next() {
		if len(l.text) == 0 || isComment(l.text) {
			continue
		}
		if cells = split(cells[:0], l.raw, t.delimiter); len(cells) > 0 {
			if err := t.take(cells, l.raw, l.number); err != nil {
				return err
			}
		}
	}
	if l.err != nil {
		return l.err
	}
	if err := t.finish(); err != nil || list.count == 0 {
		return err
	}
	return list.finish()
}

func atCell(line, column int, err error) error {
	return fmt.Errorf("line %d (row %d, column %d): %w", line, line, column, err)
}

func (t *table) take(cells []cell, raw []byte, line int) error {
	first := t.margin
	if k := slices.IndexFunc(cells[:min(first, len(cells))], func(c cell) bool { return len(c.text) > 0 }); k >= 0 {
		return atCell(line, k+1, fmt.Errorf("this cell is filled, but the column is empty from line %d", t.firstLine))
	}
	if t.labelled {
		first++
	}
	if t.rows == 0 {
		t.width, t.firstLine = max(len(cells)-first, 1), line
	}
	if t.pairs {
		_, how, ok := scanNumber(trim(raw))
		t.pairs = ok && how.mark != '.'
	}
	if len(cells) != first+t.width {
		return t.ragged(len(cells), first+t.width, line)
	}
	if t.row = t.row[:0]; t.grouped && groupedNumber.Match(cells[first].text) {
		cells[first].text = bytes.ReplaceAll(cells[first].text, []byte(","), nil)
	}
	for k, c := range cells[first:] {
		v, how, ok := c.number()
		switch {
		case len(c.text) == 0:
			return atCell(line, first+k+1, errors.New("the cell is empty; write 0 for a zero"))
		case !ok:
			return atCell(line, first+k+1, notNumber(c.text))
		}
		if err := t.marks.note(how, c.text, line, first+k+1); err != nil {
			return err
		}
		t.wholeBelow = t.wholeBelow || how.whole && t.rows > 0
		t.fractionRight = t.fractionRight || !how.whole && k > 0
		t.row = append(t.row, v)
	}
	if t.rows++; t.begun {
		return atLine(line, t.sink.values(t.row[t.skip:]))
	}
	return atLine(line, t.hold(cells[first:]))
}

func (t *table) ragged(got, want, line int) error {
	err := fmt.Errorf("the row has %d cells, but line %d has %d: the table is ragged or has an empty cell", got, t.firstLine, want)
	if t.pairs {
		err = fmt.Errorf("%w; if these are decimal commas, use points, or end each line with a semicolon", err)
	}
	return atCell(line, min(got, want)+1, err)
}

// hold keeps back the row just read, and lets go once its meaning is clear.
func (t *table) hold(cells []cell) error {
	t.held = append(t.held, t.row...)
	k := t.rows - 1
	if k == 0 {
		t.maybeHeader = !t.triplets && counts(cells, 0) && (t.width > 1 || !t.want.square)
		history := len(t.header) > 1 && string(t.header[0].text) == "iteration" && string(t.header[1].text) == "residual" // of flexsolve
		t.maybeIndex = !history && !t.labelled && !t.triplets && t.width > 1 && (counts(cells[:1], 0) || (len(t.header) > 0 || !t.want.square) && counts(cells[:1], 1))
	}
	t.maybeIndex = t.maybeIndex && counts(cells[:1], int(t.held[0])+k)
	if !t.want.square && t.want.opts.Dim != 0 && t.rows > t.want.opts.Dim+1 {
		t.maybeHeader, t.maybeIndex = false, false
	}
	switch {
	case !t.maybeHeader && !t.maybeIndex || t.want.square && t.rows > t.width+1:
		return t.release(false, false)
	case !t.want.square || t.rows < 64 || k >= t.width:
		return nil
	case math.Abs(t.row[0]-t.held[k]) > 1e-4*math.Abs(t.row[0]): // as data it is not symmetric
		return t.release(t.maybeHeader, t.maybeIndex && !t.maybeHeader)
	}
	return nil
}

// release sends on the held rows, less the header or the index if it is one.
func (t *table) release(header, index bool) error {
	if t.begun = true; index {
		t.skip = 1
	}
	if err := t.sink.begin(shape{cols: t.width - t.skip}); err != nil {
		return err
	}
	if header {
		t.held = t.held[t.width:]
	}
	for row := range slices.Chunk(t.held, t.width) {
		if err := t.sink.values(row[t.skip:]); err != nil {
			return err
		}
	}
	t.held = nil
	return nil
}

func (t *table) finish() error {
	if t.pairs && t.width == 2 && (t.rows > 1 || t.want.opts.Dim == 1) {
		return atCell(t.firstLine, 1, errors.New("the file is ambiguous: two columns of whole numbers, or one with decimal commas; "+
			"write decimal points, or end each line with a semicolon if it is one column"))
	}
	if err := t.marks.settle(t.delimiter); err != nil || t.begun {
		return err
	}
	if t.want.square {
		return t.release(t.maybeHeader && t.rows == t.width+1, t.maybeIndex && t.rows == t.width-1 && t.rows > 1)
	}
	oneTooMany := t.maybeHeader && t.want.opts.Dim != 0 && t.rows == t.want.opts.Dim+1
	switch {
	case oneTooMany && t.wholeBelow && t.width < 3:
		return atLine(t.firstLine, fmt.Errorf("the file has %d rows, want %d; if this row is a header, save the file without it", t.rows, t.want.opts.Dim))
	case t.maybeIndex && (t.rows > 2 || t.rows == 2 && t.fractionRight) && !oneTooMany:
		return atCell(t.firstLine, 1, errors.New("the first column is ambiguous: it counts the rows, so it may be an index or one more vector; "+
			"save the file without it, or give its numbers a decimal point if they are data"))
	}
	return t.release(oneTooMany, false)
}
