package delimited

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/matfile/internal/format"
)

// tripletWidth is the width of a list of entries: a row, a column and a value.
const tripletWidth = 3

// namesTriplets reports whether a header is like i,j,x or row,col,value. The header i,j,k
// may be that of a 3×3 matrix.
func namesTriplets(header []cell) bool {
	if len(header) != tripletWidth {
		return false
	}
	first, second := header[0].name(), header[1].name()
	namesRows := strings.HasPrefix(first, "row") || slices.Contains([]string{"i", "ii", "r"}, first)
	namesColumns := strings.HasPrefix(second, "col") || slices.Contains([]string{"j", "jj", "c"}, second)
	return namesRows && namesColumns && !strings.HasPrefix(header[2].name(), "k")
}

// triplets is a rowSink for a table of three columns that is wanted as a matrix. It holds
// the table until it is plain whether that is a 3×3 matrix or a list of entries.
type triplets struct {
	sink   format.Sink
	budget format.Budget
	named  bool // the header says that it is a list

	width  int         // less than three if the first column has proved to be an index
	chunks [][]float64 // of whole rows, so that growing copies little
	count  int         // of the rows
}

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

	mayBeEntry := t.named || isIndex(row[0], 1) && isIndex(row[1], 1)
	if t.count > tripletWidth && !mayBeEntry {
		return t.sendTable() // the sink refuses it as not square
	}
	const bytesPerEntry = 64 // here, and later in the sink
	return t.budget.Afford(bytesPerEntry*float64(t.count), "a list of entries")
}

// isIndex reports whether v could be an index that counts from base.
func isIndex(v, base float64) bool { return v >= base && v < spmv.MaxDim && v == math.Trunc(v) }

// rows yields the rows that are held.
func (t *triplets) rows() iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		for _, chunk := range t.chunks {
			for row := range slices.Chunk(chunk, t.width) {
				if !yield(row) {
					return
				}
			}
		}
	}
}

// finish sends the rows on, as a list if they are one and otherwise as a table.
func (t *triplets) finish() error {
	if t.width != tripletWidth || !t.named && isSymmetric3x3(t.chunks[0]) {
		return t.sendTable()
	}
	list, err := survey(t.rows())
	switch {
	case !t.named && (err != nil || !list.isBeyondDoubt()):
		return t.sendTable()
	case err != nil:
		return err
	}
	return t.sendList(list)
}

// isSymmetric3x3 reports whether v is a 3×3 matrix that is symmetric to a few digits.
func isSymmetric3x3(v []float64) bool {
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-3*math.Abs(a) }
	return len(v) == 9 && near(v[1], v[3]) && near(v[2], v[6]) && near(v[5], v[7])
}

func (t *triplets) sendTable() error {
	if err := t.sink.Begin(format.Shape{Cols: t.width}); err != nil {
		return err
	}
	for row := range t.rows() {
		if err := t.sink.Values(row); err != nil {
			return err
		}
	}
	return nil
}

// sendList sends the rows as entries. If they fill only one triangle, that stands for both.
func (t *triplets) sendList(list listSummary) error {
	n := int(list.lastIndex - list.base + 1)
	if err := format.CheckDims(int64(n), 1); err != nil {
		return err
	}
	shape := format.Shape{Rows: n, Cols: n, Order: format.Coordinate, Entries: int64(list.count)}
	if list.hasUpper != list.hasLower {
		shape.Symmetry = format.Symmetric
	}
	out, err := format.BeginEntries(t.sink, shape)
	if err != nil {
		return err
	}
	for entry := range t.rows() {
		if entry[2] == 0 { // it may only give the size, as for MATLAB's spconvert
			continue
		}
		if err := out.Put(entry[0]-list.base, entry[1]-list.base, entry[2]); err != nil {
			return err
		}
	}
	return nil
}

// A listSummary describes rows that are taken as a list of entries.
type listSummary struct {
	count, onDiagonal  int
	base               float64 // 0 if any index is 0, and otherwise 1
	lastIndex          float64
	hasUpper, hasLower bool // whether that triangle has a nonzero
}

// survey sums up a list. It fails if some row does not start with two indices.
func survey(entries iter.Seq[[]float64]) (listSummary, error) {
	list := listSummary{base: 1}
	for entry := range entries {
		i, j := entry[0], entry[1]
		if !isIndex(i, 0) || !isIndex(j, 0) {
			return list, fmt.Errorf("the header names a list of entries, but (%v,%v) is not a row and a column", i, j)
		}
		list.count++
		list.base = min(list.base, i, j)
		list.lastIndex = max(list.lastIndex, i, j)
		switch {
		case i == j:
			list.onDiagonal++
		case entry[2] == 0:
		case i < j:
			list.hasUpper = true
		default:
			list.hasLower = true
		}
	}
	return list, nil
}

// isBeyondDoubt reports whether rows with no header can only be a list. They must count
// from 1 and have half of the diagonal, or all of it if they are few enough to be a table.
func (l listSummary) isBeyondDoubt() bool {
	needed := l.lastIndex / 2
	if l.count <= tripletWidth {
		needed = l.lastIndex
	}
	return l.base == 1 && float64(l.onDiagonal) >= needed
}
