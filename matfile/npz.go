package matfile

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
)

// listZip lists the arrays of numpy.savez, or the one matrix of scipy.sparse.save_npz.
func listZip(b *buffer) (c catalogue, err error) {
	archive, err := zip.NewReader(b, b.size)
	switch {
	case err != nil && !errors.Is(err, zip.ErrInsecurePath): // nothing is unpacked
		return nil, fmt.Errorf("the zip archive is damaged or cut off: %w", err)
	case len(archive.File) > mostItems:
		return nil, errTooManyItems
	}
	arrays := npz{}
	for _, f := range archive.File {
		if name, ok := strings.CutSuffix(f.Name, ".npy"); ok {
			arrays[name] = f
			c = append(c, member(name, func() (io.Reader, error) { return f.Open() }))
		}
	}
	switch {
	case len(c) == 0:
		return nil, errors.New("the file is a zip archive with no .npy in it (.zip or .xlsx); unpack it, or save the matrix as .npy, .mtx or CSV")
	case arrays["format"] != nil && arrays["shape"] != nil && arrays["data"] != nil:
		return catalogue{{read: arrays.readSparse}}, nil
	}
	return c, nil
}

type npz map[string]*zip.File

// An array is a whole .npy file.
type array struct {
	dims   []int64
	vals   []float64 // by rows
	single bool
}

// load reads an array, and takes its size from opts.
func (z npz) load(name string, opts *Options) (a array, err error) {
	if z[name] == nil {
		return a, fmt.Errorf("the sparse matrix has no %s.npy", name)
	}
	r, err := z[name].Open()
	if err != nil {
		return a, err
	}
	h, err := readNPYHeader(r)
	if err != nil {
		return a, inside(name+".npy", err)
	}
	total := 1.0
	for _, size := range h.dims {
		total *= float64(size)
	}
	if err := opts.afford(24*total, name+".npy"); err != nil { // with room to grow
		return a, err
	}
	*opts, a.dims, a.single = opts.less(8*int(total)), h.dims, h.kind.single()
	err = h.kind.stream(r, int64(total), "the .npy file", func(vals []float64, _ int64) error {
		a.vals = append(a.vals, vals...)
		return nil
	})
	if err = cmp.Or(err, expectEnd(r, int64(total))); err == nil && h.byColumn && len(h.dims) > 1 {
		a.vals = byRows(a.vals, h.dims)
	}
	return a, inside(name+".npy", err)
}

// byRows reorders an array from Fortran's order.
func byRows(vals []float64, dims []int64) []float64 {
	out := make([]float64, len(vals))
	for k, v := range vals {
		at, rest := int64(0), int64(k)
		for _, size := range dims {
			at, rest = at*size+rest%size, rest/size
		}
		out[at] = v
	}
	return out
}

// format returns the name in format.npy, which is bytes or UTF-32.
func (z npz) format() (string, error) {
	r, err := z["format"].Open()
	if err == nil {
		_, err = readNPYDictionary(r)
	}
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(io.LimitReader(r, 64))
	return strings.ReplaceAll(string(text), "\x00", ""), err
}

// readSparse sends on the entries of any of SciPy's formats.
func (z npz) readSparse(s sink, want goal) error {
	format, err := z.format()
	if err != nil {
		return err
	}
	names := map[string][]string{"csr": {"indices", "indptr"}, "csc": {"indices", "indptr"}, "bsr": {"indices", "indptr"}, "coo": {"row", "col"}, "dia": {"offsets"}}[format]
	if names == nil {
		return fmt.Errorf("the sparse format %q is not known; convert the matrix with tocsr()", format)
	}
	if format == "coo" && z["coords"] != nil {
		names = []string{"coords"}
	}
	var arrays [4]array
	for k, name := range append([]string{"shape", "data"}, names...) {
		if arrays[k], err = z.load(name, &want.opts); err != nil {
			return err
		}
	}
	size, data, first, second := arrays[0].vals, arrays[1], arrays[2].vals, arrays[3].vals
	if len(size) != 2 || !(min(size[0], size[1]) >= 0 && max(size[0], size[1]) < 1e18) {
		return errors.New("the sparse array is not a matrix")
	}
	if err := checkDims(int64(size[0]), int64(size[1])); err != nil {
		return err
	}
	out := entryWriter{sink: s, shape: shape{rows: int(size[0]), cols: int(size[1]), order: coordinate, entries: int64(len(data.vals)), single: data.single}}
	if err := s.begin(out.shape); err != nil {
		return err
	}
	switch {
	case format == "dia" && len(data.dims) == 2 && int64(len(first)) == data.dims[0]:
		return out.diagonals(first, data.vals, int(data.dims[1]))
	case format == "bsr" && len(data.dims) == 3:
		return out.compressed(second, first, data.vals, int(data.dims[1]), int(data.dims[2]), false)
	case format == "csr" || format == "csc":
		return out.compressed(second, first, data.vals, 1, 1, format == "csc")
	case format == "coo" && len(first)+len(second) == 2*len(data.vals) && (second == nil || len(first) == len(second)):
		if second == nil {
			first, second = first[:len(data.vals)], first[len(data.vals):]
		}
		for k, v := range data.vals {
			err = cmp.Or(err, out.put(first[k], second[k], v))
		}
		return err
	}
	return errInconsistent
}
