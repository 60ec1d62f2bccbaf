package delimited

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// A holder passes rows to a sink, once it is known which of their numbers are data.
//
// A file can have a header 0,1,2,… or 1,2,3,…, or an index column, with nothing to mark it as one.
// Only the table's final shape tells those from data, so rows are held back for as long
// as either is possible. For most files that is only the first row.
type holder struct {
	sink   rowSink
	layout *layout
	want   format.Request
	width  int
	rows   int // how many have arrived

	held           []float64 // the rows, one after another
	mayHaveHeader  bool
	mayHaveIndex   bool
	integerBelow   bool // some number outside the first row is written as an integer
	fractionBeside bool // some number outside the first column is not

	released bool
	skip     int // 1 if the first number of each row has proved to be an index
}

// take receives a row, both as numbers and as the cells that they were read from.
func (h *holder) take(row []float64, cells []cell) error {
	i := h.rows
	h.rows++
	if h.released {
		return h.sink.Values(row[h.skip:])
	}
	h.held = append(h.held, row...)
	if err := h.want.Budget.Afford(8*float64(len(h.held)), "the table"); err != nil {
		return err
	}
	if i == 0 {
		h.mayHaveHeader = h.mayBeHeader(cells)
		h.mayHaveIndex = h.mayStartIndex(cells[0])
	}
	h.mayHaveIndex = h.mayHaveIndex && cells[0].isInteger(int(h.held[0])+i)
	h.integerBelow = h.integerBelow || i > 0 && slices.ContainsFunc(cells, isWrittenWhole)
	h.fractionBeside = h.fractionBeside || !all(cells[1:], isWrittenWhole)

	switch {
	case !h.mayHaveHeader && !h.mayHaveIndex, h.hasTooManyRows():
		return h.release(false, false)
	case h.want.Square && h.isUnsymmetricAsData(i):
		return h.release(h.mayHaveHeader, h.mayHaveIndex && !h.mayHaveHeader)
	}
	return nil
}

// mayBeHeader reports whether the first row could be the numbers of the columns.
func (h *holder) mayBeHeader(cells []cell) bool {
	switch {
	case h.width == 1:
		return !h.want.Square && countFrom(0, cells)
	case h.want.Square && h.width == tripletWidth: // it may also be an entry, so triplets decides
		return false
	}
	return countUp(cells)
}

// mayStartIndex reports whether the first cell of the first row could start an index.
func (h *holder) mayStartIndex(c cell) bool {
	l := h.layout
	hasLabels := l.labelled || len(l.indices) > 0
	switch {
	case l.listHint != noHint || h.width == 1 || isHistory(l.header):
		return false
	case hasLabels && (h.want.Square || namesSeries(l.dataNames())):
		return false
	}
	mayCountFromOne := len(l.header) > 0 || !h.want.Square
	return c.isInteger(0) || mayCountFromOne && c.isInteger(1)
}

// isHistory reports whether the header is that of flexsolve's -history, whose first column is data.
func isHistory(header []cell) bool {
	return len(header) > 1 && string(header[0].text) == "iteration" && string(header[1].text) == "residual"
}

// hasTooManyRows reports whether the table is too long even without a header.
func (h *holder) hasTooManyRows() bool {
	if h.want.Square {
		return h.rows > h.width+1
	}
	return h.want.Dim != 0 && h.rows > h.want.Dim+1
}

// isUnsymmetricAsData reports whether entries (i,0) and (0,i) show that the first row and
// column cannot both be data. That saves holding all of a large matrix. A small one is
// held to its end, so that it gets the right message if it really is unsymmetric.
func (h *holder) isUnsymmetricAsData(i int) bool {
	const largeMatrix, tolerance = 64, 1e-4
	if h.rows < largeMatrix || i >= h.width {
		return false
	}
	below, above := h.held[i*h.width], h.held[i]
	return math.Abs(below-above) > tolerance*math.Abs(below)
}

// release sends on the held rows, without the header or the index if it has proved to be one.
func (h *holder) release(dropHeader, dropIndex bool) error {
	h.released = true
	if dropIndex {
		h.skip = 1
	}
	if dropHeader {
		h.held = h.held[h.width:]
	}
	if err := h.sink.Begin(format.Shape{Cols: h.width - h.skip}); err != nil {
		return err
	}
	for row := range slices.Chunk(h.held, h.width) {
		if err := h.sink.Values(row[h.skip:]); err != nil {
			return err
		}
	}
	h.held = nil
	return nil
}

// finish decides by the table's shape, if the rows are still held.
func (h *holder) finish() error {
	switch {
	case h.released:
		return nil
	case h.want.Square:
		hasHeader := h.mayHaveHeader && h.rows == h.width+1
		hasIndex := h.mayHaveIndex && h.rows == h.width-1 && h.rows > 1
		return h.release(hasHeader, hasIndex)
	}

	// A 0 or 0,1 on top of other integers is too likely to be data with a row too many.
	hasHeader := h.mayHaveHeader && h.want.Dim != 0 && h.rows == h.want.Dim+1
	// So is 1,2,3 if the first column goes on counting from it.
	isShort := h.width < 3
	continuesIndex := h.mayHaveIndex && h.held[0] == 1
	if hasHeader && (h.integerBelow && isShort || continuesIndex) {
		err := fmt.Errorf("the file has %d rows, want %d; if this row is a header, save the file without it", h.rows, h.want.Dim)
		return format.AtLine(h.layout.firstLine(), err)
	}
	// Two rows count up by chance too often, unless only that column is written as integers.
	looksLikeIndex := h.mayHaveIndex && (h.rows > 2 || h.rows == 2 && h.fractionBeside)
	if looksLikeIndex && !hasHeader {
		err := errors.New("the first column is ambiguous: it counts the rows, so it may be an index or one more vector; " +
			"save the file without it, or give its numbers a decimal point if they are data")
		return atCell(h.layout.firstLine(), 1, err)
	}
	return h.release(hasHeader, false)
}
