package delimited

import (
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// triplets is a rowSink for a table of three columns that is wanted as a matrix. It holds
// the table until it is plain whether that is a 3×3 matrix or a list of entries.
type triplets struct {
	sink      format.Sink
	budget    format.Budget
	hint      listHint
	firstLine int

	width  int         // less than three if the first column has proved to be an index
	chunks [][]float64 // of whole rows, so that growing copies little
	count  int         // of the rows
}

// denseRows is the most rows that a 3×3 matrix can have: its own, and a header of numbers.
const denseRows = tripletWidth + 1

func (t *triplets) Begin(shape format.Shape) error {
	t.width = shape.Cols
	return nil
}

func (t *triplets) Values(row []float64) error {
	const chunkSize = 1024 * tripletWidth
	if len(t.chunks) == 0 || len(t.chunks[len(t.chunks)-1]) >= chunkSize {
		t.chunks = append(t.chunks, nil)
	}
	last := &t.chunks[len(t.chunks)-1]
	*last = append(*last, row...)
	t.count++

	mayBeEntry := t.hint != noHint || isIndex(row[0]) && isIndex(row[1])
	if t.count > denseRows && !mayBeEntry {
		return t.sendTable(0) // the sink refuses it as not square
	}
	const bytesPerEntry = 64 // here, and later in the sink
	return t.budget.Afford(bytesPerEntry*float64(t.count), "a list of entries")
}

// rowsFrom yields the rows that are held, from row 0 or row 1.
func (t *triplets) rowsFrom(first int) iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		skip := first * t.width
		for _, chunk := range t.chunks {
			for row := range slices.Chunk(chunk[skip:], t.width) {
				if !yield(row) {
					return
				}
			}
			skip = 0
		}
	}
}

// finish sends the rows on, as a list if they are one and otherwise as a table.
func (t *triplets) finish() error {
	start := t.chunks[0]
	if t.width != tripletWidth || t.hint != certainlyList && isSymmetric3x3(start) {
		return t.sendTable(0)
	}
	top := start[:tripletWidth]
	countsFrom0 := t.hint == noHint && slices.Equal(top, []float64{0, 1, 2})
	countsFrom1 := t.hint == noHint && slices.Equal(top, []float64{1, 2, 3})
	headerRows := 0 // if it proves to be a table
	if t.count == denseRows && (countsFrom0 || countsFrom1) {
		headerRows = 1
		if isSymmetric3x3(start[tripletWidth:]) {
			return t.sendTable(headerRows)
		}
	}

	if rest, err := newList(t.rowsFrom(1)); err == nil {
		sized, err := rest.isSizedBy(top)
		if err != nil {
			return format.AtLine(t.firstLine, err)
		}
		if sized {
			return t.sendList(rest)
		}
	}

	whole, err := newList(t.rowsFrom(0))
	isNamedList := t.hint == certainlyList || t.hint == probablyList && t.count != tripletWidth
	switch {
	case !isNamedList && (err != nil || !whole.isBeyondDoubt()):
		return t.sendTable(headerRows)
	case err != nil:
		return err
	case countsFrom0:
		return format.AtLine(t.firstLine, errors.New("the row 0,1,2 is ambiguous: it may be an entry, or the header that pandas writes; "+
			"give the list the header i,j,value"))
	}
	return t.sendList(whole)
}

// isSymmetric3x3 reports whether v is a 3×3 matrix that is symmetric to a few digits.
func isSymmetric3x3(v []float64) bool {
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-3*math.Abs(a) }
	return len(v) == 9 && near(v[1], v[3]) && near(v[2], v[6]) && near(v[5], v[7])
}

// sendTable sends the rows as a dense array, without so many at the top.
func (t *triplets) sendTable(headerRows int) error {
	if err := t.sink.Begin(format.Shape{Cols: t.width}); err != nil {
		return err
	}
	for row := range t.rowsFrom(headerRows) {
		if err := t.sink.Values(row); err != nil {
			return err
		}
	}
	return nil
}

// sendList sends the entries. If they fill only one triangle, that stands for both.
func (t *triplets) sendList(l list) error {
	n := int(l.dim())
	if err := format.CheckDims(int64(n), 1); err != nil {
		return err
	}
	shape := format.Shape{Rows: n, Cols: n, Order: format.Coordinate, Entries: int64(l.count)}
	if l.hasUpper != l.hasLower {
		shape.Symmetry = format.Symmetric
	}
	out, err := format.BeginEntries(t.sink, shape)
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
