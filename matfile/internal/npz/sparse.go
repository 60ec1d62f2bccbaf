package npz

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/flexquad/flexquad/matfile/internal/dtype"
	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/npy"
)

// members has the .npy files of an archive, by their names without the extension.
type members map[string]*zip.File

// isSparse reports whether the members are those of a SciPy sparse matrix.
func (m members) isSparse() bool {
	return m["format"] != nil && m["shape"] != nil && m["data"] != nil
}

// sparseMembers has every name that scipy.sparse.save_npz uses.
var sparseMembers = []string{"format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets", "_is_array"}

// sparseItem returns the item for the sparse array, which has no name.
func (m members) sparseItem(budget format.Budget) format.Item {
	size, err := m.load("shape", &budget)
	if err != nil {
		return format.Unreadable("", err)
	}
	shape, err := sparseArrays{"shape": size}.shape()
	if err != nil {
		return format.Unreadable("", err)
	}
	return format.Item{Rows: shape.Rows, Cols: shape.Cols, Read: m.readSparse}
}

// indexArrays names the index arrays of each of SciPy's formats.
var indexArrays = map[string][]string{
	"csr": {"indices", "indptr"},
	"csc": {"indices", "indptr"},
	"bsr": {"indices", "indptr"},
	"coo": {"row", "col"},
	"dia": {"offsets"},
}

// readSparse sends the entries of the sparse matrix to s.
func (m members) readSparse(s format.Sink, want format.Request) error {
	kind, err := m.sparseFormat()
	if err != nil {
		return err
	}
	names := indexArrays[kind]
	if names == nil {
		return fmt.Errorf("the sparse format %q is not known; convert the matrix with tocsr()", kind)
	}
	if kind == "coo" && m["coords"] != nil { // newer versions of SciPy stack the rows on the columns
		names = []string{"coords"}
	}
	arrays := sparseArrays{}
	for _, name := range append([]string{"shape", "data"}, names...) {
		if arrays[name], err = m.load(name, &want.Budget); err != nil {
			return err
		}
	}
	shape, err := arrays.shape()
	if err != nil {
		return err
	}
	out, err := format.BeginEntries(s, shape)
	if err != nil {
		return err
	}
	switch kind {
	case "coo":
		return arrays.sendCoordinates(out)
	case "dia":
		return arrays.sendDiagonals(out, shape)
	}
	return arrays.sendCompressed(out, kind)
}

// sparseFormat returns the name in format.npy, which is stored as bytes or as UTF-32.
func (m members) sparseFormat() (string, error) {
	const longest = 64
	r, err := m["format"].Open()
	if err != nil {
		return "", err
	}
	if _, err := npy.ReadDictionary(r); err != nil {
		return "", err
	}
	text, err := io.ReadAll(io.LimitReader(r, longest))
	return strings.ReplaceAll(string(text), "\x00", ""), err
}

// An array is the contents of a .npy file, with any number of dimensions.
type array struct {
	dims   []int64
	vals   []float64 // in C's order
	single bool
}

// load reads a member, and takes its size from the budget.
func (m members) load(name string, budget *format.Budget) (a array, err error) {
	file := name + ".npy"
	if m[name] == nil {
		return a, fmt.Errorf("the sparse matrix has no %s", file)
	}
	r, err := m[name].Open()
	if err != nil {
		return a, err
	}
	h, err := npy.ReadHeader(r)
	if err != nil {
		return a, format.Inside(file, err)
	}
	count := 1.0
	for _, size := range h.Dims {
		count *= float64(size)
	}
	if err := budget.Afford(dtype.PeakBytes*count, file); err != nil {
		return a, err
	}
	*budget = budget.Less(8 * int64(count))

	vals, err := h.Type.ReadAll(r, int64(count), npy.File)
	if err == nil {
		err = npy.ExpectEnd(r, int64(count))
	}
	if err != nil {
		return a, format.Inside(file, err)
	}
	if h.ByColumn && len(h.Dims) > 1 {
		vals = toCOrder(vals, h.Dims)
	}
	return array{dims: h.Dims, vals: vals, single: h.Type.Single()}, nil
}

// toCOrder reorders an array from Fortran's order, in which the first index varies fastest.
func toCOrder(vals []float64, dims []int64) []float64 {
	out := make([]float64, len(vals))
	for k, v := range vals {
		at, rest := int64(0), int64(k)
		for _, size := range dims {
			at = at*size + rest%size
			rest /= size
		}
		out[at] = v
	}
	return out
}

// sparseArrays has the arrays of a sparse matrix, by SciPy's names for them.
type sparseArrays map[string]array

// isVector reports whether the array has one dimension. SciPy stores that as a single row.
func (a sparseArrays) isVector() bool { return len(a["shape"].vals) == 1 }

func (a sparseArrays) shape() (format.Shape, error) {
	size := a["shape"].vals
	if a.isVector() {
		size = []float64{1, size[0]}
	}
	isSize := func(v float64) bool { return v >= 0 && v < 1e18 } // it fits an int64
	if len(size) != 2 || !isSize(size[0]) || !isSize(size[1]) {
		return format.Shape{}, errors.New("the sparse array is neither a matrix nor a vector")
	}
	shape := format.Shape{
		Rows:    int(size[0]),
		Cols:    int(size[1]),
		Order:   format.Coordinate,
		Entries: int64(len(a["data"].vals)),
		Single:  a["data"].single,
	}
	return shape, format.CheckDims(int64(size[0]), int64(size[1]))
}

func (a sparseArrays) sendCoordinates(out format.EntryWriter) error {
	vals := a["data"].vals
	rows, cols := a["row"].vals, a["col"].vals
	switch coords := a["coords"].vals; {
	case len(coords) == 0:
	case a.isVector():
		rows, cols = make([]float64, len(coords)), coords
	default:
		rows, cols = coords[:len(coords)/2], coords[len(coords)/2:]
	}
	if len(rows) != len(vals) || len(cols) != len(vals) {
		return format.ErrInconsistent
	}
	for k, v := range vals {
		if err := out.Put(rows[k], cols[k], v); err != nil {
			return err
		}
	}
	return nil
}

// sendDiagonals reads a row of data for each offset, in which element j belongs to
// column j. The elements that fall outside the matrix mean nothing.
func (a sparseArrays) sendDiagonals(out format.EntryWriter, shape format.Shape) error {
	data, offsets := a["data"], a["offsets"].vals
	if len(data.dims) != 2 || data.dims[0] != int64(len(offsets)) {
		return format.ErrInconsistent
	}
	length := int(data.dims[1])
	for k, offset := range offsets {
		for j, v := range data.vals[k*length:][:min(length, shape.Cols)] {
			if i := float64(j) - offset; i >= 0 && i < float64(shape.Rows) {
				if err := out.Put(i, float64(j), v); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (a sparseArrays) sendCompressed(out format.EntryWriter, kind string) error {
	data := a["data"]
	c := format.Compressed{
		ByColumn: kind == "csc",
		Height:   1,
		Width:    1,
		Starts:   a["indptr"].vals,
		Indices:  a["indices"].vals,
		Values:   data.vals,
	}
	if kind == "bsr" {
		if len(data.dims) != 3 {
			return format.ErrInconsistent
		}
		c.Height, c.Width = int(data.dims[1]), int(data.dims[2])
	}
	return out.PutCompressed(c)
}
