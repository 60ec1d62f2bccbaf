package matfile

import (
	"encoding/binary"
	"errors"
	"io"
	"path"
	"strconv"
	"strings"
)

var errTarDamaged = errors.New("the tar archive is damaged or cut off")

// listTar lists the files in an archive of the SuiteSparse collection, or in any other.
// Package archive/tar would do, but it links every program to the C library.
func listTar(b *buffer) (c catalogue, err error) {
	var header tarHeader
	for at := int64(0); len(c) <= mostItems; {
		if _, err := b.ReadAt(header[:], at); err != nil {
			return nil, errTarDamaged
		}
		if header == (tarHeader{}) {
			return c, nil
		}
		start, size := at+int64(len(header)), header.number(124, 136)
		if size < 0 || size > b.size-start || header.number(148, 156) != header.sum() {
			return nil, errTarDamaged
		}
		at = start + size + -size&511
		if name, kind := header.name(), header[156]; (kind == '0' || kind == 0) && !strings.HasPrefix(path.Base(name), "._") {
			it := member(name, func() (io.Reader, error) { return b.section(start, size), nil })
			it.main = path.Base(name) == path.Base(path.Dir(name))+".mtx"
			c = append(c, it)
		}
	}
	return nil, errTooManyItems
}

// A tarHeader is the block before each file, as POSIX lays it out.
type tarHeader [512]byte

func (h *tarHeader) text(lo, hi int) string {
	text, _, _ := strings.Cut(string(h[lo:hi]), "\x00")
	return text
}

func (h *tarHeader) name() string {
	if h.text(257, 263) == "ustar" { // GNU's own format has no prefix
		return path.Join(h.text(345, 500), h.text(0, 100))
	}
	return path.Clean(h.text(0, 100))
}

// number reads a field in octal, or in GNU's binary for a size of 8 GiB or more. It is negative if damaged.
func (h *tarHeader) number(lo, hi int) int64 {
	if h[lo] == 0x80 {
		return int64(binary.BigEndian.Uint64(h[hi-8 : hi]))
	}
	v, err := strconv.ParseInt(strings.TrimSpace(h.text(lo, hi)), 8, 64)
	if err != nil {
		return -1
	}
	return v
}

// sum adds up the bytes, with spaces in place of the checksum.
func (h *tarHeader) sum() (total int64) {
	for k, v := range h {
		if k >= 148 && k < 156 {
			v = ' '
		}
		total += int64(v)
	}
	return total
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
