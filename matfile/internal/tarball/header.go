package tarball

import (
	"encoding/binary"
	"path"
	"strconv"
	"strings"
)

const (
	blockSize = 512
	magic     = "ustar"
)

// A header is the block before each entry.
type header [blockSize]byte

// A field is a range of bytes in a header.
type field struct{ from, to int }

var (
	nameField     = field{0, 100}
	sizeField     = field{124, 136}
	checksumField = field{148, 156}
	kindField     = field{156, 157}
	magicField    = field{257, 263}
	prefixField   = field{345, 500} // the folders of a name that is too long for nameField
)

// The values of kindField that matter here.
const (
	kindFile       = "0"
	kindOldFile    = ""
	kindHardLink   = "1"
	kindSymlink    = "2"
	kindSparseFile = "S" // GNU's
	kindLongName   = "L" // GNU's: the name of the next entry
	kindLongLink   = "K" // GNU's: the target of the next entry
	kindPAX        = "x" // records about the next entry
)

// text returns a field up to its first zero byte.
func (h *header) text(f field) string {
	text, _, _ := strings.Cut(string(h[f.from:f.to]), "\x00")
	return text
}

func (h *header) name() string {
	if h.text(magicField) == magic { // GNU's own format has a space after it, and no prefix
		return path.Join(h.text(prefixField), h.text(nameField))
	}
	return h.text(nameField)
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
