package matfile

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
)

// listTar lists the files in an archive of the SuiteSparse collection, or in any other.
func listTar(b *buffer) (c catalogue, err error) {
	whole := b.section(0, b.size)
	for archive := tar.NewReader(whole); len(c) <= mostItems; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return c, nil
		}
		at, _ := whole.Seek(0, io.SeekCurrent) // which cannot fail
		if err == nil && header.Typeflag == tar.TypeReg && header.Size > b.size-at {
			err = io.ErrUnexpectedEOF
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) { // nothing is unpacked
			return nil, fmt.Errorf("the tar archive is damaged or cut off: %w", err)
		}
		if name := path.Clean(header.Name); header.Typeflag == tar.TypeReg && !strings.HasPrefix(path.Base(name), "._") {
			it := member(name, func() (io.Reader, error) { return b.section(at, header.Size), nil })
			it.main = path.Base(name) == path.Base(path.Dir(name))+".mtx"
			c = append(c, it)
		}
	}
	return nil, errTooManyItems
}

// member returns the item for a file within an archive. It has a size if its header gives one.
func member(name string, open func() (io.Reader, error)) item {
	it := item{name: name, read: func(s sink, want goal) error {
		r, err := open()
		if err != nil {
			return err
		}
		want.opts.Var, want.nested = "", true
		_, err = parse(r, s, want)
		return err
	}}
	var header headerSink
	_ = it.read(&header, goal{headerOnly: true}) // an error comes again when it is read
	it.rows, it.cols = header.rows, header.cols*min(header.rows, 1)
	return it
}

// A headerSink takes a shape, and no more.
type headerSink struct{ shape }

var errHeaderOnly = errors.New("only the header is wanted")

func (h *headerSink) begin(s shape) error {
	h.shape = s
	return errHeaderOnly
}

func (*headerSink) values([]float64) error             { return errHeaderOnly }
func (*headerSink) entry(int, int, float64, int) error { return errHeaderOnly }
