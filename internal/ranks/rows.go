package ranks

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/csr"
)

// This file carries the rows of a sparse matrix along a halo, each of whose items has
// height consecutive rows. The columns are in a numbering, which gains any ghosts that
// the new rows need. If that is nil they are global.

// WithGhostRows returns m, which has the rows of the rank's own items, followed by
// those of its ghosts. The result may share m's arrays, and m stays valid.
func (h *Halo) WithGhostRows(m *csr.Matrix, height int, columns *Numbering) (*csr.Matrix, error) {
	arrived, err := h.sendRows(h.toGhosts, PickRows(m, h.Shared, height), height, columns)
	if err != nil {
		return nil, err
	}
	if int64(len(m.Col))+int64(len(arrived.Col)) >= math.MaxInt32 {
		err = csr.ErrTooManyEntries
	}
	if err := Agree(h.comm, err); err != nil {
		return nil, err
	}
	whole := *m
	whole.Cols = arrived.Cols
	appendRows(&whole, arrived, csr.Invert(h.ghosts), height)
	return &whole, nil
}

// RowsToOwners sends away the rows that m has for ghosts, and returns those that other
// ranks have for the elements of Shared.
func (h *Halo) RowsToOwners(m *csr.Matrix, height int, columns *Numbering) (*csr.Matrix, error) {
	items := make([]int32, len(h.ghosts))
	for k, place := range h.ghosts {
		items[k] = int32(h.own) + place
	}
	return h.sendRows(h.toOwners, PickRows(m, items, height), height, columns)
}

// sendRows takes over out, sends its rows along a route, and returns those that arrive.
func (h *Halo) sendRows(r *Route, out *csr.Matrix, height int, columns *Numbering) (*csr.Matrix, error) {
	lengths := make([]int32, out.Rows)
	for i := range lengths {
		lengths[i] = out.Ptr[i+1] - out.Ptr[i]
	}
	in := &csr.Matrix{Pattern: csr.Pattern{Rows: r.Arrivals() * height, Cols: out.Cols}}
	in.Ptr = make([]int32, in.Rows+1)
	Swap(h.comm, r, height, in.Ptr[1:], lengths)
	if err := Agree(h.comm, accumulate(in.Ptr)); err != nil {
		return nil, err
	}

	entries := &Route{Ranks: r.Ranks, Outs: entriesOf(out, r.Outs, height), Ins: entriesOf(in, r.Ins, height)}
	in.Col = mem.Indices(entries.Arrivals())
	in.Val = mem.Floats(entries.Arrivals())
	if columns != nil {
		columns.Globalise(out.Col)
	}
	Swap(h.comm, entries, 1, in.Col, out.Col)
	Swap(h.comm, entries, 1, in.Val, out.Val)
	if columns != nil {
		columns.Localise(in.Col)
		in.Cols = columns.Len() * int(columns.width)
	}
	return in, Agree(h.comm, nil)
}

// accumulate replaces the lengths of rows with their running sums.
func accumulate(lengths []int32) error {
	var sum int64
	for i, length := range lengths {
		sum += int64(length)
		lengths[i] = int32(sum)
	}
	if sum >= math.MaxInt32 {
		return csr.ErrTooManyEntries
	}
	return nil
}

// entriesOf cuts m into runs of so many items, and returns the entries in each.
func entriesOf(m *csr.Matrix, counts []int32, height int) []int32 {
	entries := make([]int32, len(counts))
	lo := 0
	for k, count := range counts {
		hi := lo + int(count)*height
		entries[k] = m.Ptr[hi] - m.Ptr[lo]
		lo = hi
	}
	return entries
}

// PickRows returns a copy of the rows of the listed items.
func PickRows(m *csr.Matrix, items []int32, height int) *csr.Matrix {
	picked := &csr.Matrix{Pattern: csr.Pattern{Cols: m.Cols, Ptr: []int32{0}}}
	appendRows(picked, m, items, height)
	return picked
}

func appendRows(dst, src *csr.Matrix, items []int32, height int) {
	entries := 0
	for _, item := range items {
		entries += int(src.Ptr[(int(item)+1)*height] - src.Ptr[int(item)*height])
	}
	dst.Ptr = withRoom(dst.Ptr, len(items)*height)
	dst.Col = withRoom(dst.Col, entries)
	dst.Val = withRoom(dst.Val, entries)
	for _, item := range items {
		for i := int(item) * height; i < (int(item)+1)*height; i++ {
			cols, vals := src.Row(i)
			dst.Col = append(dst.Col, cols...)
			dst.Val = append(dst.Val, vals...)
			dst.Ptr = append(dst.Ptr, int32(len(dst.Col)))
		}
	}
	dst.Rows += len(items) * height
}

// withRoom returns s or a copy, with the capacity for so many more elements.
func withRoom[T mem.Number](s []T, more int) []T {
	if len(s)+more <= cap(s) {
		return s
	}
	return append(mem.Uncleared[T](len(s) + more)[:0], s...)
}
