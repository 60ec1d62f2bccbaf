package matfile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A sampled is one of the first lines of a table, from which its layout is read.
type sampled struct {
	raw    []byte
	number int
	cells  []cell
}

// A layout is how a table is written, as far as its first lines prove it.
type layout struct {
	delimiter byte
	margin    int  // empty columns on the left
	labelled  bool // the first column holds labels
	triplets  bool // the header names rows, columns and values
	grouped   bool // it is one column, with commas between thousands
	header    []cell
	body      []sampled // the sampled lines that hold data
}

func sample(l *lines) (lines []sampled) {
	const most, enough, bytesEnough = 64, 8, 1 << 20
	for size := 0; len(lines) < most && (len(lines) < enough || size < bytesEnough) && l.next(); {
		if len(bytes.Trim(l.text, ",;|\t ")) > 0 && !isComment(l.text) {
			lines = append(lines, sampled{raw: bytes.Clone(l.raw), number: l.number})
			size += len(l.raw)
		}
	}
	return lines
}

func readLayout(lines []sampled, want goal) (layout, error) {
	var t layout
	if len(lines) > 0 && len(lines[0].raw) == 5 && bytes.HasPrefix(lines[0].raw, []byte("sep=")) { // Excel's hint
		t.delimiter, lines = lines[0].raw[4], lines[1:]
	} else if t.delimiter = chooseDelimiter(lines, want); !want.square && (t.delimiter == ',' || t.delimiter == undelimited) {
		var err error
		if t.grouped, err = hasThousands(lines, want); err != nil {
			return t, err
		} else if t.grouped {
			t.delimiter = undelimited
		}
	}
	for i := range lines {
		lines[i].cells = split(nil, lines[i].raw, t.delimiter)
	}
	lines = slices.DeleteFunc(lines, func(s sampled) bool { return len(s.cells) == 0 })
	if len(lines) == 0 {
		return t, errNoNumbers
	}
	last := lines[len(lines)-1].cells
	first := slices.IndexFunc(lines, func(s sampled) bool { return !isHeading(s.cells, len(last)) })
	if first < 0 {
		return t, errNoNumbers
	}
	t.body, t.margin = lines[first:], len(last)-1
	for _, s := range t.body {
		t.margin = min(t.margin, max(0, slices.IndexFunc(s.cells, func(c cell) bool { return len(c.text) > 0 })))
	}
	if first > 0 && len(lines[first-1].cells) > t.margin {
		t.header = lines[first-1].cells[t.margin:]
	}
	if t.margin > 0 && len(t.header) > 0 && len(lines[first-1].cells[t.margin-1].text) > 0 && len(t.header) == len(last)-t.margin {
		t.margin, t.header = 0, nil // a named column is empty, not a margin
	}
	if t.triplets = want.square && namesTriplets(t.header) && len(last)-t.margin == 3; t.triplets {
		return t, nil
	}
	err := t.findLabels(want)
	t.triplets = want.square && t.width() == 3 && len(t.header) >= 3 && namesTriplets(t.header[len(t.header)-3:])
	return t, err
}

// width returns how many numbers the first row has.
func (t *layout) width() int {
	if t.labelled {
		return len(t.body[0].cells) - t.margin - 1
	}
	return len(t.body[0].cells) - t.margin
}

var groupedNumber = regexp.MustCompile(`^[-+]?([1-9]\d{0,2}(,\d{3})*|0)(\.\d*)?$`)

// hasThousands reports whether lines such as 2,000.25 are one column. A group that
// starts with 0, or lines with different numbers of groups, show that they are.
func hasThousands(lines []sampled, want goal) (bool, error) {
	var first *sampled
	point, proved, commas := false, false, map[int]bool{}
	for k, s := range lines {
		switch cells := split(nil, s.raw, undelimited); {
		case len(cells) == 0 || len(commas) == 0 && cells[0].wordy() && !bytes.Contains(s.raw, []byte(",")):
		case !groupedNumber.Match(cells[0].text):
			return false, nil
		default:
			text := cells[0].text
			commas[bytes.Count(text, []byte(","))] = true
			point, proved = point || bytes.Contains(text, []byte(".")), proved || bytes.Contains(text, []byte(",0")) || cells[0].quoted
			if first == nil && bytes.Contains(text, []byte(",")) {
				first = &lines[k]
			}
		}
	}
	switch {
	case first == nil || !point:
		return false, nil
	case proved || len(commas) > 1:
		return true, nil
	case len(lines) == 1 && want.opts.Dim > 1: // a row
		return false, nil
	}
	return false, atCell(first.number, 1, fmt.Errorf("%.40q is ambiguous: one number with a comma between thousands, or several columns; "+
		"save the file with no thousands separators, or give every column a decimal point", trim(first.raw)))
}

var errNoNumbers = errors.New("the file holds no table of numbers; the formats are Matrix Market, .npy and delimited text")

// isHeading reports whether cells are a title or a header of words, above a
// table whose rows have width cells. A row with a typing error is neither.
func isHeading(cells []cell, width int) bool {
	filled := slices.DeleteFunc(slices.Clone(cells), func(c cell) bool { return len(c.text) == 0 })
	switch {
	case len(filled) == 0:
		return false
	case len(cells) != width && filled[0].wordy():
		return true
	case len(filled) == 1 && width == 1:
		return filled[0].wordy()
	}
	return countNumeric(filled) == 0 && (slices.ContainsFunc(filled, cell.wordy) || len(cells[0].text) == 0 || len(cells) != width)
}

// chooseDelimiter picks the one that makes rows of numbers of the most lines.
func chooseDelimiter(lines []sampled, want goal) byte {
	best, most := byte(undelimited), 0
	for _, s := range lines { // a plain column outweighs the words of its title
		if _, how, ok := scanNumber(trim(s.raw)); ok && how.mark != ',' {
			most += 3
		}
	}
	var cells []cell
	for _, delimiter := range []byte{';', '\t', '|', ',', blanks} {
		score := 0
		for _, s := range lines {
			cells = split(cells[:0], s.raw[:min(len(s.raw), 4096)], delimiter)
			if len(s.raw) > 4096 && len(cells) > 0 {
				cells = cells[:len(cells)-1]
			}
			closed := len(cells) == 1 && delimiter != blanks && cells[0].numeric() && bytes.IndexByte(s.raw, delimiter) >= 0
			if len(cells) < 2 && !closed {
				continue
			}
			if numeric := countNumeric(cells[1:]); numeric == len(cells)-1 && !endsInDelimiter(cells[0]) {
				score += 4
			} else if numeric > 0 || cells[0].numeric() {
				score++
			}
		}
		if score > most {
			best, most = delimiter, score
		}
	}
	if best == ',' && !want.square && provesDecimalCommas(lines) {
		return undelimited
	}
	return best
}

func endsInDelimiter(c cell) bool {
	return !c.wordy() && !c.quoted && bytes.HasSuffix(c.text, []byte(","))
}

// provesDecimalCommas reports whether lines such as 6,05 are one column. Each
// must be a number, and one must have a zero that no second column would start with.
func provesDecimalCommas(lines []sampled) (proved bool) {
	for _, s := range lines {
		c := cell{text: trim(s.raw)}
		if _, how, ok := c.number(); !ok && !c.wordy() || ok && how.mark == '.' {
			return false
		} else if _, after, _ := bytes.Cut(c.text, []byte(",")); ok && len(after) > 1 && after[0] == '0' {
			proved = true
		}
	}
	return proved
}

// findLabels recognises a header of numbers and a column of labels, where the
// way they are written shows that they are not data.
func (t *layout) findLabels(want goal) error {
	row := func(i int) []cell { return t.body[i].cells[min(t.margin, len(t.body[i].cells)-1):] }
	if len(t.body) > 1 && isNumberedHeader(row(0), row(1)) {
		t.header, t.body = row(0), t.body[1:]
	}
	width := len(row(0))
	if width < 2 {
		return nil
	}
	words, quoted := true, true
	for i := range t.body {
		r := row(i)
		words = words && len(r[0].text) > 0 && !r[0].numeric() && (r[0].wordy() || len(t.body) > 1)
		quoted = quoted && r[0].quoted && !r[len(r)-1].quoted && counts(r[:1], i+1)
	}
	numbered, whole := true, true // as R numbers its rows, or pandas
	for i := range t.body {
		_, how, _ := row(i)[0].number()
		whole = whole && how.whole
		numbered = numbered && (counts(row(i)[:1], i+1) && counts(row(0)[:1], 1) || counts(row(i)[:1], i) && counts(row(0)[:1], 0))
	}
	switch {
	case words || quoted:
		t.labelled = true
	case len(t.header) == width:
		name := strings.ToLower(string(t.header[0].text))
		t.labelled = name == "" || name == "unnamed: 0" || !t.header[0].numeric() && countNumeric(t.header[1:]) == width-1 ||
			numbered && (indexName.MatchString(name) || slices.Contains([]string{"i", "k", "n", "no", "no.", "nr"}, name))
		if !t.labelled && !want.square && whole && indexName.MatchString(name) {
			return atCell(t.body[0].number, 1, fmt.Errorf("the column %.40q is ambiguous: its name is that of an index, but it does not count the rows; "+
				"sort the rows and save them without it, or give its numbers a decimal point if they are data", t.header[0].text))
		}
	case len(t.header) == width-1: // R's write.table; over two columns, it may be a title
		isName := width == 2 && t.delimiter == blanks && counts(row(0)[:1], 1) && !want.square
		t.labelled = numbered && (isName || width > 2 && (t.header[0].quoted || countNumeric(t.header) > 0))
	}
	return nil
}

var indexName = regexp.MustCompile(`(^|[ _.-])(index|idx|id|row|node|nodeid|dof|unknown)([ _.-]?(id|no|number|#))?$`)

// isNumberedHeader reports whether top, all numbers but for a corner, is a header over next.
func isNumberedHeader(top, next []cell) bool {
	if len(top) == len(next)-1 { // R leaves out the corner
		return (counts(top, 0) || counts(top, 1)) && (counts(next[:1], 0) || counts(next[:1], 1) || next[0].wordy()) && (len(top) > 1 || top[0].quoted)
	}
	if len(top) != len(next) {
		return false
	}
	last := len(top) - 1
	if top[last].quoted && !next[last].quoted && !slices.ContainsFunc(top, func(c cell) bool { return !c.quoted }) {
		return counts(top, 0) || counts(top, 1) || len(top[0].text) == 0
	}
	empty := len(top[0].text) == 0
	if last == 0 || !empty && (!top[0].wordy() || !next[0].numeric()) {
		return false
	}
	return counts(top[1:], 0) || last > 1 && counts(top[1:], 1) || empty && (last > 2 && rises(top[1:]) || next[0].wordy())
}

// rises reports whether the cells are numbers in increasing order.
func rises(cells []cell) bool {
	var before float64
	for k, c := range cells {
		v, _, ok := c.number()
		if !ok || k > 0 && v <= before {
			return false
		}
		before = v
	}
	return true
}
