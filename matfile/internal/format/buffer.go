package format

import (
	"bytes"
	"io"
)

// A Buffer holds a whole file, which is read a second time once it is known what to
// take from it. It keeps the file in chunks, so that growing copies nothing.
type Buffer struct {
	chunks [][]byte // all but the last have chunkSize bytes
	size   int64
}

const chunkSize = 256 << 10

// ReadAll reads r to its end, unless that passes the budget.
func ReadAll(r io.Reader, budget Budget) (*Buffer, error) {
	b := new(Buffer)
	for {
		var chunk bytes.Buffer
		if len(b.chunks) > 0 { // the first grows as it needs, since most files are small
			chunk.Grow(chunkSize + bytes.MinRead)
		}
		n, err := chunk.ReadFrom(io.LimitReader(r, chunkSize))
		if err != nil {
			return nil, err
		}
		b.chunks = append(b.chunks, chunk.Bytes())
		b.size += n
		if err := budget.Afford(float64(b.size), "holding the file"); err != nil {
			return nil, err
		}
		if n < chunkSize {
			return b, nil
		}
	}
}

// Size returns the length of the file.
func (b *Buffer) Size() int64 { return b.size }

// ReadAt implements [io.ReaderAt].
func (b *Buffer) ReadAt(p []byte, at int64) (n int, err error) {
	for n < len(p) {
		if at < 0 || at >= b.size {
			return n, io.EOF
		}
		copied := copy(p[n:], b.chunks[at/chunkSize][at%chunkSize:])
		n += copied
		at += int64(copied)
	}
	return n, nil
}

// Section returns a reader of size bytes from the offset at.
func (b *Buffer) Section(at, size int64) *io.SectionReader { return io.NewSectionReader(b, at, size) }
