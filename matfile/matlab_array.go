package matfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
)

// A matArray is a variable or a field whose header has been read.
type matArray struct {
	r     *matReader
	name  string
	flags uint32
	dims  []int64
}

func (a *matArray) class() uint32 { return a.flags & 0xff }

// item describes the array, which is number k in a walk of its variable.
func (a *matArray) item(k int, walk func(Options, func(*matArray) error) error) item {
	switch {
	case a.class() < classSparse || a.class() > classLast:
		return refusal(a.name, "it is not an array of numbers")
	case len(a.dims) != 2:
		return refusal(a.name, fmt.Sprintf("the array has %d dimensions, want 2", len(a.dims)))
	}
	if err := checkDims(a.dims[0], a.dims[1]); err != nil {
		return refusal(a.name, err.Error())
	}
	return item{name: a.name, rows: int(a.dims[0]), cols: int(a.dims[1]), main: a.name == "Problem.A", read: func(s sink, want goal) error {
		seen := 0
		err := walk(want.opts, func(a *matArray) error {
			if seen++; seen <= k {
				return nil
			}
			return cmp.Or(a.send(s, want.opts), errFound)
		})
		if errors.Is(err, errFound) {
			return nil
		}
		return cmp.Or(err, errMATDamaged)
	}}
}

func (a *matArray) send(s sink, opts Options) error {
	sh := shape{rows: int(a.dims[0]), cols: int(a.dims[1]), order: byColumn, single: a.class() == classSingle}
	if a.flags&flagComplex != 0 {
		return errMATComplex
	}
	if a.class() != classSparse {
		d, count, body, err := a.r.numbers()
		if err != nil || count != a.dims[0]*a.dims[1] {
			return cmp.Or(err, errMATDamaged)
		}
		return d.sendTable(body, sh, matFile, s)
	}
	var arrays [3][]float64 // rows, the start of each column, values
	for k := range arrays {
		const flagLogical = 0x200
		d, count, body, err := a.r.numbers()
		if err != nil {
			return err
		}
		if k == 2 && a.flags&flagLogical != 0 && count < int64(len(arrays[0])) { // MATLAB labels its bytes as doubles
			d, count = matTypes[2], body.N
		}
		if arrays[k], err = readNumbers(body, d, count, &opts); err != nil {
			return err
		}
		if err := body.skip(); err != nil {
			return err
		}
	}
	sh.order, sh.entries = coordinate, int64(len(arrays[2]))
	if err := s.begin(sh); err != nil {
		return err
	}
	return entryWriter{s, sh}.compressed(arrays[1], arrays[0], arrays[2], 1, 1, true)
}

// readNumbers reads an array whole, and takes its size from opts.
func readNumbers(r io.Reader, d dtype, count int64, opts *Options) (all []float64, err error) {
	if err := opts.afford(24*float64(count), "an array of the sparse matrix"); err != nil { // with room to grow
		return nil, err
	}
	*opts = opts.less(8 * int(count))
	err = d.stream(r, count, "the file", func(vals []float64, _ int64) error {
		all = append(all, vals...)
		return nil
	})
	return all, err
}

// A mat4Header starts each variable in a file of version 4.
type mat4Header struct {
	kind             dtype
	form             uint32 // 0 for dense, 1 for text, 2 for sparse
	rows, cols, name int64
	complex          bool
}

const mat4HeaderSize = 20

// readMAT4Header reports false if head is no such header in either byte order.
func readMAT4Header(head []byte) (h mat4Header, ok bool) {
	kinds := [...]dtype{{'f', 8, false}, {'f', 4, false}, {'i', 4, false}, {'i', 2, false}, {'u', 2, false}, {'u', 1, false}}
	for machine := uint32(0); machine < 2 && len(head) >= mat4HeaderSize; machine++ {
		word := func(k int) uint32 { return (&matReader{big: machine == 1}).word(head[4*k:]) }
		code := word(0) - 1000*machine
		if code/10 < uint32(len(kinds)) && code%10 <= 2 && max(word(1), word(2)) <= math.MaxInt32 && word(3) <= 1 && word(4) > 1 && word(4) <= 64 {
			h = mat4Header{kinds[code/10], code % 10, int64(word(1)), int64(word(2)), int64(word(4)), word(3) == 1}
			h.kind.big = machine == 1
			return h, true
		}
	}
	return h, false
}

func isMAT4(head []byte) bool {
	h, ok := readMAT4Header(head)
	return ok && bytes.IndexByte(head[mat4HeaderSize:], 0) == int(h.name)-1
}

func listMAT4(b *buffer) (c catalogue, err error) {
	for at := int64(0); at < b.size; {
		var head [mat4HeaderSize + 64]byte
		n, _ := b.ReadAt(head[:], at) // a short one is no header
		h, ok := readMAT4Header(head[:n])
		size := float64(h.rows) * float64(h.cols) * float64(h.kind.size)
		if h.complex {
			size *= 2
		}
		if at += mat4HeaderSize + h.name; !ok || size > float64(b.size-at) {
			return nil, errors.New(matFile + " is damaged or cut off")
		}
		if len(c) == mostItems {
			return nil, errTooManyItems
		}
		c, at = append(c, h.item(string(head[mat4HeaderSize:][:h.name-1]), b.section(at, int64(size)))), at+int64(size)
	}
	return c, nil
}

// item describes a variable. A sparse one is a table of triplets, whose last gives its size.
func (h mat4Header) item(name string, data *io.SectionReader) item {
	sh := shape{rows: int(h.rows), cols: int(h.cols), order: byColumn, single: h.kind.single()}
	switch {
	case h.form == 1 || h.rows == 0 || h.cols == 0 || h.form == 2 && h.cols < 3:
		return refusal(name, "it is not an array of numbers")
	case h.form == 2:
		var size [2]float64
		raw := make([]byte, h.kind.size)
		for k := range size {
			_, _ = data.ReadAt(raw, (int64(k+1)*h.rows-1)*int64(h.kind.size)) // which lies within it
			h.kind.decode(size[k:k+1], raw)
		}
		if !(min(size[0], size[1]) >= 1 && max(size[0], size[1]) <= spmv.MaxDim) {
			return refusal(name, errMATDamaged.Error())
		}
		sh = shape{rows: int(size[0]), cols: int(size[1]), order: coordinate, entries: h.rows - 1}
	}
	return item{name: name, rows: sh.rows, cols: sh.cols, read: func(s sink, want goal) error {
		r := io.NewSectionReader(data, 0, data.Size())
		if h.complex || h.form == 2 && h.cols > 3 {
			return errMATComplex
		} else if h.form == 0 {
			return h.kind.sendTable(r, sh, matFile, s)
		}
		all, err := readNumbers(r, h.kind, 3*h.rows, &want.opts)
		if err == nil {
			err = s.begin(sh)
		}
		for k := int64(0); k < sh.entries && err == nil; k++ {
			err = entryWriter{s, sh}.put(all[k]-1, all[h.rows+k]-1, all[2*h.rows+k])
		}
		return err
	}}
}
