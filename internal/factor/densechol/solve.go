package densechol

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

const (
	maxVectors      = 240     // that share a pass over the factor
	solveBlock      = 192     // rows; a multiple of every tile's width
	minParallelWork = 1 << 18 // multiply-adds in a solve that is worth several threads
)

// A solve is the workspace of one call, and its tasks. The right-hand sides are
// the columns of x, and U is the left operand of each tile.
type solve[T tile.Float] struct {
	f      *Factor[T]
	x      factor.Block[T]
	one    [2][]float64 // holds Apply's dst and r as lists, with no allocation
	lo, hi int          // the block of rows in hand
}

// Apply sets dst = M⁻¹·r.
func (f *Factor[T]) Apply(dst, r []float64) {
	s := f.solves.Get()
	s.one = [2][]float64{dst, r}
	s.run(f, s.one[:1], s.one[1:])
	clear(s.one[:])
	f.solves.Put(s)
}

// ApplyMany sets each dst[k] = M⁻¹·r[k].
func (f *Factor[T]) ApplyMany(dst, r [][]float64) {
	s := f.solves.Get()
	for lo := 0; lo < len(r); lo += maxVectors {
		hi := min(lo+maxVectors, len(r))
		s.run(f, dst[lo:hi], r[lo:hi])
	}
	f.solves.Put(s)
}

// run solves with Uᵀ and then with U. Each solves for a block of rows, and then
// subtracts that block from the rows that remain.
func (s *solve[T]) run(f *Factor[T], dst, r [][]float64) {
	n, w := f.u.N, tile.Width[T]()
	run := par.Run
	if n*n*len(r) < minParallelWork {
		run = par.RunAlone
	}
	s.f = f
	s.x.Load(r, f.scale, n)
	for s.lo = 0; s.lo < n; s.lo = s.hi {
		s.hi = min(s.lo+solveBlock, n)
		run((*forwardBlock[T])(s), s.x.Count())
		run((*forwardRest[T])(s), (n-s.hi+w-1)/w)
	}
	for s.hi = n; s.hi > 0; s.hi = s.lo {
		s.lo = (s.hi - 1) / solveBlock * solveBlock
		run((*backwardBlock[T])(s), s.x.Count())
		run((*backwardRest[T])(s), s.lo/w)
	}
	s.x.Store(dst, f.scale)
}

// subtractAbove subtracts Uᵀ·x from the strip at row i of x's panel k, taking x's
// rows from s.lo up to end.
func (s *solve[T]) subtractAbove(k, i, end int) {
	x, stride := s.x.Panel(k)
	tile.Multiply(tile.Subtract, end-s.lo, s.x.Width(k),
		x[i*stride:], stride,
		s.f.u.At(s.lo, i), 1, tile.Width[T](),
		x[s.lo*stride:], stride)
}

// subtractBelow subtracts U·x from the strip at row i of x's panel k, taking x's rows
// from first up to end. Those columns of U must lie in one of its panels.
func (s *solve[T]) subtractBelow(k, i, first, end int) {
	x, stride := s.x.Panel(k)
	tile.Multiply(tile.Subtract, end-first, s.x.Width(k),
		x[i*stride:], stride,
		s.f.u.At(i, first), tile.Width[T](), 1,
		x[first*stride:], stride)
}

// A piece of a task on the block is a panel of x. A piece of a task on the rest is
// tile.Width rows.
type (
	forwardBlock[T tile.Float]  solve[T]
	forwardRest[T tile.Float]   solve[T]
	backwardBlock[T tile.Float] solve[T]
	backwardRest[T tile.Float]  solve[T]
)

func (t *forwardBlock[T]) Piece(k int) {
	s := (*solve[T])(t)
	x, stride := s.x.Panel(k)
	for i := s.lo; i < s.hi; i += tile.Rows {
		if i > s.lo {
			s.subtractAbove(k, i, i)
		}
		tile.Forward(&s.f.triangles[i/tile.Rows], x[i*stride:], stride, s.x.Width(k), tile.Grain[T]())
	}
}

func (t *forwardRest[T]) Piece(piece int) {
	s := (*solve[T])(t)
	w := tile.Width[T]()
	first := s.hi + piece*w
	end := min(first+w, s.f.u.N)
	for k := range s.x.Count() {
		for i := first; i < end; i += tile.Rows {
			s.subtractAbove(k, i, s.hi)
		}
	}
}

func (t *backwardBlock[T]) Piece(k int) {
	s := (*solve[T])(t)
	w := tile.Width[T]()
	x, stride := s.x.Panel(k)
	for i := s.hi - tile.Rows; i >= s.lo; i -= tile.Rows {
		for j := i + tile.Rows; j < s.hi; {
			nextPanel := j - j%w + w
			s.subtractBelow(k, i, j, min(nextPanel, s.hi))
			j = nextPanel
		}
		tile.Backward(&s.f.triangles[i/tile.Rows], x[i*stride:], stride, s.x.Width(k), tile.Grain[T]())
	}
}

func (t *backwardRest[T]) Piece(piece int) {
	s := (*solve[T])(t)
	w := tile.Width[T]()
	for k := range s.x.Count() {
		for j := s.lo; j < s.hi; j += w {
			for i := piece * w; i < (piece+1)*w; i += tile.Rows {
				s.subtractBelow(k, i, j, min(j+w, s.hi))
			}
		}
	}
}
