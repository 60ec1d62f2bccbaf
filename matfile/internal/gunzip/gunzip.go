// Package gunzip takes off the gzip compression that a file of any format may have.
package gunzip

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

// Detect reports whether a file that starts with head is compressed with gzip.
func Detect(head []byte) bool { return bytes.HasPrefix(head, []byte("\x1f\x8b")) }

// A reader reads gzip members that follow each other. Unlike the standard library's,
// it skips zeros after a member, such as tar's blocking leaves.
type reader struct {
	in     *bufio.Reader
	member *gzip.Reader
}

// NewReader returns a reader of what in inflates to.
func NewReader(in *bufio.Reader) (io.Reader, error) {
	member, err := gzip.NewReader(in)
	if err != nil {
		return nil, describe(err)
	}
	member.Multistream(false)
	return &reader{in: in, member: member}, nil
}

func (z *reader) Read(p []byte) (int, error) {
	for {
		n, err := z.member.Read(p)
		if errors.Is(err, io.EOF) {
			err = z.nextMember()
			if err == nil && n == 0 {
				continue
			}
		}
		if err != nil && !errors.Is(err, io.EOF) {
			err = describe(err)
		}
		return n, err
	}
}

// nextMember starts on the next member, or returns io.EOF if there is none.
func (z *reader) nextMember() error {
	for {
		c, err := z.in.ReadByte()
		if err != nil {
			return err
		}
		if c != 0 {
			_ = z.in.UnreadByte() // it has just been read
			err = z.member.Reset(z.in)
			z.member.Multistream(false)
			return err
		}
	}
}

func describe(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the gzip data is cut off: the file is truncated")
	}
	return fmt.Errorf("reading gzip data: %w", err)
}
