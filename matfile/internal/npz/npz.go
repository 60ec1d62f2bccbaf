// Package npz reads zip archives, and so NumPy's .npz files, which are zip archives of .npy files.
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
	"slices"
	"strings"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// Format is zip.
var Format = format.Format{Detect: detect, List: list}

// workbookMembers mark the zip archives of Excel and of OpenDocument.
var workbookMembers = []string{"[Content_Types].xml", "mimetype"}

func detect(head []byte) bool { return bytes.HasPrefix(head, []byte("PK\x03\x04")) }

func list(file *format.Buffer, want format.Request) ([]format.Item, error) {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no path is used, as nothing is unpacked
		return nil, fmt.Errorf("the zip archive is damaged or cut off: %w", err)
	}
	if len(archive.File) > format.MaxItems {
		return nil, format.ErrTooManyItems
	}
	arrays := members{}
	for _, f := range archive.File {
		if slices.Contains(workbookMembers, f.Name) {
			return nil, errors.New("the file is a zip archive such as an .xlsx or .ods workbook; save the sheet as CSV")
		}
		if name, ok := strings.CutSuffix(f.Name, ".npy"); ok {
			arrays[name] = f
		}
	}

	var items []format.Item
	isSparse := arrays.isSparse()
	if isSparse {
		items = append(items, arrays.sparseItem(want.Budget))
	}
	for _, f := range archive.File {
		name := strings.TrimSuffix(f.Name, ".npy")
		isFolder := strings.HasSuffix(name, "/")
		if isFolder || format.IsHidden(name) || isSparse && slices.Contains(sparseMembers, name) {
			continue
		}
		member := format.Member{Name: name, Open: func() (io.Reader, error) { return f.Open() }}
		items = append(items, member.Items(want)...)
		if len(items) > format.MaxItems {
			return nil, format.ErrTooManyItems
		}
	}
	return items, nil
}
