package spmv

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/components"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// A Template is a symmetric pattern in the layout of a Matrix. The matrices that it
// makes share its indices, and keep a place for each of its entries, zero or not.
type Template struct {
	csr.Pattern
	shape  *Matrix // each entry's value is 1 more than its place in the pattern
	mirror []int32 // the place of each entry's mirror image
}

// NewTemplate takes over a symmetric pattern whose rows are in order, with no duplicates.
func NewTemplate(p csr.Pattern) (*Template, error) {
	t, e := &Template{Pattern: p, mirror: mem.Indices(len(p.Col))}, NewEncoder(p.Rows, p.Rows, 0)
	next := slices.Clone(p.Ptr)
	var row []Entry
	for i := range p.Rows {
		row = row[:0]
		for k := p.Ptr[i]; k < p.Ptr[i+1]; k++ {
			j := p.Col[k]
			row, t.mirror[k] = append(row, Entry{j, float64(k + 1)}), next[j]
			next[j]++
		}
		e.Row(row)
	}
	var err error
	t.shape, err = e.Finish()
	return t, err
}

// Fill returns the matrix with a value for each entry of the pattern, made exactly
// symmetric, and the evidence of how far it was from that.
func (t *Template) Fill(vals []float64) (*Matrix, symcheck.Check, error) {
	s := t.shape
	m := &Matrix{rows: s.rows, cols: s.cols, nonzeros: s.nonzeros, blocks: slices.Clone(s.blocks), pieces: s.pieces, shape: s}
	m.finder = components.NewFinder(sync.OnceValue(m.findSingular))
	total := 0
	for _, b := range s.blocks {
		total += len(b.runVal) + mem.Pad(len(b.restVal))
	}
	storage := mem.Floats(total)
	for k := range m.blocks {
		b := &m.blocks[k]
		runs, rest := len(b.runVal), len(b.restVal)
		b.runVal, b.restVal = storage[:runs], storage[runs:][:rest]
		storage = storage[runs+mem.Pad(rest):]
	}
	var uneven atomic.Bool
	par.Run(par.Func(func(k int) {
		if t.gather(m.blocks[k].runVal, s.blocks[k].runVal, vals)|t.gather(m.blocks[k].restVal, s.blocks[k].restVal, vals) != 0 {
			uneven.Store(true)
		}
	}), len(m.blocks))
	if !uneven.Load() {
		return m, symcheck.Check{}, nil
	}
	if k := simd.FirstNonFinite(vals); k >= 0 {
		return nil, symcheck.Check{}, symcheck.NonFinite(int(t.Col[t.mirror[k]]), int(t.Col[k]), vals[k])
	}
	return m, m.Symmetrise(), nil
}

// gather copies the values to their places. The result is zero if all are finite
// and equal to their mirror images.
func (t *Template) gather(dst, places, vals []float64) (uneven uint64) {
	for at, place := range places[:len(dst)] {
		if k := int(place) - 1; k >= 0 {
			dst[at] = vals[k]
			uneven |= math.Float64bits(vals[k]-vals[t.mirror[k]]) << 1
		}
	}
	return uneven
}
