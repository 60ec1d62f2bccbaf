package matfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
)

// An item is one of the arrays in a file that has names for them.
type item struct {
	name       string
	rows, cols int  // zero if it is no array of numbers
	main       bool // the SuiteSparse collection keeps its matrix here
	held       int  // bytes of the file that stay in memory
	read       func(s sink, want goal) error
}

// A catalogue is all the items in a file.
type catalogue []item

func refusal(name, why string) item {
	return item{name: name, read: func(sink, goal) error { return errors.New(why) }}
}

// find returns the item with a name, which may lack its struct, folder or extension.
func (c catalogue) find(name string) (*item, error) {
	found := c.those(func(it item) bool { return it.name == name })
	if len(found) == 0 {
		found = c.those(func(it item) bool {
			return strings.HasSuffix(it.name, "."+name) || path.Base(it.name) == name || strings.TrimSuffix(path.Base(it.name), ".mtx") == name
		})
	}
	return c.only(found, fmt.Sprintf("called %q", name))
}

func (c catalogue) those(test func(item) bool) catalogue {
	return slices.DeleteFunc(slices.Clone(c), func(it item) bool { return !test(it) })
}

// only returns the one item found, or lists the file's.
func (c catalogue) only(found catalogue, what string) (*item, error) {
	const most = 20
	if len(found) == 1 {
		return &found[0], nil
	}
	var names []string
	for _, it := range c[:min(len(c), most)] {
		if names = append(names, fmt.Sprintf("%.80s", it.name)); it.rows > 0 {
			names[len(names)-1] += fmt.Sprintf(" (%d×%d)", it.rows, it.cols)
		}
	}
	if len(c) > most {
		names = append(names, fmt.Sprintf("and %d more", len(c)-most))
	}
	count := "nothing"
	if len(found) > 1 {
		count = "more than one thing"
	}
	return nil, fmt.Errorf("the file has %s that is %s; it holds %s; %w", count, what, strings.Join(names, ", "), ErrChoose)
}

// matrix returns the named item, or else the only square one.
func (c catalogue) matrix(name string) (*item, error) {
	if name != "" {
		return c.find(name)
	}
	if len(c) == 1 { // reading it will say what is wrong
		return &c[0], nil
	}
	found := c.those(func(it item) bool { return it.main })
	if len(found) != 1 {
		found = c.those(func(it item) bool { return it.rows == it.cols && it.rows > 1 })
	}
	if len(found) == 0 && !slices.ContainsFunc(c, func(it item) bool { return it.rows*it.cols > 1 }) {
		found = c.those(func(it item) bool { return it.rows == 1 })
	}
	return c.only(found, "a square matrix")
}

func (it item) isRHS() bool {
	return it.name == "b" || strings.HasSuffix(it.name, ".b") || strings.HasSuffix(it.name, "_b.mtx")
}

// fitting returns the items that could be vectors of length n, or of any if that is zero.
func (c catalogue) fitting(n int) catalogue {
	return c.those(func(it item) bool { return it.rows > 0 && (n == 0 || it.rows == n || it.rows == 1 && it.cols == n) })
}

// vectors returns the named item, or else the only one that is or could be a right-hand side.
func (c catalogue) vectors(opts Options) (*item, error) {
	if opts.Var != "" {
		return c.find(opts.Var)
	}
	if len(c) == 1 {
		return &c[0], nil
	}
	found := c.fitting(opts.Dim)
	for _, narrower := range []catalogue{found.those(item.isRHS), found.those(func(it item) bool { return it.rows != it.cols })} {
		if len(narrower) == 1 {
			found = narrower
			break
		}
	}
	return c.only(found, "plainly the vectors")
}

// rhs returns the right-hand side that goes with the named matrix, or nil if there can be none.
func (c catalogue) rhs(opts Options, matrix string) (*item, error) {
	if opts.Var != "" {
		return c.find(opts.Var)
	}
	others := c.those(func(it item) bool { return it.name != matrix })
	found := others.those(item.isRHS)
	// The collection's other arrays are coordinates and the like.
	possible := others.fitting(opts.Dim).those(func(it item) bool { return it.rows != it.cols })
	if len(found) == 0 && (len(possible) == 0 || slices.ContainsFunc(c, func(it item) bool { return it.main })) {
		return nil, nil
	}
	return c.only(found, "plainly the right-hand side")
}

func (it *item) vectors(opts Options) (vectors [][]float64, err error) {
	sink := &vectorSink{opts: opts.less(it.held)}
	if err = it.read(sink, goal{opts: sink.opts}); err == nil {
		vectors, err = sink.finish()
	}
	return vectors, inside(it.name, err)
}

// A buffer is a whole file, which is read again once it is known what to take from it.
type buffer struct {
	chunks [][]byte // all but the last are full
	size   int64
}

const chunkSize = 256 << 10

func readAll(r io.Reader, opts Options) (*buffer, error) {
	b := new(buffer)
	for {
		var chunk bytes.Buffer
		if len(b.chunks) > 0 {
			chunk.Grow(chunkSize + bytes.MinRead)
		}
		n, err := chunk.ReadFrom(io.LimitReader(r, chunkSize))
		b.chunks, b.size = append(b.chunks, chunk.Bytes()), b.size+n
		if err = cmp.Or(err, opts.afford(float64(b.size), "holding the file")); err != nil || n < chunkSize {
			return b, err
		}
	}
}

func (b *buffer) ReadAt(p []byte, at int64) (n int, err error) {
	for n < len(p) {
		if at < 0 || at >= b.size {
			return n, io.EOF
		}
		count := copy(p[n:], b.chunks[at/chunkSize][at%chunkSize:])
		n, at = n+count, at+int64(count)
	}
	return n, nil
}

func (b *buffer) section(at, size int64) *io.SectionReader { return io.NewSectionReader(b, at, size) }

// mostItems bounds a catalogue, whose items take memory that the file need not pay for.
const mostItems = 10_000

var errTooManyItems = fmt.Errorf("the file holds more than %d things; save the matrix on its own", mostItems)
