package matfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// maxLine returns the limit on a line's length, in bytes. A row of any matrix that
// fits in memory is well within the first; only a vector on one line is longer.
func (g goal) maxLine() int {
	const row, vector, eachNumber = 16 << 20, 256 << 20, 32
	switch {
	case g.square:
		return row
	case g.opts.Dim > 0:
		return max(row, eachNumber*min(g.opts.Dim, vector/eachNumber))
	}
	return vector
}

// lines splits text at LF, CRLF or CR, whichever ends the first line.
type lines struct {
	r      io.Reader
	limit  int
	buf    []byte
	at     int  // start of the unread part of buf
	ending byte // zero until known
	eof    bool
	again  bool

	raw    []byte // the line, valid until the next
	text   []byte // the same without blanks around it
	number int
	err    error
}

func newLines(r io.Reader, limit int) *lines {
	return &lines{r: r, limit: limit, buf: make([]byte, 0, 64<<10)}
}

// unread makes next return the current line once more.
func (l *lines) unread() { l.again = true }

func (l *lines) next() bool {
	if l.again {
		l.again = false
		return true
	}
	for searched := 0; ; {
		rest := l.buf[l.at:]
		if l.ending == 0 {
			l.findEnding(rest[searched:])
		}
		end := -1
		if l.ending != 0 {
			end = bytes.IndexByte(rest[searched:], l.ending)
		}
		switch {
		case end >= 0:
			l.take(rest[:searched+end])
			l.at += searched + end + 1
			return true
		case l.err != nil || l.eof && len(rest) == 0:
			return false
		case l.eof:
			l.take(rest)
			l.at = len(l.buf)
			return true
		}
		searched = max(0, len(rest)-2) // findEnding looks two bytes ahead
		l.fill()
	}
}

func (l *lines) findEnding(text []byte) {
	i := bytes.IndexAny(text, "\r\n")
	switch {
	case i < 0:
	case bytes.HasPrefix(bytes.TrimLeft(text[i:min(i+3, len(text))], "\r"), []byte("\n")):
		l.ending = '\n'
	case i+3 <= len(text) || l.eof:
		l.ending = '\r'
	}
}

func (l *lines) take(line []byte) {
	if l.number++; l.number == 1 {
		for bytes.HasPrefix(line, []byte("\ufeff")) {
			line = line[3:]
		}
	}
	for len(line) > 0 && (line[len(line)-1] == '\r' || line[len(line)-1] == ctrlZ) {
		line = line[:len(line)-1]
	}
	if len(line) > 0 && line[0] == '\n' { // a CRLF among CRs
		line = line[1:]
	}
	l.raw, l.text = line, trim(line)
}

// ctrlZ ends some DOS files.
const ctrlZ = 0x1a

func (l *lines) fill() {
	rest := l.buf[l.at:]
	switch {
	case len(rest) > l.limit:
		l.err = fmt.Errorf("line %d is too long: the limit is %d MiB", l.number+1, l.limit>>20)
		return
	case cap(l.buf)-len(rest) < 4096:
		l.buf = append(make([]byte, 0, min(4*cap(l.buf)+4096, l.limit+8192)), rest...)
	case l.at > 0:
		l.buf = append(l.buf[:0], rest...)
	}
	l.at = 0
	for range 100 {
		n, err := l.r.Read(l.buf[len(l.buf):cap(l.buf)])
		l.buf = l.buf[:len(l.buf)+n]
		if l.eof = errors.Is(err, io.EOF); err != nil && !l.eof {
			l.err = fmt.Errorf("after line %d: %w", l.number+bytes.Count(l.buf, []byte{'\n'}), err)
		}
		if n > 0 || err != nil {
			return
		}
	}
	l.err = io.ErrNoProgress
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func trim(b []byte) []byte {
	for len(b) > 0 && isBlank(b[0]) {
		b = b[1:]
	}
	for len(b) > 0 && isBlank(b[len(b)-1]) {
		b = b[:len(b)-1]
	}
	return b
}

// word returns the first blank-separated word of b, which starts with one, and
// the words after it.
func word(b []byte) (first, rest []byte) {
	end := 0
	for end < len(b) && !isBlank(b[end]) {
		end++
	}
	next := end
	for next < len(b) && isBlank(b[next]) {
		next++
	}
	return b[:end], b[next:]
}

// isComment reports whether text, which is not empty, starts a comment. A
// spreadsheet's error values do not: they stand where a number should.
func isComment(text []byte) bool {
	if text[0] != '#' {
		return text[0] == '%'
	}
	for _, value := range []string{"#N/A", "#NV", "#DIV/0", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!", "#WERT!", "#ZAHL!"} {
		if bytes.HasPrefix(text, []byte(value)) {
			return false
		}
	}
	return true
}
