// Package tarball lists the files in a tar archive, such as those of the SuiteSparse
// collection. Package archive/tar would do, but it links every program to the C library.
//
// An archive is a sequence of blocks of 512 bytes. Each file has a header block and then
// its contents, padded to whole blocks. A block of zeros ends the archive.
//
// Reference: POSIX, the "ustar Interchange Format" of the pax utility.
package tarball

import (
	"encoding/binary"
	"errors"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/flexquad/flexquad/matfile/internal/format"
)

// Format is tar.
var Format = format.Format{Detect: detect, List: list}

const (
	blockSize = 512
	magic     = "ustar"
)

// A field is a range of bytes in a header.
type field struct{ from, to int }

var (
	nameField     = field{0, 100}
	sizeField     = field{124, 136}
	checksumField = field{148, 156}
	typeField     = field{156, 157}
	magicField    = field{257, 263}
	prefixField   = field{345, 500} // the folders of a name that is too long for nameField
)

var errDamaged = errors.New("the tar archive is damaged or cut off")

func detect(head []byte) bool {
	return len(head) >= magicField.to && strings.HasPrefix(string(head[magicField.from:]), magic)
}

func list(file *format.Buffer, want format.Request) ([]format.Item, error) {
	var items []format.Item
	for at := int64(0); len(items) <= format.MaxItems; {
		var h header
		if _, err := file.ReadAt(h[:], at); err != nil {
			return nil, errDamaged
		}
		if h == (header{}) {
			return items, nil
		}
		start := at + blockSize
		size := h.number(sizeField)
		if size < 0 || size > file.Size()-start || h.number(checksumField) != h.checksum() {
			return nil, errDamaged
		}
		at = start + (size+blockSize-1)/blockSize*blockSize

		name := h.name()
		isAppleMetadata := strings.HasPrefix(path.Base(name), "._")
		if h.isRegularFile() && !isAppleMetadata {
			item := format.Member(name, func() (io.Reader, error) { return file.Section(start, size), nil }, want)
			item.Main = path.Base(name) == path.Base(path.Dir(name))+".mtx"
			items = append(items, item)
		}
	}
	return nil, format.ErrTooManyItems
}

// A header is the block before each file.
type header [blockSize]byte

// text returns a field up to its first zero byte.
func (h *header) text(f field) string {
	text, _, _ := strings.Cut(string(h[f.from:f.to]), "\x00")
	return text
}

func (h *header) isRegularFile() bool {
	kind := h.text(typeField)
	return kind == "0" || kind == ""
}

func (h *header) name() string {
	if h.text(magicField) == magic { // GNU's own format has a space after it, and no prefix
		return path.Join(h.text(prefixField), h.text(nameField))
	}
	return path.Clean(h.text(nameField))
}

// number reads a field in octal, or in the binary form that GNU uses from 8 GiB up.
// The result is negative if the field is damaged.
func (h *header) number(f field) int64 {
	const binaryMark = 0x80
	if h[f.from] == binaryMark {
		return int64(binary.BigEndian.Uint64(h[f.to-8 : f.to]))
	}
	v, err := strconv.ParseInt(strings.TrimSpace(h.text(f)), 8, 64)
	if err != nil {
		return -1
	}
	return v
}

// checksum adds up the bytes, with spaces in place of the checksum itself.
func (h *header) checksum() (sum int64) {
	for k, c := range h {
		if k >= checksumField.from && k < checksumField.to {
			c = ' '
		}
		sum += int64(c)
	}
	return sum
}
