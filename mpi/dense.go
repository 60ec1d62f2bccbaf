package mpi

import (
	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/ranks"
)

// Each entry is stored on one rank only, and each rank's share is in proportion
// to its rows. To that end a rank's rows are cut in two halves. Of the four
// blocks between two ranks, the lower rank stores those that join like halves,
// and the higher rank the others.

// An interval is the indices lo up to hi of the whole matrix.
type interval struct{ lo, hi int }

// A half is some rows, and the entries that they store.
type half struct {
	matrix  *symv.Matrix
	columns []interval  // the matrix's columns, the half's own first
	width   int         // how many those are
	x, y    [][]float64 // the inputs and results of products, with an element for each column
}

// denseRows is this rank's part of a dense matrix.
type denseRows struct {
	comm   *Comm
	split  *ranks.Split
	halves []*half   // those that have rows
	whole  []float64 // a vector with the elements of all ranks

	// A gather sends this rank's part of a vector to every rank, and a scatter brings a term of it from each.
	fromOwners, toOwners ranks.Route
	copies               []float64 // has room for that part once for each rank
}

// NewDense builds a dense matrix of which this rank owns so many rows. It calls
// entry(i, j), with indices in the whole matrix and i ≤ j, from several
// goroutines. Each entry is asked for on one rank, which owns its row or its
// column; a rank stores about rows·n/2 numbers.
func NewDense(c *Comm, rows int, entry func(i, j int) float64) (*Matrix, error) {
	s, err := ranks.NewSplit(c.transport(), rows)
	if err != nil {
		return nil, err
	}
	d := &denseRows{comm: c, split: s, whole: mem.Floats(s.N), copies: mem.Floats(rows * c.size)}
	for rank, count := range s.Counts {
		d.fromOwners.Add(rank, rows, int(count))
		d.toOwners.Add(rank, int(count), rows)
	}
	a := &Matrix{comm: c, multiply: d.multiply, block: d, residual: d.residual}
	a.lo, a.hi = s.Span(c.rank)
	if entry == nil {
		err = fault.Invalid("the entry function is nil")
	}
	for which := range 2 {
		if h := newHalf(s, c.rank, which); h != nil && err == nil {
			err = h.fill(entry)
			d.halves = append(d.halves, h)
			a.entries += h.matrix.Entries()
		}
	}
	if err = c.agree(err); err != nil {
		return nil, err
	}
	return a, nil
}

// halfRows returns half 0 or 1 of a rank's rows.
func halfRows(s *ranks.Split, rank, which int) interval {
	lo, hi := s.Span(rank)
	middle := (lo + hi) / 2
	if which == 0 {
		return interval{lo, middle}
	}
	return interval{middle, hi}
}

// newHalf lays out one half of a rank's rows, or returns nil if it has none.
func newHalf(s *ranks.Split, rank, which int) *half {
	own := halfRows(s, rank, which)
	if own.lo == own.hi {
		return nil
	}
	h := &half{columns: []interval{own}}
	if which == 0 {
		h.columns = append(h.columns, halfRows(s, rank, 1))
	}
	for other := range s.Counts {
		if other > rank {
			h.columns = append(h.columns, halfRows(s, other, which))
		} else if other < rank {
			h.columns = append(h.columns, halfRows(s, other, 1-which))
		}
	}
	for _, run := range h.columns {
		h.width += run.hi - run.lo
	}
	h.matrix = symv.Packed(own.hi-own.lo, h.width)
	return h
}

// globalColumns returns the index in the whole matrix of each of the half's columns.
func (h *half) globalColumns() []int {
	global := make([]int, 0, h.width)
	for _, run := range h.columns {
		for j := run.lo; j < run.hi; j++ {
			global = append(global, j)
		}
	}
	return global
}

// fill computes the half's entries.
func (h *half) fill(entry func(i, j int) float64) error {
	global := h.globalColumns()
	i, j, ok := h.matrix.Fill(func(i, j int) float64 {
		return entry(min(global[i], global[j]), max(global[i], global[j]))
	})
	if !ok {
		return symcheck.NonFinite(global[i], global[j], *h.matrix.Ref(i, j))
	}
	return nil
}

// multiply gathers each x, applies this rank's entries and their mirror images,
// and sums the results onto their owners.
func (d *denseRows) multiply(dst, x [][]float64) error {
	for _, h := range d.halves {
		if len(h.x) < len(x) {
			h.x, h.y = mem.Vectors(len(x), h.width), mem.Vectors(len(x), h.width)
		}
	}
	for k := range x {
		d.gather(x[k])
		for _, h := range d.halves {
			packed := h.x[k][:0]
			for _, run := range h.columns {
				packed = append(packed, d.whole[run.lo:run.hi]...)
			}
		}
	}
	for _, h := range d.halves {
		h.matrix.MulMany(h.y[:len(x)], h.x[:len(x)])
	}
	for k := range dst {
		clear(d.whole)
		for _, h := range d.halves {
			y := h.y[k]
			for _, run := range h.columns {
				simd.Axpy(d.whole[run.lo:run.hi], 1, y)
				y = y[run.hi-run.lo:]
			}
		}
		d.scatter(dst[k])
	}
	return d.comm.lastFailure()
}

// gather sets d.whole to the vector of which own is this rank's part.
func (d *denseRows) gather(own []float64) {
	for rank := range d.comm.size {
		copy(d.copies[rank*len(own):], own)
	}
	ranks.Swap(d.comm.transport(), &d.fromOwners, 1, d.whole, d.copies)
}

// scatter sets own to this rank's part of the sum of every rank's d.whole.
func (d *denseRows) scatter(own []float64) {
	ranks.Swap(d.comm.transport(), &d.toOwners, 1, d.copies, d.whole)
	clear(own)
	for rank := range d.comm.size {
		simd.Axpy(own, 1, d.copies[rank*len(own):])
	}
}

// Dim and At give the block on the diagonal.

func (d *denseRows) Dim() int { return int(d.split.Counts[d.comm.rank]) }

func (d *denseRows) At(i, j int) float64 {
	i, j = min(i, j), max(i, j)
	h := d.halves[0]
	if rows := h.matrix.Rows(); i >= rows {
		h = d.halves[1]
		i, j = i-rows, j-rows
	}
	return *h.matrix.Ref(i, j)
}
