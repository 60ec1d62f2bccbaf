package spmv

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// A Template is a symmetric pattern in the layout of a Matrix. The matrices that it
// makes share its indices, and keep a place for each of its entries, zero or not.
type Template struct {
	csr.Pattern
	layout []block // with no values
	slots  []int32 // each entry's place in its block's values
	mirror []int32 // the place of each entry's mirror image in the pattern
}

// NewTemplate takes over a symmetric pattern whose rows are in order, with no duplicates.
func NewTemplate(p csr.Pattern) (*Template, error) {
	t := &Template{Pattern: p, slots: mem.Indices(len(p.Col))[:0], mirror: mem.Indices(len(p.Col))}

	// Going down the rows meets the entries of each column in the order that their mirror images have in its row.
	next := slices.Clone(p.Ptr)
	for k, j := range p.Col {
		t.mirror[k] = next[j]
		next[j]++
	}

	var e blockEncoder
	var rows rowList
	for k := range blockCount(p.Rows) {
		lo, hi := blockRange(k, p.Rows)
		rows = rowList{ends: rows.ends[:0], col: p.Col[p.Ptr[lo]:p.Ptr[hi]]}
		for _, end := range p.Ptr[lo+1 : hi+1] {
			rows.ends = append(rows.ends, int(end-p.Ptr[lo]))
		}
		b, err := e.layOut(&rows, p.Rows)
		if err != nil {
			return nil, err
		}
		t.layout = append(t.layout, b)
		t.slots = append(t.slots, e.slots...)
	}
	return t, nil
}

// Fill returns the matrix with a value for each entry of the pattern, made exactly
// symmetric, and the evidence of how far it was from that.
func (t *Template) Fill(vals []float64) (*Matrix, symcheck.Check, error) {
	var asymmetric atomic.Bool
	fill := func(_ *struct{}, k int) (block, error) {
		b := t.layout[k]
		lo, hi := blockRange(k, t.Rows)
		if !t.scatter(b.allocate(), vals, t.Ptr[lo], t.Ptr[hi]) {
			asymmetric.Store(true)
		}
		return b, nil
	}
	m, err := construction[struct{}]{rows: t.Rows, cols: t.Rows, block: fill}.run()
	if err != nil || !asymmetric.Load() {
		return m, symcheck.Check{}, err
	}
	return m, m.Symmetrise(), nil
}

// scatter copies vals[from:to] to their slots in dst, and reports whether all are equal to their mirror images.
func (t *Template) scatter(dst, vals []float64, from, to int32) bool {
	slots, mirror := t.slots[from:to], t.mirror[from:to]
	var differences uint64
	for k, v := range vals[from:to] {
		dst[slots[k]] = v
		differences |= math.Float64bits(v - vals[mirror[k]])
	}
	return differences<<1 == 0 // The shift drops the sign of −0.
}
