// Package scan splits text into lines, words and numbers, for the text formats.
//
// It works on slices of its read buffer and allocates nothing for a line, since a
// matrix may have a billion of them.
package scan

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

const (
	byteOrderMark = "\ufeff"
	ctrlZ         = 0x1a // ends some DOS files

	// endingSize is how much of the first line's ending must be seen to know it. It
	// allows for CR CR LF, which text gets from being converted to CRLF twice.
	endingSize = 3

	// A few kilobytes of gzip can inflate to endless lines that hold no data. They take no
	// memory, so they need a limit of their own. It grows with each line that does hold data.
	maxFiller         = 64 << 20
	fillerPerDataLine = 256
)

// Lines splits text at LF, CRLF or CR, whichever ends the first line.
type Lines struct {
	Raw    []byte // the current line, valid until the next call of Next
	Text   []byte // the same without the blanks around it
	Number int    // of the current line, counted from 1
	End    int64  // the offset in the text just after it
	Err    error  // why Next returned false, or nil at the end of the text

	r       io.Reader
	maxLine int
	buf     []byte
	at      int   // the start of the unread part of buf
	ending  byte  // the byte that ends a line, or zero until it is known
	filler  int64 // the bytes that held no data, less the allowance for the lines that did
	eof     bool
	again   bool // Next is to return the current line once more
}

// NewLines returns the lines of r, none of which may be longer than maxLine bytes.
func NewLines(r io.Reader, maxLine int) *Lines {
	return &Lines{r: r, maxLine: maxLine, buf: make([]byte, 0, 64<<10)}
}

// Unread makes Next return the current line once more.
func (l *Lines) Unread() { l.again = true }

// NextData moves to the next line that is neither blank nor a comment.
func (l *Lines) NextData() bool {
	for l.Next() {
		if IsData(l.Text) {
			return true
		}
	}
	return false
}

// Next moves to the next line, and reports whether there is one.
func (l *Lines) Next() bool {
	if l.again {
		l.again = false
		return true
	}
	searched := 0 // bytes of the unread part that are known to hold no ending
	for {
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
			l.at += searched + end + 1
			return l.take(rest[:searched+end])
		case l.Err != nil || l.eof && len(rest) == 0:
			return false
		case l.eof: // the last line has no ending
			l.at = len(l.buf)
			return l.take(rest)
		}
		searched = max(0, len(rest)-(endingSize-1))
		l.fill()
	}
}

// Ahead returns the whole lines that come next, without moving on. They have about so many bytes, or all that are left.
// They are valid until a line after them is read. There are none if the next line is very long, or lines do not end in LF.
func (l *Lines) Ahead(size int) []byte {
	if l.ending != '\n' || l.again {
		return nil
	}
	for len(l.buf)-l.at < size && !l.eof && l.Err == nil {
		l.fill()
	}
	rest := l.buf[l.at:]
	return rest[:bytes.LastIndexByte(rest, '\n')+1]
}

// Skip moves past so many bytes of the lines ahead, which are count short lines of data.
func (l *Lines) Skip(size, count int) {
	l.at += size
	l.End += int64(size)
	l.Number += count
	l.filler -= fillerPerDataLine * int64(count)
}

// findEnding sets l.ending if text shows how the first line ends.
func (l *Lines) findEnding(text []byte) {
	i := bytes.IndexAny(text, "\r\n")
	if i < 0 {
		return
	}
	ending := text[i:min(i+endingSize, len(text))]
	switch {
	case bytes.HasPrefix(bytes.TrimLeft(ending, "\r"), []byte("\n")):
		l.ending = '\n'
	case len(ending) == endingSize || l.eof:
		l.ending = '\r'
	}
}

// take makes line the current one. It reports false, and sets Err, if too much of the text
// has been blanks, comments or empty cells.
func (l *Lines) take(line []byte) bool {
	l.Number++
	l.End += int64(len(line)) + 1
	l.filler += int64(len(line)) + 1
	for l.Number == 1 && bytes.HasPrefix(line, []byte(byteOrderMark)) {
		line = line[len(byteOrderMark):]
	}
	for len(line) > 0 && (line[len(line)-1] == '\r' || line[len(line)-1] == ctrlZ) {
		line = line[:len(line)-1]
	}
	if len(line) > 0 && line[0] == '\n' { // the line before ended in CRLF, among others that end in CR
		line = line[1:]
	}
	l.Raw = line
	l.Text = Trim(line)

	startsWithDigit := len(l.Text) > 0 && IsDigit(l.Text[0]) // the usual case, and quick to test
	if startsWithDigit || hasContent(l.Text) {
		l.filler -= int64(len(l.Text)) + fillerPerDataLine
	}
	if l.filler > maxFiller {
		l.Err = fmt.Errorf("line %d: the file has too many blank lines and comments: the limit is %d MiB", l.Number, maxFiller>>20)
		return false
	}
	return true
}

// hasContent reports whether trimmed text is more than a comment or a row of empty cells.
func hasContent(text []byte) bool { return IsData(text) && len(bytes.TrimLeft(text, ",;|\" \t")) > 0 }

// fill moves the unread part to the front of the buffer, and reads more after it.
func (l *Lines) fill() {
	const minRead, growth, maxEmptyReads = 4096, 4, 100
	rest := l.buf[l.at:]
	switch {
	case len(rest) > l.maxLine:
		l.Err = fmt.Errorf("line %d is too long: the limit is %d MiB", l.Number+1, l.maxLine>>20)
		return
	case cap(l.buf)-len(rest) < minRead:
		size := min(growth*cap(l.buf)+minRead, l.maxLine+2*minRead)
		l.buf = append(make([]byte, 0, size), rest...)
	case l.at > 0:
		l.buf = append(l.buf[:0], rest...)
	}
	l.at = 0
	for range maxEmptyReads {
		n, err := l.r.Read(l.buf[len(l.buf):cap(l.buf)])
		l.buf = l.buf[:len(l.buf)+n]
		l.eof = errors.Is(err, io.EOF)
		if err != nil && !l.eof {
			l.Err = fmt.Errorf("after line %d: %w", l.Number+bytes.Count(l.buf, []byte{'\n'}), err)
		}
		if n > 0 || err != nil {
			return
		}
	}
	l.Err = io.ErrNoProgress
}
