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
	s := search{upper: entries.Upper(a), sparse: entries.Sparse(a), dense: entries.Dense(a), roots: mem.Floats(n), inverse: factor.InverseRoots(diag), turn: turns(n)}
	for i, d := range diag {
		s.roots[i] = math.Sqrt(d)
	}
	p := &csr.Pattern{Rows: n, Cols: n, Ptr: mem.Indices(n + 1), Col: mem.Indices(n * count)}
	par.Run(par.Func(func(piece int) {
		if budget.Stopped() != nil {
			return
		}
		for k, h := range s.band(piece*bandRows, min((piece+1)*bandRows, n), count) {
			i := piece*bandRows + k
			cols := p.Col[i*count:][:len(h.Items())]
			for c, item := range h.Items() {
				cols[c] = item.Index
			}
			slices.Sort(cols)
			p.Ptr[i+1] = int32(len(cols))
		}
	}), (n+bandRows-1)/bandRows)
	for i := range n { // close the gaps
		p.Ptr[i+1] = p.Ptr[i] + int32(copy(p.Col[p.Ptr[i]:], p.Col[i*count:][:p.Ptr[i+1]]))
	}
	p.Col = p.Col[:p.Ptr[n]]
	return p, budget.Stopped()
}

// turns returns each row's place in the random order.
func turns(n int) []float64 {
	turn := mem.Floats(n)
	for i := range turn {
		k := random.NewStream(0, 0).Bits(i) % uint64(i+1)
		turn[i] = turn[k]
		turn[k] = float64(i)
	}
	return turn
}

const bandRows, chunk = 256, 64

type search struct {
	upper          access.UpperReader
	sparse         *spmv.Matrix
	dense          *symv.Matrix
	roots, inverse []float64 // √aᵢᵢ, and its reciprocal
	turn           []float64 // each row's place in the order
}

// band finds the neighbours of the rows lo up to hi. It works outward from the
// diagonal, where the nearest lie if the points are sorted. Few entries beat a
// row's neighbours so far, and a kernel finds those.
func (s *search) band(lo, hi, count int) []topk.Heap {
	heaps, items := make([]topk.Heap, hi-lo), make([]topk.Item, (hi-lo)*count)
	var buf [bandRows]float64
	var least [bandRows]float64 // each heap's threshold
	var row []spmv.Entry
	offer := func(i, j int, v float64) {
		heaps[i-lo].Offer(math.Abs(v)*s.inverse[j], int32(j))
		least[i-lo] = heaps[i-lo].Threshold()
	}
	for i := lo; i < hi; i++ {
		if heaps[i-lo] = topk.New(items[(i-lo)*count:][:count]); s.sparse != nil {
			row = s.sparse.AppendRow(row[:0], i)
			for _, e := range row {
				if s.turn[e.Col] < s.turn[i] {
					offer(i, int(e.Col), e.Val)
				}
			}
			continue
		}
		for first := i + 1; first < len(s.roots); first += bandRows {
			values := s.upper(i, first, buf[:min(bandRows, len(s.roots)-first)])
			s.prefetch(i, first+2*bandRows, len(s.roots))
			s.prefetch(i+1, first+2*bandRows-len(s.roots)+i+1, len(s.roots))
			for at := 0; at < len(values); at += chunk {
				set := simd.Exceeding(values[at:min(at+chunk, len(values))], least[i-lo], s.roots[first+at:])
				if set != 0 {
					set &^= s.later(first+at, i)
				}
				for ; set != 0; set &= set - 1 {
					k := at + bits.TrailingZeros64(set)
					offer(i, first+k, values[k])
				}
			}
		}
	}
	for j := hi - 2; j >= 0 && s.sparse == nil; j-- { // the mirror image, left of the diagonal
		first := max(lo, j+1)
		values := s.upper(j, first, buf[:hi-first])
		s.prefetch(j-3, first, hi)
		for at := 0; at < len(values); at += chunk {
			set := simd.Exceeding(values[at:min(at+chunk, len(values))], s.roots[j], least[first-lo+at:])
			if set != 0 {
				set &= s.later(first+at, j)
			}
			for ; set != 0; set &= set - 1 {
				k := at + bits.TrailingZeros64(set)
				offer(first+k, j, values[k])
			}
		}
	}
	return heaps
}

// prefetch asks for up to bandRows entries of row i, from column j and before column
// end, as far as they lie right of the diagonal.
func (s *search) prefetch(i, j, end int) {
	if lo, hi := max(j, i+1), min(j+bandRows, end); s.dense != nil && i >= 0 && lo < hi {
		simd.Prefetch(s.dense.Above(i)[lo-i-1 : hi-i-1])
	}
}

var ones = slices.Repeat([]float64{1}, chunk)

// later returns a bit for each of a chunk of rows from first on that is later than row i.
func (s *search) later(first, i int) uint64 {
	return simd.Exceeding(s.turn[first:min(first+chunk, len(s.turn))], s.turn[i], ones)
}
