package matfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

// banner returns the words of a Matrix Market banner, if text is one.
func banner(text []byte) ([]string, bool) {
	const name = "matrixmarket"
	rest := trim(bytes.TrimLeft(text, "%"))
	if len(rest) == len(text) || len(rest) < len(name) || !strings.EqualFold(string(rest[:len(name)]), name) {
		return nil, false
	}
	words := strings.Fields(strings.ToLower(string(rest[len(name):min(len(rest), 200)])))
	// With a single %, it may be a comment that mentions the format.
	return words, bytes.HasPrefix(text, []byte("%%")) || len(words) > 0 && (words[0] == "matrix" || words[0] == "vector")
}

// A market is a Matrix Market file being read.
type market struct {
	*lines
	shape
	vector, pattern bool
	count           int64 // of the lines of data
}

func parseMarket(l *lines, words []string, s sink) error {
	m := market{lines: l}
	if err := m.readBanner(words); err != nil {
		return atLine(l.number, err)
	}
	if !m.nextData() {
		return m.endedEarly("the file ends before its size line")
	}
	if err := m.readSize(); err != nil {
		return atLine(l.number, err)
	}
	if err := s.begin(m.shape); err != nil {
		return atLine(l.number, err)
	}
	batch := make([]float64, 0, 512)
	for k := range m.count {
		if !m.nextData() {
			return m.endedEarly(fmt.Sprintf("the file ends after %d of the %d entries it declares", k, m.count))
		}
		var err error
		if m.order == coordinate {
			err = m.readEntry(s)
		} else if batch, err = m.appendValue(batch); err == nil && (len(batch) == cap(batch) || k == m.count-1) {
			batch, err = batch[:0], s.values(batch)
		}
		if err != nil {
			return atLine(l.number, err)
		}
	}
	if m.nextData() {
		return atLine(l.number, fmt.Errorf("the file has more entries than the %d it declares", m.count))
	}
	return l.err
}

func (m *market) nextData() bool {
	for m.next() {
		if len(m.text) > 0 && !isComment(m.text) {
			return true
		}
	}
	return false
}

func (m *market) endedEarly(message string) error {
	if m.err != nil {
		return m.err
	}
	return atLine(m.number, errors.New(message))
}

func (m *market) readBanner(words []string) error {
	if len(words) < 4 {
		return errors.New(`the banner is incomplete; want one like "%%MatrixMarket matrix coordinate real symmetric"`)
	}
	unknown := func(what, got, want string) error {
		return fmt.Errorf("the banner's %s is %q, want %s", what, got, want)
	}
	if m.vector = words[0] == "vector"; !m.vector && words[0] != "matrix" {
		return unknown("object", words[0], "matrix or vector")
	}
	switch words[1] {
	case "coordinate":
		m.order = coordinate
	case "array":
		m.order = byColumn
	default:
		return unknown("format", words[1], "coordinate or array")
	}
	switch words[2] {
	case "real", "double", "integer", "unsigned-integer":
	case "pattern":
		if m.pattern = true; m.order != coordinate {
			return errors.New("an array cannot be a pattern")
		}
	case "complex":
		return errors.New("the matrix is complex; only real ones are supported")
	default:
		return unknown("field", words[2], "real, integer or pattern")
	}
	switch words[3] {
	case "general":
	case "symmetric", "hermitian":
		m.mirror = 1
	case "skew-symmetric":
		m.mirror = -1
	default:
		return unknown("symmetry", words[3], "general, symmetric, hermitian or skew-symmetric")
	}
	return nil
}

func (m *market) readSize() error {
	var sizes []int64
	for rest := m.text; len(rest) > 0 && !isComment(rest) && len(sizes) < 5; {
		var w []byte
		w, rest = word(rest)
		n, ok := scanCount(w)
		if !ok || n < 0 {
			return fmt.Errorf("the size line has %.40q, which is not a size, or is too large", w)
		}
		sizes = append(sizes, n)
	}
	if m.vector {
		sizes = append([]int64{sizes[0], 1}, sizes[1:]...)
	}
	if len(sizes) != 3 && (len(sizes) != 2 || m.order == coordinate) {
		return errors.New("the size line must give the dimensions and, for coordinate format, the number of entries")
	}
	rows, cols := sizes[0], sizes[1]
	if err := checkDims(rows, cols); err != nil {
		return err
	}
	if m.mirror != 0 && rows != cols {
		return fmt.Errorf("the banner declares a symmetry, but a %d×%d matrix is not square", rows, cols)
	}
	m.rows, m.cols, m.count = int(rows), int(cols), rows*cols
	if m.order == coordinate {
		m.count, m.entries = sizes[2], sizes[2]
		return nil
	}
	if m.mirror != 0 {
		m.count = rows * (rows + int64(m.mirror)) / 2
	}
	if len(sizes) == 3 && sizes[2] != m.count && sizes[2] != rows*cols {
		return fmt.Errorf("the size line declares %d entries, but this array has %d", sizes[2], m.count)
	}
	return nil
}

func (m *market) appendValue(batch []float64) ([]float64, error) {
	v, err := lastValue(m.text)
	return append(batch, v), err
}

// lastValue reads the number that must end a line.
func lastValue(text []byte) (float64, error) {
	v, how, ok := scanNumber(text)
	if ok && how.mark != ',' {
		return v, nil
	}
	w, rest := word(text)
	switch v, how, ok = scanNumber(w); {
	case len(w) == 0:
		return 0, errors.New("the entry has no value")
	case !ok:
		return 0, notNumber(w)
	case how.mark == ',':
		return 0, fmt.Errorf("%.40q has a comma; Matrix Market takes blanks between numbers, and decimal points", w)
	case len(rest) > 0 && !isComment(rest):
		return 0, fmt.Errorf("%.40q follows the value; want one entry a line", rest)
	}
	return v, nil
}

func (m *market) readEntry(s sink) error {
	i, rest, err := index(m.text, "row", m.rows)
	if err != nil {
		return err
	}
	j, v := 0, 1.0
	if !m.vector {
		if j, rest, err = index(rest, "column", m.cols); err != nil {
			return err
		}
	}
	if !m.pattern {
		if v, err = lastValue(rest); err != nil {
			return err
		}
	} else if len(rest) > 0 && !isComment(rest) {
		return fmt.Errorf("%.40q follows the indices, but the banner says pattern", rest)
	}
	return s.entry(i, j, v, m.number)
}

// index reads an index from 1 to size, and returns it counted from 0.
func index(text []byte, what string, size int) (int, []byte, error) {
	w, rest := word(text)
	switch n, ok := scanCount(w); {
	case len(w) == 0:
		return 0, nil, fmt.Errorf("the entry has no %s index", what)
	case !ok:
		return 0, nil, fmt.Errorf("the %s index %.40q is not a whole number", what, w)
	case n == 0:
		return 0, nil, fmt.Errorf("the %s index is 0, but Matrix Market counts from 1; add 1 to every index", what)
	case n < 0 || n > int64(size):
		return 0, nil, fmt.Errorf("the %s index %d is out of range 1 to %d", what, n, size)
	default:
		return int(n - 1), rest, nil
	}
}
