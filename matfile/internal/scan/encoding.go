package scan

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"unicode/utf16"
)

// AsUTF8 returns a reader of the text of in, whose first bytes are head. It reports false
// if that is neither UTF-8, nor UTF-16 with a byte-order mark.
func AsUTF8(in *bufio.Reader, head []byte) (io.Reader, bool) {
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")): // the mark of UTF-32
		return nil, false
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		return &utf16Reader{in: in, order: binary.LittleEndian}, true
	case bytes.HasPrefix(head, []byte("\xfe\xff")):
		return &utf16Reader{in: in, order: binary.BigEndian}, true
	}
	return in, bytes.IndexByte(head, 0) < 0
}

// A utf16Reader turns UTF-16 into UTF-8, a block at a time. A character outside the basic
// plane, which no number has, comes out as U+FFFD if it straddles two blocks.
type utf16Reader struct {
	in    io.Reader
	order binary.ByteOrder
	text  bytes.Buffer
}

func (r *utf16Reader) Read(p []byte) (int, error) {
	if r.text.Len() == 0 {
		const blockSize = 4096
		block, err := io.ReadAll(io.LimitReader(r.in, blockSize))
		if err != nil {
			return 0, err
		}
		if len(block)%2 != 0 {
			return 0, errors.New("the file ends in the middle of a character: it is cut off")
		}
		units := make([]uint16, len(block)/2)
		_, _ = binary.Decode(block, r.order, units) // the sizes agree
		r.text.WriteString(string(utf16.Decode(units)))
	}
	return r.text.Read(p)
}
