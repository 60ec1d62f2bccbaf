package spmv

import (
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// Symmetrise takes over a new square matrix. It returns it exactly symmetric, with the evidence
// of how far it was from that. A pair that differs becomes its mean. If the pattern is not
// symmetric, then an entry that lacks a mirror image becomes zero, and all zeros are dropped.
func Symmetrise(m *Matrix) (*Matrix, symcheck.Check) {
	if m.isSymmetric() {
		return m, symcheck.Check{}
	}
	return m.average()
}

// average is Symmetrise for a matrix that is known to need it.
func (m *Matrix) average() (*Matrix, symcheck.Check) {
	diag := mem.Uncleared[float64](m.rows)
	m.Diagonal(diag)
	checks := make([]symcheck.Check, len(m.pieces))
	var matched atomic.Int64
	m.eachPiece(func(k, lo, hi int) {
		var count int
		checks[k], count = m.averageRows(lo, hi, diag)
		matched.Add(int64(count))
	})

	var check symcheck.Check
	for _, c := range checks {
		check.Merge(c)
	}
	if matched.Load() == m.Nonzeros() {
		return m, check
	}
	m.clearUnmatched(&check, diag)
	return m.withoutZeros(), check
}

// averageRows averages the pairs whose upper entries are in the rows lo up to hi. No other
// piece touches those. It counts the entries in these pairs and on the diagonal.
func (m *Matrix) averageRows(lo, hi int, diag []float64) (check symcheck.Check, matched int) {
	for i := lo; i < hi; i++ {
		for upper := m.ptr[i+1] - 1; upper >= m.ptr[i] && int(m.col[upper]) >= i; upper-- {
			j := int(m.col[upper])
			lower, found := m.place(j, i)
			switch {
			case !found:
				continue
			case i == j:
				matched++
				continue
			}
			matched += 2
			if m.val[upper] != m.val[lower] || !check.Filled() {
				mean := check.Pair(i, j, m.val[upper], m.val[lower], diag)
				m.val[upper], m.val[lower] = mean, mean
			}
		}
	}
	return check, matched
}

// clearUnmatched shows the check each entry whose mirror image is not in the pattern, and makes it zero.
func (m *Matrix) clearUnmatched(check *symcheck.Check, diag []float64) {
	for i := range m.rows {
		own := m.row(i)
		for k, col := range own.col {
			j := int(col)
			if _, found := m.place(j, i); found {
				continue
			}
			if i < j {
				check.Pair(i, j, own.val[k], 0, diag)
			} else {
				check.Pair(j, i, 0, own.val[k], diag)
			}
			own.val[k] = 0
		}
	}
}
