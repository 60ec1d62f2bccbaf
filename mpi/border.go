package mpi

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/base/fault"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symcheck"
	"github.com/flexquad/flexquad/internal/ranks"
	"github.com/flexquad/flexquad/sparse"
)

// A place is a row of this rank and a column of another, in the whole matrix.
type place struct{ i, j int }

// A link is the entry at a place, and its mirror image on the other rank.
type link struct{ own, mirror float64 }

// A border is the entries of a sparse matrix that join this rank to others. The
// elements of x that they multiply, which other ranks own, are called ghosts.
type border struct {
	comm   *Comm
	halo   *ranks.Exchange[float64]
	ghosts []int32      // their indices in the whole matrix, in order
	rows   []int        // the rows that have such entries
	matrix *spmv.Matrix // has a row for each of those, and a column for each ghost

	in   []float64 // the values of the ghosts
	sums []float64 // the product of matrix and in
}

// newBorder returns the border of the links. block is this rank's block on the diagonal.
func newBorder(c *Comm, s *ranks.Split, block *sparse.Sym, links map[place]link) (*border, error) {
	if err := fetchMirrors(c, s, links); err != nil {
		return nil, err
	}
	byRowThenColumn := func(p, q place) int { return cmp.Or(p.i-q.i, p.j-q.j) }
	places := slices.SortedFunc(maps.Keys(links), byRowThenColumn)
	h := &border{comm: c}
	if err := h.planExchange(s, places); err != nil {
		return nil, err
	}

	// The test of symmetry is relative to the diagonal entries, of which one is a ghost's.
	lo, hi := s.Span(c.rank)
	diag := make([]float64, hi-lo)
	for _, i := range h.rows {
		diag[i] = block.At(i, i)
	}
	if err := h.exchange(diag); err != nil {
		return nil, err
	}
	ptr := []int{0}
	cols, vals := make([]int32, len(places)), make([]float64, len(places))
	for k, p := range places {
		l := links[p]
		ghost, _ := slices.BinarySearch(h.ghosts, int32(p.j))
		tolerance := symcheck.Float64 * math.Sqrt(math.Abs(diag[p.i-lo])) * math.Sqrt(math.Abs(h.in[ghost]))
		if math.Abs(l.own-l.mirror) > tolerance {
			return nil, fault.Invalid("the matrix is not symmetric: entry (%d,%d) is %v but (%d,%d) is %v",
				p.i, p.j, l.own, p.j, p.i, l.mirror)
		}
		cols[k], vals[k] = int32(ghost), l.own/2+l.mirror/2
		if endsRow := k+1 == len(places) || places[k+1].i != p.i; endsRow {
			ptr = append(ptr, k+1)
		}
	}
	h.matrix = spmv.New(len(h.ghosts), ptr, cols, vals)
	return h, nil
}

// planExchange lists the rows and the ghosts of the places, which are sorted by row.
func (h *border) planExchange(s *ranks.Split, places []place) error {
	lo, _ := s.Span(h.comm.rank)
	for _, p := range places {
		h.rows = append(h.rows, p.i-lo)
		h.ghosts = append(h.ghosts, int32(p.j))
	}
	h.rows = slices.Compact(h.rows)
	slices.Sort(h.ghosts)
	h.ghosts = slices.Compact(h.ghosts)
	h.in = make([]float64, len(h.ghosts))
	h.sums = make([]float64, len(h.rows))

	joined, err := ranks.NewHalo(h.comm.transport(), s, h.ghosts)
	h.halo = ranks.NewExchange[float64](joined, 1)
	return err
}

// fetchMirrors sends each link to the rank that owns its column, and takes in theirs.
func fetchMirrors(c *Comm, s *ranks.Split, links map[place]link) error {
	// A message has three numbers for each link: the receiver's row, its column and the value.
	const linkNumbers = 3
	messages := make([][]float64, c.size)
	for p, l := range links {
		owner := s.Owner(p.j)
		messages[owner] = append(messages[owner], float64(p.j), float64(p.i), l.own)
	}
	outs := make([]int32, c.size)
	for rank, message := range messages {
		outs[rank] = int32(len(message) / linkNumbers)
	}
	route, err := ranks.NewRoute(c.transport(), outs)
	if err != nil {
		return err
	}
	in := make([]float64, linkNumbers*route.Arrivals())
	ranks.Swap(c.transport(), route, linkNumbers, in, slices.Concat(messages...))
	if err := c.agree(nil); err != nil {
		return err
	}
	for entry := range slices.Chunk(in, linkNumbers) {
		p := place{int(entry[0]), int(entry[1])}
		links[p] = link{own: links[p].own, mirror: entry[2]}
	}
	return nil
}

// exchange fills h.in with the other ranks' elements of x.
func (h *border) exchange(x []float64) error {
	h.halo.Fetch(h.in, x)
	return h.comm.lastFailure()
}

// addProduct adds the border's share of A·x to dst.
func (h *border) addProduct(dst, x []float64) error {
	err := h.exchange(x)
	h.matrix.Mul(h.sums, h.in)
	for k, i := range h.rows {
		dst[i] += h.sums[k]
	}
	return err
}
