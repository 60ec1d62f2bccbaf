package spmv

import (
	"sync/atomic"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// An Assembler builds a square matrix from triplets, and then others from triplets with the same rows
// and columns in the same order. Those go straight to the slots that the first have found, and share their pattern.
type Assembler struct {
	Triplets
	n         int
	keepZeros bool

	slots slotTable // nil before the first build
	whole pattern   // with an entry for each slot
	kept  pattern   // without the sums that were dropped as zero
}

// NewAssembler starts an n×n matrix.
func NewAssembler(n int) Assembler { return Assembler{n: n} }

// Reset drops the entries. From now on a new pattern keeps the sums that are zero, so that it serves whatever values come later.
func (a *Assembler) Reset() {
	a.rewind()
	a.keepZeros = true
}

// Build returns the matrix of the entries, made exactly symmetric, and the evidence of how far
// it was from that. If the caller knows that it is symmetric, that is not checked.
func (a *Assembler) Build(knownSymmetric bool) (m *Matrix, check symcheck.Check, err error) {
	m, err = a.sum()
	if err == nil {
		m, err = m.checkFinite(0)
	}
	if err == nil && !knownSymmetric {
		m, check = Symmetrise(m)
	}
	return m, check, err
}

// sum adds up the triplets, on the last pattern if they fit it.
func (a *Assembler) sum() (m *Matrix, err error) {
	if a.slots != nil {
		m = a.reassemble(&a.whole, a.slots)
	}
	if m == nil {
		m, a.slots, err = a.assemble(a.n)
		if err != nil {
			return nil, err
		}
		a.whole, a.kept = m.pattern, m.pattern
	}

	switch {
	case !a.keepZeros:
		m = m.withoutZeros()
	case a.kept.Nonzeros() < a.whole.Nonzeros():
		m = m.within(&a.kept)
	}
	a.kept = m.pattern
	return m, nil
}

// within returns m on a part of its pattern, or m itself if it has a nonzero outside that.
func (m *Matrix) within(part *pattern) *Matrix {
	val := mem.Uncleared[float64](len(part.col))
	var anyOutside atomic.Bool
	m.eachPiece(func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			own, at := m.row(i), part.ptr[i]
			for k, j := range own.col {
				if at < part.ptr[i+1] && part.col[at] == j {
					val[at] = own.val[k]
					at++
				} else if own.val[k] != 0 {
					anyOutside.Store(true)
				}
			}
		}
	})
	if anyOutside.Load() {
		return m
	}
	return part.with(val)
}
