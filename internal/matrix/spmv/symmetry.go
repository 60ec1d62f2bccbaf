package spmv

import "github.com/flexquad/flexquad/internal/matrix/symcheck"

// Symmetrise makes a square matrix exactly symmetric, and returns the evidence
// of how far it was from that. A pair that differs becomes its mean, or zero
// if one of the two has no place in the storage.
func (m *Matrix) Symmetrise() symcheck.Check {
	diag := make([]float64, m.rows)
	m.Diagonal(diag)
	var check symcheck.Check
	var row []Entry
	for i := range m.rows {
		row = m.AppendRow(row[:0], i)
		for _, e := range row {
			j, mirror := int(e.Col), 0.0
			p := m.ref(j, i)
			if p != nil {
				mirror = *p
			}
			if i == j || mirror == e.Val && (j < i || check.Filled()) {
				continue
			}
			var mean float64
			if i < j {
				mean = check.Pair(i, j, e.Val, mirror, diag)
			} else {
				mean = check.Pair(j, i, mirror, e.Val, diag)
			}
			if p == nil {
				*m.ref(i, j) = 0
			} else {
				*m.ref(i, j), *p = mean, mean
			}
		}
	}
	return check
}
