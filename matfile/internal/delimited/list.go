package delimited

import (
	"bytes"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/matfile/internal/format"
)

// entryWidth is the width of a list of entries: a row, a column and a value.
const entryWidth = 3

func isWhole(v float64) bool { return v == math.Trunc(v) }
func isIndex(v float64) bool { return v >= 0 && v < spmv.MaxDim && isWhole(v) }

// isNamedList reports whether the header says that the rows are a list. Three unknowns, or
// three vectors, may also be called i,j,k.
func (t *table) isNamedList() bool {
	if !namesList(t.names) || t.dataWidth() != entryWidth {
		return false
	}
	isThirdAxis := bytes.EqualFold(t.names[t.width-1].text, []byte("k"))
	if t.want.Square {
		return !isThirdAxis || len(t.rows) != entryWidth
	}
	return !isThirdAxis && all(columnAt(t.rows, t.lead+1), cell.isWhole)
}

// holdEntry keeps the row that has just been read. If it is no entry, the rows are a table.
func (t *table) holdEntry() error {
	const bytesPerEntry = 64 // here, and later in the sink
	t.list.Append(t.row)
	switch {
	case isIndex(t.row[0]) && isIndex(t.row[1]):
		return t.want.Budget.Afford(bytesPerEntry*float64(t.count), "a list of entries")
	case t.isNamedList():
		return fmt.Errorf("the header names a list of entries, but (%v,%v) is not a row and a column", t.row[0], t.row[1])
	}
	return t.sendAsTable()
}

// sendAsTable sends the rows that are held to the sink, which takes any further ones too.
func (t *table) sendAsTable() error {
	held := t.list
	t.list = nil
	if err := t.begin(); err != nil {
		return err
	}
	for row := range held.Rows(entryWidth, 0) {
		if err := t.sink.Values(row); err != nil {
			return err
		}
	}
	return nil
}

// finishList sends rows that all start with two indices, in the only reading that fits them.
func (t *table) finishList() error {
	whole, rest := newList(t.list.Rows(entryWidth, 0)), newList(t.list.Rows(entryWidth, 1))
	n, count := whole.first[0], whole.first[2]
	mayBeSize := whole.first[1] == n && isWhole(count) && rest.count > 0 && rest.dim() <= n
	hasLastDiagonal := rest.lastOnDiagonal == n-1+rest.base
	startsAtTop := max(rest.first[0], rest.first[1]) == rest.base

	isMatrix := t.count == entryWidth && !t.isNamedList() && isSymmetric(t.rows, t.lead)
	isSized := mayBeSize && count == float64(rest.count) && hasLastDiagonal
	isList := t.isNamedList() || whole.hasDiagonal()
	// Few lists give their last entry twice, or give it first and then go on from the top.
	hasWrongSize := mayBeSize && count >= min(n, float64(rest.count)) && (hasLastDiagonal && rest.base == 1 || startsAtTop && n > 2)

	var err error
	switch {
	case isMatrix && isList && all(columnAt(t.rows, t.lead), cell.isInteger):
		err = ambiguous("the table", "a matrix", "a list of entries", "give a matrix decimal points, or a list the header i,j,value")
	case isMatrix:
		return t.sendAsTable()
	case isSized:
		return rest.send(t.sink)
	case hasWrongSize:
		size := fmt.Sprintf("the size of a list of %.0f entries, though %d follow it", count, rest.count)
		err = ambiguous("the first row", "an entry", size, "check that the file is whole, and then delete the row or move it to the end")
	case !isList:
		return t.sendAsTable() // the sink says why it is no matrix
	case t.names == nil && whole.first == [entryWidth]float64{0, 1, 2}:
		err = ambiguous("the row 0,1,2", "an entry", "the header that pandas writes", "give the list the header i,j,value")
	default:
		return whole.send(t.sink)
	}
	return format.AtLine(t.rows[0].number, err)
}

// A list is entries, with a summary of them.
type list struct {
	entries iter.Seq[[]float64]

	first              [entryWidth]float64
	count              int
	base               float64 // 0 if any index is 0, and otherwise 1
	lastIndex          float64
	lastOnDiagonal     float64 // the largest index of an entry on the diagonal
	hasUpper, hasLower bool    // whether that triangle has a nonzero
}

func newList(entries iter.Seq[[]float64]) list {
	l := list{entries: entries, base: 1, lastOnDiagonal: -1}
	for entry := range entries {
		if l.count == 0 {
			copy(l.first[:], entry)
		}
		i, j := entry[0], entry[1]
		l.count++
		l.base = min(l.base, i, j)
		l.lastIndex = max(l.lastIndex, i, j)
		if i == j {
			l.lastOnDiagonal = max(l.lastOnDiagonal, i)
		}
		l.hasUpper = l.hasUpper || i < j && entry[2] != 0
		l.hasLower = l.hasLower || i > j && entry[2] != 0
	}
	return l
}

// dim returns the dimension of the smallest matrix that holds the entries.
func (l list) dim() float64 { return l.lastIndex - l.base + 1 }

// hasDiagonal reports whether there is a nonzero on the diagonal for each index of every other
// entry. Rows that give one entry over and over are three columns of a table.
func (l list) hasDiagonal() bool {
	isMostlyEmpty := l.dim() >= 2*float64(l.count)
	if isMostlyEmpty || l.dim() == 1 && l.count > 1 {
		return false
	}
	filled := make([]bool, int(l.lastIndex)+1)
	for entry := range l.entries {
		if entry[0] == entry[1] && entry[2] != 0 {
			filled[int(entry[0])] = true
		}
	}
	for entry := range l.entries {
		if entry[0] != entry[1] && (!filled[int(entry[0])] || !filled[int(entry[1])]) {
			return false
		}
	}
	return filled[0] || l.base == 1 && slices.Contains(filled, true) // a row of zeros does not make it count from 0
}

// send sends the entries. If they fill only one triangle, that stands for both.
func (l list) send(s format.Sink) error {
	shape := format.Shape{Rows: int(l.dim()), Cols: int(l.dim()), Order: format.Coordinate, Entries: int64(l.count)}
	if l.hasUpper != l.hasLower {
		shape.Symmetry = format.Symmetric
	}
	out, err := format.BeginEntries(s, shape)
	if err != nil {
		return err
	}
	for entry := range l.entries {
		if entry[2] == 0 { // it may only give the size, as for MATLAB's spconvert
			continue
		}
		if err := out.Put(entry[0]-l.base, entry[1]-l.base, entry[2]); err != nil {
			return err
		}
	}
	return nil
}
