package delimited

import (
	"fmt"
	"math"
	"slices"

	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// marks watches the decimal marks of a table. 1,234 and 1.234 mean different numbers in
// different countries, so a file must show somewhere which it means.
type marks struct {
	// The first number with a mark, and its place.
	mark         byte
	text         string
	line, column int

	provedDecimal bool // some mark cannot be a thousands separator
	someUnmarked  bool // some number has no mark

	ungroupedThousands bool       // some integer is 1000 or more, so thousands have no separator
	columns            []grouping // kept only while no mark is proved to be decimal
}

// A grouping is the evidence in one column that its marks separate thousands.
type grouping struct {
	marked, padded    bool // some number is like 1.234; some is like 1.250, with a last zero
	integer, hundreds bool // some number is an integer; some is one from 100 to 999
}

// suggestsThousands reports whether the column is like 1.000 and 500. A program that leaves
// the decimals off an integer does not pad other numbers with zeros, and 1.234 beside 500
// is as likely to be of the same size as it is to be far smaller.
func (g grouping) suggestsThousands() bool { return g.padded && g.integer || g.marked && g.hundreds }

// noteGrouping takes the number v in column k, counted from 0.
func (m *marks) noteGrouping(k int, v float64, how scan.Spelling, text []byte) {
	for len(m.columns) <= k {
		m.columns = append(m.columns, grouping{})
	}
	g := &m.columns[k]
	switch {
	case how.Grouped:
		g.marked = true
		g.padded = g.padded || text[len(text)-1] == '0'
	case how.Whole && math.Abs(v) >= 1000:
		m.ungroupedThousands = true
	case how.Whole:
		g.integer = true
		g.hundreds = g.hundreds || math.Abs(v) >= 100
	}
}

// note takes the spelling of one number. It refuses a second kind of mark.
func (m *marks) note(how scan.Spelling, text []byte, line, column int) error {
	switch {
	case how.Mark == 0:
		m.someUnmarked = true
		return nil
	case m.mark == 0:
		m.mark = how.Mark
		m.text = string(text)
		m.line, m.column = line, column
	case how.Mark != m.mark:
		return atCell(line, column, fmt.Errorf("%.40q is ambiguous, since line %d has %.40q; "+
			"use one decimal mark and no thousands separators", text, m.line, m.text))
	}
	m.provedDecimal = m.provedDecimal || !how.Grouped
	return nil
}

// check refuses a table in which every mark could separate thousands, unless it is the
// decimal mark that goes with the delimiter. Semicolons go with decimal commas, and commas
// and blanks with decimal points. Spreadsheets of every country write tabs, or a single column.
func (m *marks) check(delimiter byte) error {
	doubtfulComma := m.mark == ',' && delimiter != ';'
	var doubtfulPoint bool
	switch {
	case m.mark != '.' || delimiter == ',' || delimiter == blanks:
	case delimiter == ';':
		doubtfulPoint = m.someUnmarked
	default:
		doubtfulPoint = !m.ungroupedThousands && slices.ContainsFunc(m.columns, grouping.suggestsThousands)
	}
	if m.provedDecimal || !doubtfulComma && !doubtfulPoint {
		return nil
	}
	return atCell(m.line, m.column, fmt.Errorf("%q is ambiguous: %q may mark decimals or thousands; "+
		"save the file with no thousands separators and another number of decimals", m.text, m.mark))
}
