package vecchia

import (
	"math"
	"math/bits"
	"slices"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/base/topk"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/internal/resource"
)

const (
	bandRows = 256 // in a thread's piece of the search; also the entries read at a time
	maskBits = 64  // the entries that simd.Exceeding tests at a time
)

// Neighbours gives each row i up to count earlier rows j, those with the largest
// |aᵢⱼ|/√aⱼⱼ, in the order of their numbers. "Earlier" is by a fixed random order.
// It reads a dense matrix twice.
func Neighbours(budget resource.Budget, a entries.Matrix, diag []float64, count int) (*csr.Pattern, error) {
	n := len(diag)
	count = max(1, min(count, n-1))
	if err := budget.Afford(Bytes(n, count, 0), "the inverse Cholesky factor", "take fewer neighbours"); err != nil {
		return nil, err
	}
	if int64(n)*int64(count+1) > math.MaxInt32 {
		return nil, csr.ErrTooManyEntries
	}

	// At first each row has room for count columns, and Ptr[i+1] is the length of row i.
	s := newSearch(a, diag)
	p := &csr.Pattern{Rows: n, Cols: n, Ptr: mem.Indices(n + 1), Col: mem.Indices(n * count)}
	par.Ranges(n, bandRows, func(lo, hi int) {
		if budget.Stopped() != nil {
			return
		}
		for k, heap := range s.nearest(lo, hi, count) {
			i := lo + k
			cols := p.Col[i*count:][:len(heap.Items())]
			for c, item := range heap.Items() {
				cols[c] = item.Index
			}
			slices.Sort(cols)
			p.Ptr[i+1] = int32(len(cols))
		}
	})

	// Close the gaps.
	for i := range n {
		length := p.Ptr[i+1]
		copy(p.Col[p.Ptr[i]:], p.Col[i*count:][:length])
		p.Ptr[i+1] = p.Ptr[i] + length
	}
	p.Col = p.Col[:p.Ptr[n]]
	return p, budget.Stopped()
}

// randomPlaces returns each row's place in the random order, by a Fisher-Yates shuffle.
// The places are floats so that simd.Exceeding can compare them.
func randomPlaces(n int) []float64 {
	place := mem.Floats(n)
	stream := random.NewStream(0, 0)
	for i := range place {
		k := stream.Bits(i) % uint64(i+1)
		place[i] = place[k]
		place[k] = float64(i)
	}
	return place
}

// A search is what all threads read to find neighbours.
type search struct {
	upper   access.UpperReader
	sparse  *spmv.Matrix // A's storage, or nil
	dense   *symv.Matrix // likewise
	roots   []float64    // √aᵢᵢ
	inverse []float64    // 1/√aᵢᵢ
	place   []float64    // of each row in the random order
}

func newSearch(a entries.Matrix, diag []float64) *search {
	s := &search{
		upper:   entries.Upper(a),
		sparse:  entries.Sparse(a),
		dense:   entries.Dense(a),
		roots:   mem.Floats(len(diag)),
		inverse: factor.InverseRoots(diag),
		place:   randomPlaces(len(diag)),
	}
	for i, d := range diag {
		s.roots[i] = math.Sqrt(d)
	}
	return s
}

// A band is the search for the neighbours of the rows lo up to hi.
type band struct {
	*search
	lo, hi     int
	heaps      []topk.Heap       // each row's neighbours so far
	thresholds [bandRows]float64 // what a candidate must exceed to enter each heap
	buf        [bandRows]float64
}

// nearest returns the neighbours of the rows lo up to hi. In a full matrix it works
// outward from the diagonal, where the nearest lie if the points are sorted. Few
// entries beat a row's neighbours so far, and a vector kernel finds those.
func (s *search) nearest(lo, hi, count int) []topk.Heap {
	b := &band{search: s, lo: lo, hi: hi, heaps: make([]topk.Heap, hi-lo)}
	items := make([]topk.Item, (hi-lo)*count)
	for k := range b.heaps {
		b.heaps[k] = topk.New(items[k*count:][:count])
	}
	if s.sparse != nil {
		b.scanSparse()
		return b.heaps
	}
	for i := lo; i < hi; i++ {
		b.scanRow(i)
	}
	for j := hi - 2; j >= 0; j-- {
		b.scanColumn(j)
	}
	return b.heaps
}

// offer proposes j as a neighbour of i, where aᵢⱼ = v.
func (b *band) offer(i, j int, v float64) {
	heap := &b.heaps[i-b.lo]
	heap.Offer(math.Abs(v)*b.inverse[j], int32(j))
	b.thresholds[i-b.lo] = heap.Threshold()
}

func (b *band) scanSparse() {
	var row []spmv.Entry
	for i := b.lo; i < b.hi; i++ {
		row = b.sparse.AppendRow(row[:0], i)
		for _, e := range row {
			if b.place[e.Col] < b.place[i] {
				b.offer(i, int(e.Col), e.Val)
			}
		}
	}
}

// scanRow offers row i its entries right of the diagonal.
func (b *band) scanRow(i int) {
	n := len(b.roots)
	for first := i + 1; first < n; first += bandRows {
		values := b.upper(i, first, b.buf[:min(bandRows, n-first)])
		ahead := first + 2*bandRows
		b.prefetch(i, ahead, n)
		b.prefetch(i+1, i+1+ahead-n, n) // Near a row's end, that runs on into the next.
		for at := 0; at < len(values); at += maskBits {
			part := values[at:min(at+maskBits, len(values))]
			mask := simd.Exceeding(part, b.thresholds[i-b.lo], b.roots[first+at:])
			if mask != 0 {
				mask &^= b.later(first+at, i)
			}
			for ; mask != 0; mask &= mask - 1 {
				k := at + bits.TrailingZeros64(mask)
				b.offer(i, first+k, values[k])
			}
		}
	}
}

// scanColumn offers the band's rows their entries in column j, left of the diagonal.
// Those are stored as a part of row j.
func (b *band) scanColumn(j int) {
	const rowsAhead = 3
	first := max(b.lo, j+1)
	values := b.upper(j, first, b.buf[:b.hi-first])
	b.prefetch(j-rowsAhead, first, b.hi)
	for at := 0; at < len(values); at += maskBits {
		part := values[at:min(at+maskBits, len(values))]
		mask := simd.Exceeding(part, b.roots[j], b.thresholds[first-b.lo+at:])
		if mask != 0 {
			mask &= b.later(first+at, j)
		}
		for ; mask != 0; mask &= mask - 1 {
			k := at + bits.TrailingZeros64(mask)
			b.offer(first+k, j, values[k])
		}
	}
}

// prefetch asks for up to bandRows entries of row i, from column j and before column
// end, as far as they lie right of the diagonal.
func (s *search) prefetch(i, j, end int) {
	if s.dense == nil || i < 0 {
		return
	}
	lo, hi := max(j, i+1), min(j+bandRows, end)
	if lo < hi {
		simd.Prefetch(s.dense.Above(i)[lo-i-1 : hi-i-1])
	}
}

var ones = slices.Repeat([]float64{1}, maskBits)

// later returns a bit for each of maskBits rows from first on, which is set if that
// row is later than row i.
func (s *search) later(first, i int) uint64 {
	return simd.Exceeding(s.place[first:min(first+maskBits, len(s.place))], s.place[i], ones)
}
