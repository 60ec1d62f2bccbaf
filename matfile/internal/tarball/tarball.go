// Package tarball lists the files in a tar archive, such as those of the SuiteSparse
// collection. Package archive/tar would do, but it links every program to the C library.
//
// An archive is a sequence of blocks of 512 bytes. Each file has a header block and then
// its contents, padded to whole blocks. A block of zeros ends the archive. What does not
// fit a header, such as a long name, is the contents of an entry just before it.
//
// Reference: POSIX, the "pax Interchange Format" and the "ustar Interchange Format" of the
// pax utility.
package tarball

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// Format is tar.
var Format = format.Format{Detect: detect, List: list}

var errDamaged = errors.New("the tar archive is damaged or cut off")

func detect(head []byte) bool {
	return len(head) >= magicField.to && strings.HasPrefix(string(head[magicField.from:]), magic)
}

// An entry is a file, a folder or a link in an archive.
type entry struct {
	name     string
	kind     string
	contents *io.SectionReader
}

func list(file *format.Buffer, want format.Request) ([]format.Item, error) {
	var items []format.Item
	fromCollection := false
	archive := reader{file: file}
	for len(items) <= format.MaxItems {
		e, err := archive.next()
		if errors.Is(err, io.EOF) {
			markAuxiliary(items, fromCollection)
			return items, nil
		}
		if err != nil {
			return nil, err
		}
		switch {
		case format.IsHidden(e.name):
		case e.kind == kindFile || e.kind == kindOldFile:
			member := format.Member{Name: e.name, Open: e.open}
			found := member.Items(want)
			if path.Base(e.name) == path.Base(path.Dir(e.name))+".mtx" {
				found[0].Main = true
				fromCollection = e.hasCollectionHeader()
			}
			items = append(items, found...)
		case e.kind == kindHardLink || e.kind == kindSymlink || e.kind == kindSparseFile:
			err := errors.New("it is a link or a sparse file, which is not read within an archive; unpack the archive first")
			items = append(items, format.Unreadable(e.name, err))
		}
	}
	return nil, format.ErrTooManyItems
}

func (e entry) open() (io.Reader, error) {
	return io.NewSectionReader(e.contents, 0, e.contents.Size()), nil
}

// hasCollectionHeader reports whether a file starts with the comment that the SuiteSparse
// collection, or the UF collection before it, puts on its matrices.
func (e entry) hasCollectionHeader() bool {
	var head [format.HeadSize]byte
	n, _ := e.contents.ReadAt(head[:], 0) // the file may be shorter
	return bytes.Contains(head[:n], []byte("Matrix Collection"))
}

// markAuxiliary applies the collection's convention. Beside NAME/NAME.mtx, NAME_x.mtx is the
// solution and NAME_coord.mtx the coordinates. In the collection's own archives, nothing but
// NAME_b.mtx is a right-hand side.
func markAuxiliary(items []format.Item, fromCollection bool) {
	for k, item := range items {
		prefix := path.Base(path.Dir(item.Name)) + "_"
		suffix, hasPrefix := strings.CutPrefix(path.Base(item.Name), prefix)
		isKnown := hasPrefix && (suffix == "x.mtx" || suffix == "coord.mtx")
		if isKnown || fromCollection && hasPrefix && suffix != "b.mtx" {
			items[k].Auxiliary = true
		}
	}
}

// A reader walks through the entries of an archive.
type reader struct {
	file *format.Buffer
	at   int64 // the offset of the next header
}

// An extension is what the entries before a header say about it.
type extension struct {
	name string
	size int64
}

// next returns the next entry, or io.EOF at the end of the archive.
func (r *reader) next() (entry, error) {
	var extended extension
	for {
		var h header
		if _, err := r.file.ReadAt(h[:], r.at); err != nil {
			return entry{}, errDamaged
		}
		if h == (header{}) {
			return entry{}, io.EOF
		}
		start := r.at + blockSize
		size := cmp.Or(extended.size, h.number(sizeField))
		if size < 0 || size > r.file.Size()-start || h.number(checksumField) != h.checksum() {
			return entry{}, errDamaged
		}
		r.at = start + (size+blockSize-1)/blockSize*blockSize

		e := entry{kind: h.text(kindField), contents: r.file.Section(start, size)}
		switch e.kind {
		case kindLongName:
			extended.name, _, _ = strings.Cut(e.shortText(), "\x00")
		case kindPAX:
			extended.addRecords(e.shortText())
		case kindLongLink:
		default:
			e.name = path.Clean(cmp.Or(extended.name, h.name()))
			return e, nil
		}
	}
}

// shortText returns the contents of an entry that extends a header.
func (e entry) shortText() string {
	const longest = 64 << 10
	text, _ := io.ReadAll(io.LimitReader(e.contents, longest)) // it is in memory
	return string(text)
}

// addRecords reads records of the form "LENGTH key=value\n", whose length counts the whole.
func (x *extension) addRecords(text string) {
	for text != "" {
		digits, _, _ := strings.Cut(text, " ")
		length, err := strconv.Atoi(digits)
		if err != nil || length < len(digits)+2 || length > len(text) {
			return
		}
		key, value, _ := strings.Cut(text[len(digits)+1:length-1], "=")
		switch key {
		case "path":
			x.name = value
		case "size":
			x.size, _ = strconv.ParseInt(value, 10, 64) // a wrong size leads to a wrong checksum
		}
		text = text[length:]
	}
}
