package matfile

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
)

// A MATLAB file of version 5 to 7 is a header and then elements, each with a type
// and a length. A variable is an element that holds further ones, and may be compressed.

const (
	matFile       = "the .mat file"
	matHeaderSize = 128
	matVariable   = 14
	matCompressed = 15

	classStruct, classSparse, classDouble, classSingle, classLast = 2, 5, 6, 7, 15
	flagComplex                                                   = 0x800
)

var (
	matTypes = map[uint32]dtype{
		1: {'i', 1, false}, 2: {'u', 1, false}, 3: {'i', 2, false}, 4: {'u', 2, false}, 5: {'i', 4, false}, 6: {'u', 4, false},
		7: {'f', 4, false}, 9: {'f', 8, false}, 12: {'i', 8, false}, 13: {'u', 8, false},
	}
	errMATDamaged = errors.New(matFile + " is damaged")
	errMATComplex = errors.New("the matrix is complex; only real ones are supported")
	errFound      = errors.New("the variable has been read")
)

func isMAT(head []byte) bool {
	return len(head) >= matHeaderSize && (string(head[124:128]) == "\x00\x01IM" || string(head[124:128]) == "\x01\x00MI")
}

// listMAT lists the arrays in a file, and in the fields of its structs.
func listMAT(b *buffer, opts Options) (c catalogue, err error) {
	var mark [1]byte
	_, _ = b.ReadAt(mark[:], matHeaderSize-2) // the header has been seen
	big := mark[0] == 'M'
	for at := int64(matHeaderSize); at < b.size; {
		start := at
		kind, body, err := (&matReader{b.section(at, b.size-at), big}).element()
		if err != nil {
			return nil, err
		}
		size := body.N
		if at += 8 + size; at > b.size {
			return nil, errors.New(matFile + " is cut off")
		}
		if kind == matVariable {
			at += -size & 7
		}
		walk := func(opts Options, visit func(*matArray) error) error {
			return walkMAT(&matReader{b.section(start+8, size), big}, kind, opts, visit)
		}
		first := len(c)
		err = walk(opts, func(a *matArray) error {
			if len(c) == mostItems {
				return errTooManyItems
			}
			c = append(c, a.item(len(c)-first, walk))
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	// MATLAB keeps its objects in a last variable that has no name.
	return c.those(func(it item) bool { return it.name != "" }), nil
}

// walkMAT visits the arrays in one variable.
func walkMAT(r *matReader, kind uint32, opts Options, visit func(*matArray) error) error {
	if kind != matCompressed {
		return r.walk("", 0, visit)
	}
	inflated, err := zlib.NewReader(r.Reader)
	if err != nil {
		return fmt.Errorf("%w: %w", errMATDamaged, err)
	}
	limited := &limitedReader{r: inflated, opts: opts}
	_, body, err := (&matReader{bufio.NewReader(limited), r.big}).element()
	if err == nil {
		err = (&matReader{body, r.big}).walk("", 0, visit)
	}
	if errors.Is(err, errFound) { // the checksum comes at the end
		if _, err := io.Copy(io.Discard, limited); err != nil {
			return fmt.Errorf("reading compressed data: %w", err)
		}
	}
	return err
}

// A limitedReader refuses data that inflates to far more than any contents that fit.
type limitedReader struct {
	r     io.Reader
	opts  Options
	count float64
}

func (l *limitedReader) Read(p []byte) (int, error) {
	n, err := l.r.Read(p)
	l.count += float64(n)
	return n, cmp.Or(l.opts.afford(l.count/4, "a compressed variable"), err)
}

type matReader struct {
	io.Reader
	big bool
}

func (r *matReader) word(b []byte) uint32 {
	if r.big {
		return binary.BigEndian.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

// A matBody is the data of an element.
type matBody struct {
	io.LimitedReader
	padding int64
}

// skip reads past what is left of it. The last element of all may lack its padding.
func (b *matBody) skip() error {
	_, err := io.CopyN(io.Discard, b.R, b.N)
	_, _ = io.CopyN(io.Discard, b.R, b.padding)
	return cutOff(err, matFile, "within a variable")
}

// element reads a tag. One of up to four bytes shares its tag's eight.
func (r *matReader) element() (kind uint32, body *matBody, err error) {
	var tag [8]byte
	if _, err := io.ReadFull(r, tag[:]); err != nil {
		return 0, nil, cutOff(err, matFile, "within a variable")
	}
	kind, size := r.word(tag[:]), int64(r.word(tag[4:]))
	if small := kind >> 16; small > 0 {
		return kind & 0xffff, &matBody{io.LimitedReader{R: bytes.NewReader(tag[4:]), N: int64(min(small, 4))}, 0}, nil
	}
	return kind, &matBody{io.LimitedReader{R: r.Reader, N: size}, -size & 7}, nil
}

// short returns the data of an element that is not a long array.
func (r *matReader) short() ([]byte, error) {
	_, body, err := r.element()
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(body, 1<<20))
	return data, cmp.Or(err, body.skip())
}

// numbers returns how an element's numbers are stored, and how many there are.
func (r *matReader) numbers() (d dtype, count int64, body *matBody, err error) {
	kind, body, err := r.element()
	if err != nil {
		return d, 0, nil, err
	}
	d, ok := matTypes[kind]
	if !ok {
		return d, 0, nil, errMATDamaged
	}
	d.big = r.big
	return d, body.N / int64(d.size), body, nil
}

// walk reads the header of a variable or a field, and visits it or its fields.
func (r *matReader) walk(name string, depth int, visit func(*matArray) error) error {
	const deepest, classOpaque = 4, 17
	flags, err := r.short()
	if err != nil || len(flags) < 4 {
		return cmp.Or(err, errMATDamaged)
	}
	a := &matArray{r: r, flags: r.word(flags)}
	dims, err := r.short()
	own := dims // an opaque object has no dimensions
	if err == nil && a.class() != classOpaque {
		for word := range slices.Chunk(dims[:len(dims)&^3], 4) {
			a.dims = append(a.dims, int64(r.word(word)))
		}
		own, err = r.short()
	}
	if a.name = cmp.Or(name, string(own)); err != nil {
		return err
	}
	if a.class() != classStruct || !slices.Equal(a.dims, []int64{1, 1}) || depth == deepest {
		return visit(a)
	}
	length, err := r.short()
	if err != nil || len(length) < 4 || int32(r.word(length)) < 1 {
		return cmp.Or(err, errMATDamaged)
	}
	fields, err := r.short()
	if err != nil {
		return err
	}
	for field := range slices.Chunk(fields, int(r.word(length))) {
		field, _, _ = bytes.Cut(field, []byte{0})
		_, body, err := r.element()
		if err == nil && body.N > 0 {
			err = (&matReader{body, r.big}).walk(fmt.Sprintf("%.200s.%.64s", a.name, field), depth+1, visit)
		}
		if err != nil {
			return err
		}
		if err := body.skip(); err != nil {
			return err
		}
	}
	return nil
}
