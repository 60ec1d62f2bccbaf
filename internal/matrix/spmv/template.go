package spmv

import (
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// A Template is a symmetric pattern. The matrices that it makes share it, and keep each of its entries, zero or not.
type Template struct{ *pattern }

// NewTemplate takes over a symmetric pattern whose rows are in order, with no duplicates.
func NewTemplate(p csr.Pattern) *Template {
	return &Template{newPattern(p.Cols, convert[int](p.Ptr), p.Col)}
}

// Fill returns the matrix with a value for each entry of the pattern, made exactly
// symmetric, and the evidence of how far it was from that.
func (t *Template) Fill(vals []float64) (*Matrix, symcheck.Check, error) {
	h, given := newEntryHash(), rowList{ptr: t.ptr, col: t.col, val: vals}
	var fingerprint atomic.Uint64
	m, err := t.compute(func(val []float64, lo, hi int) {
		from, to := t.ptr[lo], t.ptr[hi]
		copy(val[from:to], vals[from:to])
		sum, _ := h.ofRows(&given, lo, hi, from)
		fingerprint.Add(sum)
	})
	if err != nil || fingerprint.Load() == 0 {
		return m, symcheck.Check{}, err
	}
	m, check := m.average()
	return m, check, nil
}
