package delimited

import (
	"bytes"
	"fmt"
	"math"
	"slices"
)

// dataOf returns a row's cells from its first number on. There is at least one.
func (l *layout) dataOf(row line) []cell { return row.cells[min(l.lead, len(row.cells)-1):] }

func (l *layout) top() []cell { return l.dataOf(l.rows[0]) }

// dropNumbering drops a first row or column that numbers the others, if the matrix is square
// only without it. Where the sample is not the whole file, it does so if they are not mirror images.
func (l *layout) dropNumbering() {
	top, first := l.top(), columnAt(l.rows, l.lead)
	isShort := len(l.header.cells) == l.width-1
	countsRows := countsUp(first) && (l.header.cells != nil || first[0].value() == 0)
	mayHaveRowNames := len(top) > 2 && (isShort || countsRows && areRowNumbers(first))
	mayBeList := len(top) == entryWidth && all(first, cell.isWhole) && all(columnAt(l.rows, l.lead+1), cell.isWhole)
	fits := func(rows []line, lead int) bool {
		if !l.isComplete {
			return len(top) > entryWidth && !startAlike(first, top)
		}
		return len(rows) == l.width-lead && (!mayBeList || isSymmetric(rows, lead))
	}
	switch {
	case namesList(l.names):
	case len(top) > 1 && isNumbering(top) && fits(l.rows[1:], l.lead):
		l.rows = l.rows[1:]
	case mayHaveRowNames && fits(l.rows, l.lead+1):
		l.dropped = append(l.dropped, column{l.lead, labels})
		l.lead++
	}
}

// isSymmetric reports whether the rows, from cell lead on, are a matrix that is symmetric to three digits.
func isSymmetric(rows []line, lead int) bool {
	const tolerance = 1e-3
	for i, row := range rows {
		for j, mirror := range columnAt(rows, lead+i) {
			if v := cellAt(row.cells, lead+j).value(); !(math.Abs(v-mirror.value()) <= tolerance*math.Abs(v)) {
				return false
			}
		}
	}
	return true
}

// mayNumberVectors reports whether the first row is a header if the vectors are one too long.
// A 0 or 0,1 above other integers is as likely to be data.
func (l *layout) mayNumberVectors() bool {
	hasInteger := func(row line) bool { return slices.ContainsFunc(l.dataOf(row), cell.isInteger) }
	return isNumbering(l.top()) && (l.dataWidth() > 2 || !slices.ContainsFunc(l.rows[1:], hasInteger))
}

// mayStartWithIndex reports whether the first column of data could number the rows of some
// vectors. It could if it has integers that rise, beside another column or the name of one.
// In a table that has a named index already, they must count the rows as well.
func (l *layout) mayStartWithIndex(comment []byte) bool {
	first := columnAt(l.rows, l.lead)
	if isNumbering(l.top()) {
		first = first[1:]
	}
	hasIndex := slices.ContainsFunc(l.dropped, func(c column) bool { return c.role == index })
	// Two integers rise by chance too often, unless they are the only ones.
	hasOnlyIntegers := func(row line) bool { return l.dataWidth() > 1 && all(l.dataOf(row), cell.isInteger) }
	hasEnoughRows := len(l.rows) > 2 || len(l.rows) == 2 && !all(l.rows, hasOnlyIntegers)
	isHistory := bytes.HasPrefix(l.header.raw, []byte("iteration,residual,")) // flexsolve writes it
	isSeries := l.lead > 0 && len(l.names) > l.lead+1 && allPairs(l.names[l.lead:], sameStem)
	hasNeighbour := l.dataWidth() > 1 || l.namesEmptyColumn(comment)
	if !hasEnoughRows || !hasNeighbour || isHistory || isSeries {
		return false
	}
	return areRowNumbers(first) && rises(first) && (!hasIndex || countsUp(first))
}

// sameStem reports whether two names differ only in their last digits, as V1 and V2 do.
func sameStem(a, b cell) bool {
	const digits = "0123456789"
	return bytes.Equal(bytes.TrimRight(a.text, digits), bytes.TrimRight(b.text, digits))
}

// namesEmptyColumn reports whether the header may name a column that follows the last number.
// The comment above the file may stand for a header.
func (l *layout) namesEmptyColumn(comment []byte) bool {
	if l.width > 1 {
		end := []byte{l.separator}
		return l.names != nil && bytes.HasSuffix(l.rows[0].raw, end) && !bytes.HasSuffix(l.header.raw, end)
	}
	if l.header.cells == nil {
		return commentHeader(comment) != nil
	}
	return l.header.namesBetweenCommas() > 1 || commentHeader(l.header.raw) != nil
}

// checkVectors refuses vectors whose first row or column may only number the others.
func (t *table) checkVectors() error {
	const ifData = ", or give its numbers a decimal point if they are data"
	hasExtraRow := !t.want.Square && t.want.Dim > 0 && t.count == t.want.Dim+1 && isNumbering(t.top())
	switch {
	case hasExtraRow && (t.mayBeIndex || !t.mayNumberVectors()):
		return fmt.Errorf("the file has %d rows, want %d; if this row is a header, save the file without it", t.count, t.want.Dim)
	case !t.mayBeIndex || !rises(columnAt(t.rows[:2], t.lead)): // the first row has proved to be data
		return nil
	case t.dataWidth() == 1:
		return ambiguous("the column of rising integers", "an index beside an empty column", "a vector", "fill the other column"+ifData)
	}
	return ambiguous("the first column of rising integers", "an index", "one more vector", "save the file without it"+ifData)
}
