// Package npz reads NumPy's .npz files, which are zip archives of .npy files.
//
// numpy.savez writes a member for each array. scipy.sparse.save_npz writes one sparse
// matrix as several members: format, shape, data, and the index arrays of that format.
package npz

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// Format is .npz.
var Format = format.Format{Detect: detect, List: list}

func detect(head []byte) bool { return bytes.HasPrefix(head, []byte("PK\x03\x04")) }

func list(file *format.Buffer, want format.Request) ([]format.Item, error) {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no path is used, as nothing is unpacked
		return nil, fmt.Errorf("the zip archive is damaged or cut off: %w", err)
	}
	if len(archive.File) > format.MaxItems {
		return nil, format.ErrTooManyItems
	}
	var items []format.Item
	arrays := members{}
	for _, f := range archive.File {
		if name, ok := strings.CutSuffix(f.Name, ".npy"); ok {
			arrays[name] = f
			items = append(items, format.Member(name, func() (io.Reader, error) { return f.Open() }, want))
		}
	}
	switch {
	case len(items) == 0:
		return nil, errors.New("the file is a zip archive with no .npy in it (.zip or .xlsx); " +
			"unpack it, or save the matrix as .npy, .mtx or CSV")
	case arrays.isSparse():
		return []format.Item{{Read: arrays.readSparse}}, nil
	}
	return items, nil
}
