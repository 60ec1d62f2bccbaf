package matfile

import "fmt"

// marks watches the decimal marks of a table. 1,234 and 1.234 mean different
// numbers in different countries, so a file must show somewhere which it means.
type marks struct {
	mark         byte
	text         string // the first number with a mark
	line, column int
	proved       bool // some mark cannot be a thousands separator
	bare         bool // some number has no mark
}

func (m *marks) note(how spelling, text []byte, line, column int) error {
	switch {
	case how.mark == 0:
		m.bare = true
		return nil
	case m.mark == 0:
		m.mark, m.text, m.line, m.column = how.mark, string(text), line, column
	case how.mark != m.mark:
		return atCell(line, column, fmt.Errorf("%.40q is ambiguous, since line %d has %.40q; use one decimal mark and no thousands separators",
			text, m.line, m.text))
	}
	m.proved = m.proved || !how.grouped
	return nil
}

// settle refuses a table in which every mark could separate thousands, unless
// it is the mark that goes with the delimiter.
func (m *marks) settle(delimiter byte) error {
	doubtful := m.mark == ',' && delimiter != ';' || m.mark == '.' && delimiter == ';' && m.bare
	if !doubtful || m.proved {
		return nil
	}
	return atCell(m.line, m.column, fmt.Errorf("%q is ambiguous: %q may mark decimals or thousands; "+
		"save the file with no thousands separators and another number of decimals", m.text, m.mark))
}
