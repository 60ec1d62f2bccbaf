package market

import (
	"bytes"
	"fmt"

	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// The entries are read a block of text at a time. Threads parse its pieces, and each stops at the first line that is
// not an ordinary entry. The pieces are then sent on in order. What is left of one goes through package
// scan line by line, so comments and errors are dealt with in one place, and as if there were no threads.

const (
	blockBytes = 256 << 10
	pieceBytes = 16 << 10
)

// A piece is some whole lines of a block.
type piece struct {
	text []byte

	// These are the entries on its first lines, which take so many bytes.
	places []place
	vals   []float64
	bytes  int
}

// A place is an entry's row and column. Those of an array mean nothing.
type place struct{ i, j int32 }

// An entryReader sends the entries of a file to a sink.
type entryReader struct {
	*header
	lines *scan.Lines
	sink  format.Sink
	done  int64

	allowsInfinity bool

	// These are kept for their storage.
	all []piece
	one struct {
		at [1]place
		v  [1]float64
	}
}

// run reads as many entries as the header declares.
func (r *entryReader) run() error {
	r.allowsInfinity = r.sink.AllowsInfinity()
	for r.done < r.count {
		pieces := r.cut(r.lines.Ahead(blockBytes))
		if len(pieces) == 0 {
			if err := r.readLine(); err != nil {
				return err
			}
		}
		par.Run(par.Func(func(k int) { pieces[k] = r.parsePiece(pieces[k]) }), len(pieces))
		end := r.lines.End
		for k := range pieces {
			end += int64(len(pieces[k].text))
			if err := r.send(&pieces[k], end); err != nil {
				return err
			}
		}
	}
	return nil
}

// cut divides a block of whole lines.
func (r *entryReader) cut(block []byte) []piece {
	count := 0
	for ; len(block) > 0; count++ {
		if count == len(r.all) {
			r.all = append(r.all, piece{})
		}
		end := min(pieceBytes, len(block)) - 1
		end += bytes.IndexByte(block[end:], '\n') + 1
		r.all[count].text, block = block[:end], block[end:]
	}
	return r.all[:count]
}

// parsePiece returns p with the entries of its text.
func (r *entryReader) parsePiece(p piece) piece {
	const maxOrdinaryLine = 128
	lineCount := bytes.Count(p.text, []byte{'\n'})
	if lineCount > cap(p.vals) {
		room := lineCount + lineCount/4 // The next block's piece may have a few more.
		p.places, p.vals = make([]place, room), make([]float64, room)
	}
	p = piece{text: p.text, places: p.places[:0], vals: p.vals[:0]}
	for line := range bytes.Lines(p.text) {
		text := line[:len(line)-1]
		if last := len(text) - 1; last >= 0 && text[last] == '\r' {
			text = text[:last]
		}
		at, v, err := r.parseEntry(scan.Trim(text))
		if err != nil || len(line) > maxOrdinaryLine {
			break
		}
		p.places = append(p.places, at)
		p.vals = append(p.vals, v)
		p.bytes += len(line)
	}
	return p
}

// send sends the entries of a piece, which ends at the given offset in the file.
func (r *entryReader) send(p *piece, end int64) error {
	inTurn := r.lines.End == end-int64(len(p.text)) // A search for data may have run on from the piece before.
	if inTurn && int64(len(p.vals)) <= r.count-r.done {
		if err := r.deliver(p.places, p.vals, r.lines.Number+1); err != nil {
			return err
		}
		r.lines.Skip(p.bytes, len(p.vals))
	}
	for r.lines.End < end && r.done < r.count {
		if err := r.readLine(); err != nil {
			return err
		}
	}
	return nil
}

// readLine sends the entry on the next line that has data.
func (r *entryReader) readLine() error {
	if !r.lines.NextData() {
		return endedEarly(r.lines, fmt.Sprintf("the file ends after %d of the %d entries it declares", r.done, r.count))
	}
	at, v, err := r.parseEntry(r.lines.Text)
	if err != nil {
		return format.AtLine(r.lines.Number, err)
	}
	r.one.at[0], r.one.v[0] = at, v
	return r.deliver(r.one.at[:], r.one.v[:], r.lines.Number)
}

// deliver gives the sink some entries from consecutive lines.
func (r *entryReader) deliver(places []place, vals []float64, firstLine int) error {
	r.done += int64(len(vals))
	if r.Order != format.Coordinate {
		return format.AtLine(firstLine+len(vals)-1, r.sink.Values(vals))
	}
	for k, at := range places {
		if err := r.sink.Entry(int(at.i), int(at.j), vals[k], firstLine+k); err != nil {
			return format.AtLine(firstLine+k, err)
		}
	}
	return nil
}

// parseEntry reads the trimmed text of a line.
func (r *entryReader) parseEntry(text []byte) (at place, v float64, err error) {
	if r.Order == format.Coordinate {
		at.i, text, err = readIndex(text, "row", r.Rows)
	}
	if r.Order == format.Coordinate && !r.vector && err == nil {
		at.j, text, err = readIndex(text, "column", r.Cols)
	}
	switch {
	case err != nil:
		return at, 0, err
	case !r.pattern:
		v, err = scan.LastValue(text, r.allowsInfinity)
		return at, v, err
	case scan.IsData(text):
		return at, 0, fmt.Errorf("%.40q follows the indices, but the banner says pattern", text)
	}
	return at, 1, nil
}

// readIndex reads an index from 1 to size. It returns it counted from 0, with the rest of the text.
func readIndex(text []byte, what string, size int) (index int32, rest []byte, err error) {
	if n, rest, ok := scan.LeadingCount(text); ok && n >= 1 && n <= int64(size) {
		return int32(n - 1), rest, nil
	}
	word, rest := scan.Word(text)
	n, ok := scan.Count(word)
	switch {
	case len(word) == 0:
		return 0, nil, fmt.Errorf("the entry has no %s index", what)
	case !ok:
		return 0, nil, fmt.Errorf("the %s index %.40q is not a whole number", what, word)
	case n == 0:
		return 0, nil, fmt.Errorf("the %s index is 0, but Matrix Market counts from 1; add 1 to every index", what)
	case n < 0 || n > int64(size):
		return 0, nil, fmt.Errorf("the %s index %d is out of range 1 to %d", what, n, size)
	}
	return int32(n - 1), rest, nil
}
