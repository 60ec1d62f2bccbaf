package delimited

import (
	"fmt"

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
// decimal mark that goes with the delimiter. Semicolons go with decimal commas.
func (m *marks) check(delimiter byte) error {
	doubtfulComma := m.mark == ',' && delimiter != ';'
	doubtfulPoint := m.mark == '.' && delimiter == ';' && m.someUnmarked
	if m.provedDecimal || !doubtfulComma && !doubtfulPoint {
		return nil
	}
	return atCell(m.line, m.column, fmt.Errorf("%q is ambiguous: %q may mark decimals or thousands; "+
		"save the file with no thousands separators and another number of decimals", m.text, m.mark))
}
