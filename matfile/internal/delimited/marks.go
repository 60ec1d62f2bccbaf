package delimited

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/flexquad/flexquad/matfile/internal/scan"
)

// marks tests the two readings of 1,234 and 1.234, which differ from country to country.
// The mark can always be a decimal one. It can separate thousands only if it does so everywhere.
type marks struct {
	// The first number with a mark, and where it is.
	mark        byte
	text        string
	line, place int

	isDecimal    bool // some mark cannot separate thousands
	hasThousands bool // some integer is 1000 or more, and has no mark
	columns      []grouping
}

// A grouping is what has been seen in one column.
type grouping struct {
	marked, padded    bool // a number like 1.234; one like 1.250, with a last zero
	integer, hundreds bool // a number with no mark; one from 100 to 999
}

// fitsThousands reports whether the column is like 1.000 and 500. A program that leaves the
// decimals off an integer does not pad other numbers with zeros, and 1.234 beside 500 is as
// likely to be of the same size as it is to be far smaller.
func (g grouping) fitsThousands() bool { return g.padded && g.integer || g.marked && g.hundreds }

// note takes a number and its spelling. It refuses a second kind of mark.
func (m *marks) note(v float64, how scan.Spelling, text []byte, line, place int) error {
	g := &m.columns[place]
	switch {
	case how.Mark == 0:
		g.integer = g.integer || how.Whole
		g.hundreds = g.hundreds || how.Whole && math.Abs(v) >= 100
		m.hasThousands = m.hasThousands || how.Whole && math.Abs(v) >= 1000
		return nil
	case m.mark == 0:
		m.mark = how.Mark
		m.text = string(text)
		m.line, m.place = line, place
	case how.Mark != m.mark:
		return fmt.Errorf("%.40q is ambiguous, since line %d has %.40q; "+
			"use one decimal mark and no thousands separators", text, m.line, m.text)
	}
	m.isDecimal = m.isDecimal || !how.Grouped
	g.marked = true
	g.padded = g.padded || text[len(text)-1] == '0'
	return nil
}

// check refuses a table that both readings fit. Semicolons go with decimal commas, and commas
// and blanks with decimal points. Spreadsheets of every country write tabs, or a single column.
func (m *marks) check(separator byte) error {
	var fitsThousands bool
	switch {
	case m.mark == 0 || m.isDecimal:
	case m.mark == ',':
		fitsThousands = separator != ';'
	case separator == ';':
		fitsThousands = slices.ContainsFunc(m.columns, func(g grouping) bool { return g.integer })
	case separator != ',' && (separator != blanks || len(m.columns) == 1):
		fitsThousands = !m.hasThousands && slices.ContainsFunc(m.columns, grouping.fitsThousands)
	}
	if !fitsThousands {
		return nil
	}
	const remedy = "save the file with no thousands separators and another number of decimals"
	return atCell(m.line, m.place, ambiguous(strconv.Quote(m.text), "a number with three decimals", "one in thousands", remedy))
}
