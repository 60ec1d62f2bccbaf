// Package delimited reads and writes tables of text, such as CSV.
//
// Such a file does not say how it is written, so reading has three stages:
//
//  1. The first lines are sampled, and a layout is inferred from them: the delimiter
//     (delimiter.go), titles and a header (titles.go), and labels and indices (labels.go, index.go).
//  2. Every line is split into cells and read as a row of numbers (table.go). The first
//     rows are held back while they may yet prove to be a header or an index (held.go).
//  3. A table of three columns that is wanted as a matrix may prove to be a list of
//     entries (triplets.go, list.go).
//
// At each stage, a file that could be read in two ways is refused.
package delimited

import (
	"fmt"

	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// Format is delimited text.
var Format = format.Format{Detect: scan.IsData, ReadLines: read}

func read(lines *scan.Lines, s format.Sink, want format.Request) error {
	lines.Unread()
	first := sample(lines)
	if lines.Err != nil {
		return lines.Err
	}
	l, err := inferLayout(first, want)
	if err != nil {
		return err
	}
	mayBeList := want.Square && l.width() == tripletWidth
	if !mayBeList {
		return readRows(lines, l, s, want)
	}
	held := &triplets{sink: s, budget: want.Budget, hint: l.listHint, firstLine: l.firstLine()}
	if err := readRows(lines, l, held, want); err != nil {
		return err
	}
	return held.finish()
}

// readRows sends the sampled rows to s, and then those of the remaining lines.
func readRows(lines *scan.Lines, l *layout, s rowSink, want format.Request) error {
	t := newTable(l, s, want)
	for _, line := range l.body {
		if err := t.take(line); err != nil {
			return err
		}
	}
	var cells []cell
	for lines.NextData() {
		cells = split(cells[:0], lines.Raw, l.delimiter)
		if len(cells) == 0 {
			continue
		}
		if err := t.take(line{raw: lines.Raw, number: lines.Number, cells: cells}); err != nil {
			return err
		}
	}
	if lines.Err != nil {
		return lines.Err
	}
	return t.finish()
}

// A rowSink is the part of a [format.Sink] that takes a dense array. It is given whole rows.
type rowSink interface {
	Begin(s format.Shape) error
	Values(row []float64) error
}

// atCell puts a place before err. It gives the line as a row too, as a spreadsheet shows it.
func atCell(line, column int, err error) error {
	return fmt.Errorf("line %d (row %d, column %d): %w", line, line, column, err)
}

// Writer returns a function that writes a table with the given delimiter, and no header.
func Writer(delimiter byte) func(*format.Output, format.Table) {
	return func(out *format.Output, t format.Table) {
		for i := 0; i < t.Rows && !out.Failed(); i++ {
			for j := range t.Cols - 1 {
				out.PutNumber(t.At(i, j), delimiter)
			}
			out.PutNumber(t.At(i, t.Cols-1), '\n')
		}
	}
}
