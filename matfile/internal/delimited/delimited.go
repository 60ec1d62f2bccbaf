// Package delimited reads and writes tables of text, such as CSV.
//
// Such a file does not say how it is written, and three things about it can be in doubt:
//
//  1. A comma may separate cells, or belong to a number (dialect.go).
//  2. A mark within a number may be for decimals or for thousands (marks.go).
//  3. The numbers may all be data, or some may number the rows and columns (shape.go),
//     or they may be a list of entries (list.go).
//
// Each doubt has a short list of readings, and each reading has a test. If exactly one fits,
// it is taken. If several fit the whole file, it is refused and they are named.
//
// The first lines, called the sample, give a reading its layout: the headings above the rows
// (headings.go) and the labels beside them (layout.go). Every line must then follow that layout
// (table.go). Rows go straight to the sink, and only a list of entries is held until its end.
package delimited

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// Format is delimited text.
var Format = format.Format{Detect: scan.IsData, ReadLines: read}

// A sample is the first lines that hold anything.
type sample struct {
	lines      []line
	isComplete bool // the file has no more
}

func read(lines *scan.Lines, s format.Sink, want format.Request) error {
	lines.Unread()
	first, err := takeSample(lines, want.Budget)
	if err != nil {
		return err
	}
	tables, err := fittingTables(first, want)
	if err != nil {
		return err
	}

	// The first table feeds the sink. Its rivals only show whether they fit too.
	t, rivals := newTable(tables[0].layout, s, want), tables[1:]
	if err := t.takeSample(); err != nil {
		return err
	}
	var cells, rivalCells []cell
	for lines.NextData() {
		if err := affordCells(lines, want.Budget); err != nil {
			return err
		}
		rivals = slices.DeleteFunc(rivals, func(rival *table) bool {
			rivalCells = split(rivalCells[:0], lines.Raw, rival.separator)
			return rival.take(rivalCells, lines.Number) != nil
		})
		cells = split(cells[:0], lines.Raw, t.separator)
		if err := t.take(cells, lines.Number); err != nil {
			return err
		}
	}
	if lines.Err != nil {
		return lines.Err
	}
	if len(rivals) > 0 {
		return atCell(t.rows[0].number, 0, ambiguous("the file", t.meaning, rivals[0].meaning, commaRemedy))
	}
	return t.finish()
}

// takeSample copies the first lines. It takes fewer if they are long.
func takeSample(lines *scan.Lines, budget format.Budget) (s sample, err error) {
	const minLines, maxLines, maxBytes = 8, 64, 1 << 20
	size := 0
	for len(s.lines) < maxLines && (len(s.lines) < minLines || size < maxBytes) {
		if !lines.NextData() {
			s.isComplete = true
			break
		}
		if err := affordCells(lines, budget/format.Budget(len(s.lines)+1)); err != nil {
			return s, err
		}
		if len(bytes.Trim(lines.Text, separators)) > 0 {
			s.lines = append(s.lines, line{raw: bytes.Clone(lines.Raw), number: lines.Number})
			size += len(lines.Raw)
		}
	}
	return s, lines.Err
}

// affordCells refuses a long line whose cells would pass the budget.
func affordCells(lines *scan.Lines, budget format.Budget) error {
	const longLine, bytesPerCell = 64 << 10, 64
	if len(lines.Raw) < longLine {
		return nil
	}
	need := 2*float64(len(lines.Raw)) + bytesPerCell*float64(mostCells(lines.Raw, separators))
	return format.AtLine(lines.Number, budget.Afford(need, "the line"))
}

// fittingTables returns a table for each dialect that fits the sample. If none does, the
// error is that of the one that got furthest.
func fittingTables(s sample, want format.Request) (fitting []*table, err error) {
	furthest := 0
	layouts := layoutsOf(s, want)
	for _, l := range layouts {
		if l == nil {
			continue
		}
		t := newTable(l, nil, want)
		if len(layouts) == 1 {
			return []*table{t}, nil
		}
		switch misfit := t.takeSample(); {
		case misfit == nil:
			fitting = append(fitting, t)
		case t.line > furthest:
			furthest = t.line
			err = misfit
		}
	}
	switch {
	case len(fitting) > 0:
		return fitting, nil
	case err != nil:
		return nil, err
	}
	return nil, noTable(s.lines)
}

// ambiguous is the refusal of something that two readings fit.
func ambiguous(what, reading, other, remedy string) error {
	return fmt.Errorf("%s is ambiguous: it may be %s, or %s; %s", what, reading, other, remedy)
}

// atCell puts a line and the place of a cell before err, also as a spreadsheet shows them.
func atCell(line, place int, err error) error {
	return fmt.Errorf("line %d (row %d, column %d): %w", line, line, place+1, err)
}

// Writer returns a function that writes a table with the given separator, and no header.
func Writer(separator byte) func(*format.Output, format.Table) {
	return func(out *format.Output, t format.Table) {
		for i := 0; i < t.Rows && !out.Failed(); i++ {
			for j := range t.Cols - 1 {
				out.PutNumber(t.At(i, j), separator)
			}
			out.PutNumber(t.At(i, t.Cols-1), '\n')
		}
	}
}
