package matfile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

// Octave's text format puts lines such as "# name: A" and "# type: matrix" before each variable.
var (
	octaveStart = regexp.MustCompile(`(?m)^[#%] name: .*\r?\n[#%] type: `)
	octaveField = regexp.MustCompile(`^[#%] (name|type|rows|columns|nnz|ndims): *(.*)$`)
)

// An octaveVariable is the header of one, and the line where its numbers start.
type octaveVariable struct {
	name, kind            string
	rows, cols, nnz, dims int64
	line                  int
}

func listOctave(b *buffer, want goal) (c catalogue, err error) {
	open := func() *lines { return newLines(b.section(0, b.size), goal{}.maxLine()) }
	var variables []*octaveVariable
	l := open()
	for l.next() {
		var field []string
		if len(l.text) > 0 && isComment(l.text) {
			field = octaveField.FindStringSubmatch(string(l.text[:min(len(l.text), 200)]))
		}
		if field != nil && field[1] == "name" {
			if len(variables) == mostItems {
				return nil, errTooManyItems
			}
			variables = append(variables, &octaveVariable{name: field[2]})
		}
		if len(variables) > 0 {
			variables[len(variables)-1].take(l, field, want.opts)
		}
	}
	for _, v := range variables {
		c = append(c, v.item(open))
	}
	return c, l.err
}

// take reads a line that may be part of v's header.
func (v *octaveVariable) take(l *lines, field []string, opts Options) {
	switch {
	case v.line > 0:
	case field != nil && field[1] == "type":
		v.kind = strings.TrimPrefix(field[2], "global ")
	case field != nil:
		if size := map[string]*int64{"rows": &v.rows, "columns": &v.cols, "nnz": &v.nnz, "ndims": &v.dims}[field[1]]; size != nil {
			*size, _ = scanCount([]byte(field[2])) // zero is refused later
		}
	case len(l.text) == 0 || isComment(l.text):
	case v.dims > 0 && v.rows == 0: // the sizes have a line of their own
		_, _ = fmt.Sscan(string(l.text), &v.rows, &v.cols)
	default:
		v.line = l.number
		var first, last, step float64
		if n, _ := fmt.Sscan(string(l.text[:min(len(l.text), 200)]), &first, &last, &step); strings.HasSuffix(v.kind, "range") && n == 3 {
			if count := math.Floor((last-first)/step*(1+1e-15)) + 1; count >= 1 && opts.afford(8*count, "") == nil {
				v.rows, v.cols = 1, int64(count)
			}
		} else if strings.HasSuffix(v.kind, "scalar") {
			v.rows, v.cols = 1, 1
		}
	}
}

func (v *octaveVariable) item(open func() *lines) item {
	switch {
	case strings.Contains(v.kind, "complex"):
		it := refusal(v.name, errMATComplex.Error())
		it.rows, it.cols = int(min(v.rows, math.MaxInt32)), int(min(v.cols, math.MaxInt32))
		return it
	case !slices.Contains([]string{"matrix", "scalar", "range"}, v.kind[strings.LastIndexAny(v.kind, " _")+1:]) || strings.Contains(v.kind, "permutation") || v.dims > 2:
		return refusal(v.name, fmt.Sprintf("it is of Octave's type %q, not a matrix of numbers", v.kind))
	}
	if err := checkDims(v.rows, v.cols); err != nil {
		return refusal(v.name, err.Error())
	}
	return item{name: v.name, rows: int(v.rows), cols: int(v.cols), read: func(s sink, _ goal) error {
		l := open()
		for l.number < v.line-1 && l.next() {
		}
		return v.send(l, s)
	}}
}

// send reads the numbers, which come a few at a time for a sparse or diagonal matrix.
func (v *octaveVariable) send(l *lines, s sink) error {
	sh := shape{rows: int(v.rows), cols: int(v.cols), single: strings.HasPrefix(v.kind, "float")}
	count, size, done := v.rows*v.cols, 1, 0.0
	take := s.values
	switch {
	case strings.HasPrefix(v.kind, "sparse"):
		sh.order, sh.entries, count, size = coordinate, v.nnz, v.nnz, 3
		take = func(t []float64) error { return entryWriter{s, sh}.put(t[0]-1, t[1]-1, t[2]) }
	case strings.Contains(v.kind, "diagonal"):
		sh.order, sh.entries, count = coordinate, min(v.rows, v.cols), min(v.rows, v.cols)
		take = func(t []float64) error { return entryWriter{s, sh}.put(done, done, t[0]) }
	case strings.HasSuffix(v.kind, "range"):
		count, size = 1, 3
		take = func(t []float64) (err error) {
			for k := 0; k < sh.cols && err == nil; k++ {
				err = s.values([]float64{t[0] + float64(k)*t[2]})
			}
			return err
		}
	case v.dims > 0:
		sh.order = byColumn
	}
	if err := s.begin(sh); err != nil {
		return err
	}
	group := make([]float64, 0, size)
	for l.next() && !bytes.Contains(l.text, []byte(" name: ")) {
		for rest := l.text; len(rest) > 0 && !isComment(rest); {
			var w []byte
			w, rest = word(rest)
			value, err := lastValue(w)
			if group = append(group, value); err == nil && done >= float64(count) {
				err = errors.New("the variable has more numbers than it declares")
			} else if err == nil && len(group) == size {
				err = take(group)
				group, done = group[:0], done+1
			}
			if err != nil {
				return atLine(l.number, err)
			}
		}
	}
	if l.err == nil && done != float64(count) {
		return atLine(l.number, fmt.Errorf("the variable ends after %.0f of the %d entries it declares", done, count))
	}
	return l.err
}
