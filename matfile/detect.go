package matfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"
)

// foreign lists the files that people may bring and we do not read.
var foreign = []struct{ magic, advice string }{
	{"PK\x03\x04", "a zip archive (.zip, .npz or .xlsx); unpack it, or save the matrix as .npy, .mtx or CSV"},
	{"MATLAB ", "a MATLAB .mat file; save the matrix with writematrix or mmwrite"},
	{"\x89HDF", "an HDF5 file; save the matrix as .npy, .mtx or CSV"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"},
	{"PAR1", "a Parquet file; save the table as CSV"},
	{"BZh9", "compressed with bzip2; unpack it first"},
	{"\xfd7zXZ", "compressed with xz; unpack it first"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"},
}

// parse works out the format of r and sends its contents to s.
func parse(r io.Reader, s sink, want goal) error {
	const maxLayers = 2
	for layer := 0; ; layer++ {
		in := bufio.NewReaderSize(r, 16<<10)
		head, err := in.Peek(512)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		switch {
		case bytes.HasPrefix(head, []byte(npyMagic)):
			return parseNPY(in, s)
		case !bytes.HasPrefix(head, []byte("\x1f\x8b")):
			return parseText(in, head, s, want)
		case layer == maxLayers:
			return errors.New("the file is gzip within gzip within gzip; unpack it first")
		}
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return gzipError(err)
		}
		r = gzipReader{unzipped}
	}
}

type gzipReader struct{ io.Reader }

func (z gzipReader) Read(p []byte) (int, error) {
	n, err := z.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = gzipError(err)
	}
	return n, err
}

func gzipError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the gzip data is cut off: the file is truncated")
	}
	return fmt.Errorf("reading gzip data: %w", err)
}

func parseText(in *bufio.Reader, head []byte, s sink, want goal) error {
	for _, f := range foreign {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return errors.New("the file is " + f.advice)
		}
	}
	var r io.Reader = in
	switch wide := detectWide(in, head); {
	case wide != nil:
		r = wide
	case len(head) > 262 && string(head[257:262]) == "ustar":
		return errors.New("the file is a tar archive; unpack it, and give the .mtx file inside")
	case bytes.IndexByte(head, 0) >= 0:
		return errors.New("the file is binary, and not .npy; the formats are Matrix Market, .npy and delimited text")
	}
	l := newLines(r, want.maxLine())
	for l.next() {
		if words, ok := banner(l.text); ok {
			return parseMarket(l, words, s)
		}
		if len(l.text) > 0 && !isComment(l.text) {
			l.unread()
			return parseTable(l, s, want)
		}
	}
	if l.err != nil {
		return l.err
	}
	return errors.New("the file is empty")
}

// A wideReader turns UTF-16 or UTF-32 into UTF-8. Characters outside the basic
// plane, which no number has, may come out as U+FFFD.
type wideReader struct {
	in    *bufio.Reader
	width int
	order binary.ByteOrder
}

// detectWide knows the encodings by a byte-order mark, or by the zero bytes in
// the first two characters.
func detectWide(in *bufio.Reader, head []byte) *wideReader {
	plain := func(c uint32) bool { return c == 0xfeff || c >= '\t' && c < 0x7f }
	for _, width := range []int{4, 2} {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			w := &wideReader{in, width, order}
			if len(head) >= 2*width && (w.unit(head) == 0xfeff || plain(w.unit(head)) && plain(w.unit(head[width:]))) {
				return w
			}
		}
	}
	return nil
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
		_, _ = w.in.Discard(w.width) // just peeked
	}
	return n, nil
}
