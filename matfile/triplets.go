package matfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
)

// A tripletSink holds back a text table of three columns that is wanted as a square
// matrix, until it is plain whether that is 3×3 or a list of rows, columns and values.
type tripletSink struct {
	sink
	opts   Options
	headed bool // its header says that it is a list
	shape
	chunks [][]float64
	count  int
}

// namesTriplets reports whether a header is like i,j,x or row,col,value.
func namesTriplets(header []cell) bool {
	if len(header) != 3 {
		return false
	}
	is := func(k int, names ...string) bool {
		name := strings.ToLower(string(header[k].text))
		return slices.Contains(names, name) || strings.HasPrefix(name, names[0])
	}
	return is(0, "row", "i", "ii", "r") && is(1, "col", "j", "jj", "c") && !is(2, "k")
}

func (t *tripletSink) begin(s shape) error {
	t.shape = s
	return nil
}

func (t *tripletSink) values(row []float64) error {
	const chunk = 3 << 10
	if t.count++; len(t.chunks) == 0 || len(t.chunks[len(t.chunks)-1]) >= chunk {
		t.chunks = append(t.chunks, nil)
	}
	t.chunks[len(t.chunks)-1] = append(t.chunks[len(t.chunks)-1], row...)
	if t.count > 3 && !t.headed && !(isIndex(row[0], 1) && isIndex(row[1], 1)) {
		return t.asTable()
	}
	return t.opts.afford(64*float64(t.count), "a list of entries")
}

func isIndex(v, base float64) bool { return v >= base && v < spmv.MaxDim && v == math.Trunc(v) }

func (t *tripletSink) each(f func(row []float64) error) error {
	for _, chunk := range t.chunks {
		for row := range slices.Chunk(chunk, t.cols) {
			if err := f(row); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *tripletSink) asTable() error {
	if err := t.sink.begin(t.shape); err != nil {
		return err
	}
	return t.each(t.sink.values)
}

// couldBeDense reports whether it is 3×3, and symmetric at least to a few digits.
func (t *tripletSink) couldBeDense() bool {
	v := t.chunks[0]
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-3*math.Abs(a) }
	return t.count == 3 && near(v[1], v[3]) && near(v[2], v[6]) && near(v[5], v[7])
}

// finish sends the table on. A list counts from 1, as for MATLAB's spconvert, or under
// a header from 0 if it has a 0. If it has one triangle, that stands for both.
func (t *tripletSink) finish() error {
	if t.cols != 3 || !t.headed && t.couldBeDense() {
		return t.asTable()
	}
	base, last, diagonal := 1.0, 0.0, 0.0
	var upper, lower bool
	err := t.each(func(e []float64) error {
		if !isIndex(e[0], 0) || !isIndex(e[1], 0) {
			return fmt.Errorf("the header names a list of entries, but (%v,%v) is not a row and a column", e[0], e[1])
		}
		base, last = min(base, e[0], e[1]), max(last, e[0], e[1])
		upper, lower = upper || e[0] < e[1] && e[2] != 0, lower || e[0] > e[1] && e[2] != 0
		if e[0] == e[1] {
			diagonal++
		}
		return nil
	})
	// Without a header, only a list with its diagonal is beyond doubt.
	if !t.headed && (err != nil || base == 0 || 2*diagonal < last || t.count <= 3 && diagonal < last) {
		return t.asTable()
	}
	sh := shape{rows: int(last - base + 1), cols: int(last - base + 1), order: coordinate, entries: int64(t.count)}
	if upper != lower {
		sh.mirror = 1
	}
	if err = cmp.Or(err, checkDims(int64(sh.rows), 1)); err == nil {
		err = t.sink.begin(sh)
	}
	if err != nil {
		return err
	}
	return t.each(func(e []float64) error {
		if e[2] == 0 {
			return nil
		}
		return entryWriter{t.sink, sh}.put(e[0]-base, e[1]-base, e[2])
	})
}
