package matfile

import (
	"bufio"
	"errors"
	"io"

	"github.com/flexquad/flexquad/matfile/internal/format"
	"github.com/flexquad/flexquad/matfile/internal/gunzip"
	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// parse works out the format of r. If the file holds one array with no name, parse sends
// it to s. Otherwise it returns the file's items, and leaves s alone.
func parse(r io.Reader, s format.Sink, want format.Request) ([]format.Item, error) {
	in, head, err := decompress(r)
	if err != nil {
		return nil, err
	}
	for _, f := range formats {
		switch {
		case f.Read != nil && f.Detect(head):
			return nil, f.Read(in, s, want)
		case f.List != nil && f.Detect(head):
			return list(f, in, want)
		case f.Refuse != nil:
			if err := f.Refuse(head); err != nil {
				return nil, err
			}
		}
	}
	text, ok := scan.AsUTF8(in, head)
	if !ok {
		return nil, errors.New("the file is binary, and not .npy, .npz or .mat; if it is text, save it as UTF-8")
	}
	return nil, parseText(text, s, want)
}

// decompress takes any gzip off r. It returns the contents, and their first bytes.
func decompress(r io.Reader) (in *bufio.Reader, head []byte, err error) {
	const maxLayers = 2 // a download may compress a .gz once more
	for layers := 0; ; layers++ {
		in = bufio.NewReaderSize(r, 16<<10)
		head, err = in.Peek(format.HeadSize)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, nil, err
		}
		if !gunzip.Detect(head) {
			return in, head, nil
		}
		if layers == maxLayers {
			return nil, nil, errors.New("the file is gzip within gzip within gzip; unpack it first")
		}
		if r, err = gunzip.NewReader(in); err != nil {
			return nil, nil, err
		}
	}
}

// list reads a file of format f into memory, and returns its items.
func list(f format.Format, r io.Reader, want format.Request) ([]format.Item, error) {
	const maxDepth = 1 // as for a .npz within a .tar
	if want.Depth > maxDepth {
		return nil, errors.New("it holds further things of its own; unpack the archive first")
	}
	file, err := format.ReadAll(r, want.Budget)
	if err != nil {
		return nil, err
	}
	items, err := f.List(file, want)
	if err != nil {
		return nil, err
	}
	if len(items) == 0 {
		return nil, format.NoArrayError("the file holds no array")
	}
	for k := range items {
		items[k].Held = file.Size()
	}
	return items, nil
}

// parseText offers each line to the text formats, until one claims it.
func parseText(r io.Reader, s format.Sink, want format.Request) error {
	lines := scan.NewLines(r, want.MaxLine())
	var comment []byte
	for lines.Next() {
		if len(lines.Text) == 0 {
			continue
		}
		for _, f := range formats {
			if f.ReadLines != nil && f.Detect(lines.Text) {
				return f.ReadLines(lines, s, want)
			}
		}
		comment = append(comment[:0], lines.Text...)
		want.Comment = comment
	}
	if lines.Err != nil {
		return lines.Err
	}
	return format.NoArrayError("the file is empty")
}
