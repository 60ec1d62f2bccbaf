package matfile

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

const gzipMagic = "\x1f\x8b"

// A gzipReader reads members that follow each other, and takes any zeros after them,
// such as a tape's blocking leaves, for nothing.
type gzipReader struct {
	in     *bufio.Reader
	member *gzip.Reader
}

func newGzipReader(in *bufio.Reader) (io.Reader, error) {
	member, err := gzip.NewReader(in)
	if err != nil {
		return nil, gzipError(err)
	}
	member.Multistream(false)
	return &gzipReader{in, member}, nil
}

func (z *gzipReader) Read(p []byte) (int, error) {
	for {
		n, err := z.member.Read(p)
		if errors.Is(err, io.EOF) {
			if err = z.nextMember(); err == nil && n == 0 {
				continue
			}
		}
		if err != nil && !errors.Is(err, io.EOF) {
			err = gzipError(err)
		}
		return n, err
	}
}

func (z *gzipReader) nextMember() error {
	for {
		c, err := z.in.ReadByte()
		if err != nil {
			return err
		}
		if c != 0 {
			_ = z.in.UnreadByte() // just read
			err = z.member.Reset(z.in)
			z.member.Multistream(false)
			return err
		}
	}
}

func gzipError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the gzip data is cut off: the file is truncated")
	}
	return fmt.Errorf("reading gzip data: %w", err)
}
