package scan

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"unicode/utf8"
)

// AsUTF8 returns a reader of the text of in, whose first bytes are head. It knows
// UTF-16 and UTF-32 by a byte-order mark, or by the zero bytes in the first two
// characters. It reports false if the file is not text.
func AsUTF8(in *bufio.Reader, head []byte) (io.Reader, bool) {
	for _, width := range []int{4, 2} {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			w := &wideReader{in: in, width: width, order: order}
			if w.matches(head) {
				return w, true
			}
		}
	}
	return in, bytes.IndexByte(head, 0) < 0
}

// A wideReader turns UTF-16 or UTF-32 into UTF-8. Characters outside the basic
// plane, which no number has, may come out as U+FFFD.
type wideReader struct {
	in    *bufio.Reader
	width int // the bytes in a code unit
	order binary.ByteOrder
}

// matches reports whether head starts as text in w's encoding does.
func (w *wideReader) matches(head []byte) bool {
	const mark = 0xfeff
	if len(head) < 2*w.width {
		return false
	}
	isASCII := func(c uint32) bool { return c >= '\t' && c <= '~' }
	first, second := w.unit(head), w.unit(head[w.width:])
	return first == mark || isASCII(first) && (isASCII(second) || second == mark)
}

func (w *wideReader) unit(b []byte) uint32 {
	if w.width == 2 {
		return uint32(w.order.Uint16(b))
	}
	return w.order.Uint32(b)
}

func (w *wideReader) Read(p []byte) (n int, err error) {
	for n+utf8.UTFMax <= len(p) {
		b, err := w.in.Peek(w.width)
		if len(b) > 0 && errors.Is(err, io.EOF) {
			err = errors.New("the file ends in the middle of a character: it is cut off")
		}
		if err != nil {
			return n, err
		}
		n += utf8.EncodeRune(p[n:], rune(w.unit(b)))
		_, _ = w.in.Discard(w.width) // it has just been peeked at
	}
	return n, nil
}
