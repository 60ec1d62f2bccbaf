package matfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"regexp"
	"unicode/utf8"
)

const (
	petscAdvice = "in PETSc's binary format; write it with the viewer format ascii_matrixmarket, or read it with PetscBinaryIO.py and save it with SciPy"
	hdf5Advice  = "; in MATLAB, save it again with save('file.mat', 'A', '-v7'), or in Octave with save -v7"
)

// foreign lists the files that people may bring and we do not read.
var foreign = []struct{ magic, advice string }{
	{"Octave-1-", "in Octave's binary format; save it again with save -v7 or save -text"},
	{"\x89HDF", "an HDF5 file; save the matrix as .npy, .mtx or CSV"},
	{"\x00\x12\x7b\x50", petscAdvice}, {"\x00\x12\x7b\x4e", petscAdvice},
	{"\x00\x00\x00\x00\x00\x12\x7b", petscAdvice},
	{"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"},
	{"PAR1", "a Parquet file; save the table as CSV"},
	{"BZh9", "compressed with bzip2; unpack it first"},
	{"\xfd7zXZ", "compressed with xz; unpack it first"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"},
}

// foreignText is the same for formats that are known by their first lines.
var foreignText = []struct {
	pattern *regexp.Regexp
	advice  string
}{
	{
		regexp.MustCompile(`^.*\n( +\d+){4,5} *\r?\n(?i:[rcpiq][suhzr][ae])( +\d+){3,4} *\r?\n *\(`),
		"in the Harwell-Boeing or Rutherford-Boeing format; the SuiteSparse collection has its matrices as Matrix Market too, " +
			"and R's Matrix package converts any with writeMM(readHB(file), 'A.mtx')",
	},
	{
		regexp.MustCompile(`^ *\d+ +\d+ +\d+ +\d+ *\r?\n( *\d+ +\d+ +\S+ *\r?\n){2}`),
		"in hypre's IJ format; join the parts, drop the first line of each, and put the line i j value on top",
	},
}

// parse works out the format of r. It sends a lone array to s, and lists a file that
// has names for its arrays.
func parse(r io.Reader, s sink, want goal) (catalogue, error) {
	const maxLayers = 2
	for layer := 0; ; layer++ {
		in := bufio.NewReaderSize(r, 16<<10)
		head, err := in.Peek(512)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		if !bytes.HasPrefix(head, []byte(gzipMagic)) {
			return parsePlain(in, head, s, want)
		}
		if layer == maxLayers {
			return nil, errors.New("the file is gzip within gzip within gzip; unpack it first")
		}
		if r, err = newGzipReader(in); err != nil {
			return nil, err
		}
	}
}

func parsePlain(in *bufio.Reader, head []byte, s sink, want goal) (catalogue, error) {
	for _, f := range foreign {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return nil, errors.New("the file is " + f.advice)
		}
	}
	isNPY := bytes.HasPrefix(head, []byte(npyMagic))
	if list := lister(head, want); list != nil && !isNPY {
		return listAll(in, list, want)
	}
	if err := want.opts.checkNoVar(); err != nil {
		return nil, err
	}
	if isNPY {
		return nil, parseNPY(in, s)
	}
	return nil, parseText(in, head, s, want)
}

// lister returns the way to list a file that has names for its arrays, or nil.
func lister(head []byte, want goal) func(*buffer) (catalogue, error) {
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return listZip
	case isMAT(head):
		return func(b *buffer) (catalogue, error) { return listMAT(b, want.opts) }
	case bytes.HasPrefix(head, []byte("MATLAB 7.")) && bytes.Contains(head, []byte("MAT-file")):
		return func(*buffer) (catalogue, error) {
			return nil, errors.New("the file is a MATLAB .mat file of version 7.3, which is HDF5" + hdf5Advice)
		}
	case bytes.HasPrefix(head, []byte("MATLAB ")) && (len(head) < matHeaderSize && bytes.Contains(head, []byte("MAT-file")) || bytes.IndexByte(head, 0) >= 0):
		return func(*buffer) (catalogue, error) { return nil, errors.New("the MATLAB .mat file is damaged or cut off") }
	case isMAT4(head):
		return listMAT4
	case len(head) > 262 && string(head[257:262]) == "ustar":
		return listTar
	case octaveStart.Match(head):
		return func(b *buffer) (catalogue, error) { return listOctave(b, want) }
	}
	return nil
}

func listAll(r io.Reader, list func(*buffer) (catalogue, error), want goal) (catalogue, error) {
	if want.nested {
		return nil, errors.New("it holds further things of its own; unpack the archive first")
	}
	b, err := readAll(r, want.opts)
	if err != nil {
		return nil, err
	}
	c, err := list(b)
	if err == nil && len(c) == 0 {
		err = errors.New("the file holds no array")
	}
	for k := range c {
		c[k].held = int(b.size)
	}
	return c, err
}

func parseText(in *bufio.Reader, head []byte, s sink, want goal) error {
	for _, f := range foreignText {
		if f.pattern.Match(head) {
			return errors.New("the file is " + f.advice)
		}
	}
	var r io.Reader = in
	if wide := detectWide(in, head); wide != nil {
		r = wide
	} else if bytes.IndexByte(head, 0) >= 0 {
		return errors.New("the file is binary, and not .npy, .npz or .mat; the text formats are Matrix Market, Octave's and delimited text")
	}
	if want.headerOnly {
		r = io.LimitReader(r, 1<<20)
	}
	l := newLines(r, want.maxLine())
	for l.next() {
		if words, ok := banner(l.text); ok {
			return parseMarket(l, words, s)
		}
		if len(l.text) > 0 && !isComment(l.text) {
			if l.unread(); want.headerOnly { // a table has none
				return errHeaderOnly
			}
			return parseTable(l, s, want)
		}
	}
	if l.err != nil {
		return l.err
	}
	return errors.New("the file is empty")
}

// A wideReader turns UTF-16 or UTF-32 into UTF-8. Characters outside the basic
// plane, which no number has, may come out as U+FFFD.
type wideReader struct {
	in    *bufio.Reader
	width int
	order binary.ByteOrder
}

// detectWide knows the encodings by a byte-order mark, or by the zero bytes in
// the first two characters.
func detectWide(in *bufio.Reader, head []byte) *wideReader {
	plain := func(c uint32) bool { return c == 0xfeff || c >= '\t' && c < 0x7f }
	for _, width := range []int{4, 2} {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			w := &wideReader{in, width, order}
			if len(head) >= 2*width && (w.unit(head) == 0xfeff || plain(w.unit(head)) && plain(w.unit(head[width:]))) {
				return w
			}
		}
	}
	return nil
}

func (w *wideReader) unit(b []byte) uint32 {
	if w.width == 2 {
		return uint32(w.order.Uint16(b))
	}
	return w.order.Uint32(b)
}

func (w *wideReader) Read(p []byte) (n int, err error) {
	for n+utf8.UTFMax <= len(p) {
		b, err := w.in.Peek(w.width)
		if len(b) > 0 && errors.Is(err, io.EOF) {
			err = errors.New("the file ends in the middle of a character: it is cut off")
		}
		if err != nil {
			return n, err
		}
		n += utf8.EncodeRune(p[n:], rune(w.unit(b)))
		_, _ = w.in.Discard(w.width) // just peeked
	}
	return n, nil
}
