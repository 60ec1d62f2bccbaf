package spmv

import (
	"errors"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
)

// Arrays are a user's compressed rows. Ptr must rise from 0 to the length of the others.
// The entries of a row may be in any order, and those in one column add up.
type Arrays struct {
	Ptr, Col []int
	Val      []float64
}

// ErrColumn is the error for Arrays with a column that is out of range. The caller finds and names it.
var ErrColumn = errors.New("a column is out of range")

// FromRows returns the nonzeros of a square matrix, made exactly symmetric, and the evidence of how far
// it was from that. It takes one pass if the rows are in order, have no zeros and are exactly symmetric.
func FromRows(a Arrays) (*Matrix, symcheck.Check, error) {
	c := newCopier(a, len(a.Ptr)-1)
	if err := c.run(); err != nil {
		return nil, symcheck.Check{}, err
	}
	m := c.out.matrix(c.cols)
	if c.total.fingerprint == 0 {
		return m, symcheck.Check{}, nil
	}
	m, check := m.average()
	return m, check, nil
}

// Compress returns a matrix with so many columns, and keeps its zeros. The arrays must be valid, with under 2³¹ entries.
func Compress(cols int, a Arrays) (*csr.Matrix, error) {
	c := newCopier(a, cols)
	c.keepZeros = true
	if err := c.run(); err != nil {
		return nil, err
	}
	pattern := csr.Pattern{Rows: c.out.rows(), Cols: cols, Ptr: convert[int32](c.out.ptr), Col: c.out.col}
	return &csr.Matrix{Pattern: pattern, Val: c.out.val}, nil
}

// A copier copies Arrays in parallel. Each piece of the rows goes to the place that it has
// in those. A piece that is untidy may come out shorter, and the gaps are closed at the end.
type copier struct {
	in        Arrays
	cols      int
	keepZeros bool
	hash      entryHash
	summers   par.Pool[rowSummer]

	out   rowList
	total survey
}

// A survey is what has been seen in some rows.
type survey struct {
	badColumn   bool
	nonFinite   bool
	entries     int
	fingerprint uint64
}

func newCopier(a Arrays, cols int) *copier {
	out := rowList{ptr: mem.Uncleared[int](len(a.Ptr)), col: mem.Uncleared[int32](len(a.Col)), val: mem.Uncleared[float64](len(a.Col))}
	out.ptr[0] = 0
	return &copier{in: a, cols: cols, hash: newEntryHash(), out: out}
}

// run makes c.out and c.total.
func (c *copier) run() error {
	bounds := divideRows(c.in.Ptr)
	surveys := make([]survey, len(bounds)-1)
	par.Run(par.Func(func(k int) { surveys[k] = c.copyPiece(bounds[k], bounds[k+1]) }), len(surveys))

	for k, s := range surveys {
		if s.badColumn {
			return ErrColumn
		}
		c.moveDown(bounds[k], bounds[k+1], c.total.entries)
		c.total.entries += s.entries
		c.total.fingerprint += s.fingerprint
		c.total.nonFinite = c.total.nonFinite || s.nonFinite
	}
	c.trim()
	if c.total.nonFinite {
		_, err := c.out.matrix(c.cols).checkFinite(0)
		return err
	}
	return nil
}

// copyPiece copies the rows lo up to hi. They are few enough to stay in the cache from one loop to the next.
func (c *copier) copyPiece(lo, hi int) (s survey) {
	from, to := c.in.Ptr[lo], c.in.Ptr[hi]
	if !narrow(c.out.col[from:to], c.in.Col[from:to], c.cols) {
		return survey{badColumn: true}
	}
	copy(c.out.val[from:to], c.in.Val[from:to])
	copy(c.out.ptr[lo+1:hi+1], c.in.Ptr[lo+1:])

	fingerprint, tidy := c.hash.ofRows(&c.out, lo, hi, from)
	if !tidy {
		c.tidy(lo, hi)
		fingerprint, _ = c.hash.ofRows(&c.out, lo, hi, from)
	}
	vals := c.out.val[from:c.out.ptr[hi]]
	return survey{nonFinite: simd.FirstNonFinite(vals) >= 0, entries: len(vals), fingerprint: fingerprint}
}

// narrow copies columns, and reports whether all are under a limit and not negative.
func narrow(dst []int32, src []int, limit int) bool {
	var largest uint
	dst = dst[:len(src)]
	for k, j := range src {
		dst[k] = int32(j)
		largest = max(largest, uint(j))
	}
	return largest < uint(limit)
}

// tidy puts the rows lo up to hi in order, adds up their duplicates and drops their zeros.
func (c *copier) tidy(lo, hi int) {
	s := c.summers.Get()
	defer c.summers.Put(s)
	at := c.in.Ptr[lo]
	for i := lo; i < hi; i++ {
		from, to := c.in.Ptr[i], c.in.Ptr[i+1]
		terms := row{c.out.col[from:to], c.in.Val[from:to]}
		at += s.sum(row{c.out.col[at:to], c.out.val[at:to]}, terms, c.keepZeros)
		c.out.ptr[i+1] = at
	}
}

// moveDown moves the piece of the rows lo up to hi, so that it starts at the given entry.
func (c *copier) moveDown(lo, hi, start int) {
	from, to := c.in.Ptr[lo], c.out.ptr[hi]
	if from == start {
		return
	}
	copy(c.out.col[start:], c.out.col[from:to])
	copy(c.out.val[start:], c.out.val[from:to])
	for i := lo; i < hi; i++ {
		c.out.ptr[i+1] -= from - start
	}
}

// trim cuts the arrays to their entries. If that leaves much of them unused, it lets go of them.
func (c *copier) trim() {
	const maxUnusedShare = 8
	entries := c.total.entries
	if unused := len(c.out.col) - entries; maxUnusedShare*unused > entries {
		c.out = joinRows(c.out)
	}
	c.out.col, c.out.val = c.out.col[:entries], c.out.val[:entries]
}
