package mpi

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
	"github.com/flexquad/flexquad/sparse"
)

// A place is a row of this rank and a column of another, in the whole matrix.
type place struct{ i, j int }

// A link is the entry at a place, and its mirror image on the other rank.
type link struct{ own, mirror float64 }

// A halo is the entries of a sparse matrix that join this rank to others.
type halo struct {
	comm   *Comm
	route  route
	send   []int // the elements of x that go out, rank by rank
	rows   []int // the rows that have such entries
	matrix *spmv.Matrix

	out, in, sums []float64
}

func newHalo(c *Comm, s *split, block *sparse.Sym, links map[place]link) (*halo, error) {
	if err := fetchMirrors(c, s, links); err != nil {
		return nil, err
	}
	// Both ranks of a pair now know the same places, and so what to send each other.
	lo, hi := s.span(c.rank)
	places := slices.SortedFunc(maps.Keys(links), func(p, q place) int { return cmp.Or(p.i-q.i, p.j-q.j) })
	h, ghosts := &halo{comm: c}, []int{}
	sends, receives := make([][]int, c.size), make([]int32, c.size)
	for _, p := range places {
		h.rows, ghosts = append(h.rows, p.i-lo), append(ghosts, p.j)
		sends[s.owner(p.j)] = append(sends[s.owner(p.j)], p.i-lo)
	}
	slices.Sort(ghosts)
	h.rows, ghosts = slices.Compact(h.rows), slices.Compact(ghosts)
	for _, j := range ghosts {
		receives[s.owner(j)]++
	}
	for rank, rows := range sends {
		if rows = slices.Compact(rows); len(rows) > 0 {
			h.send = append(h.send, rows...)
			h.route.add(rank, len(rows), int(receives[rank]))
		}
	}
	h.out, h.in, h.sums = make([]float64, len(h.send)), make([]float64, len(ghosts)), make([]float64, len(h.rows))

	diag := make([]float64, hi-lo)
	for _, i := range h.rows {
		diag[i] = block.At(i, i)
	}
	if err := h.exchange(diag); err != nil {
		return nil, err
	}
	e := spmv.NewEncoder(len(h.rows), len(ghosts), 0)
	var row []spmv.Entry
	for k, p := range places {
		l := links[p]
		column, _ := slices.BinarySearch(ghosts, p.j)
		if math.Abs(l.own-l.mirror) > symcheck.Float64*math.Sqrt(math.Abs(diag[p.i-lo]))*math.Sqrt(math.Abs(h.in[column])) {
			return nil, fmt.Errorf("the matrix is not symmetric: entry (%d,%d) is %v but (%[2]d,%[1]d) is %[4]v", p.i, p.j, l.own, l.mirror)
		}
		row = append(row, spmv.Entry{Col: int32(column), Val: l.own/2 + l.mirror/2})
		if k+1 == len(places) || places[k+1].i != p.i {
			e.Row(row)
			row = row[:0]
		}
	}
	var err error
	h.matrix, err = e.Finish()
	return h, err
}

func (r *route) add(rank, out, in int) {
	r.ranks, r.outs, r.ins = append(r.ranks, int32(rank)), append(r.outs, int32(out)), append(r.ins, int32(in))
}

// fetchMirrors sends each link to the rank that owns its column, and takes in theirs.
func fetchMirrors(c *Comm, s *split, links map[place]link) error {
	parcels := make([][]float64, c.size)
	for p, l := range links {
		parcels[s.owner(p.j)] = append(parcels[s.owner(p.j)], float64(p.j), float64(p.i), l.own)
	}
	var sizes, data route
	outs, ins := make([]float64, c.size), make([]float64, c.size)
	for rank, parcel := range parcels {
		sizes.add(rank, 1, 1)
		outs[rank] = float64(len(parcel))
	}
	err := c.call(func() error { return sizes.swap(ins, outs) })
	if slices.Max(outs) > math.MaxInt32 {
		err = errors.New("over 2³¹/3 entries join two ranks")
	}
	if err = c.agree(err); err != nil {
		return err
	}
	total := 0
	for rank := range parcels {
		data.add(rank, int(outs[rank]), int(ins[rank]))
		total += int(ins[rank])
	}
	in := make([]float64, total)
	if err := c.agree(c.call(func() error { return data.swap(in, slices.Concat(parcels...)) })); err != nil {
		return err
	}
	for entry := range slices.Chunk(in, 3) {
		p := place{int(entry[0]), int(entry[1])}
		links[p] = link{links[p].own, entry[2]}
	}
	return nil
}

// exchange fills h.in with the other ranks' elements of x.
func (h *halo) exchange(x []float64) error {
	for k, i := range h.send {
		h.out[k] = x[i]
	}
	return h.comm.call(func() error { return h.route.swap(h.in, h.out) })
}

// addProduct adds the halo's share of A·x to dst.
func (h *halo) addProduct(dst, x []float64) error {
	err := h.exchange(x)
	h.matrix.Mul(h.sums, h.in)
	for k, i := range h.rows {
		dst[i] += h.sums[k]
	}
	return err
}
