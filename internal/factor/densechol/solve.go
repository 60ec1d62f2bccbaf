package densechol

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

const (
	maxVectors = 240 // that share a pass over the factor
	solveBlock = 192 // rows; a multiple of every tile's width
	solveBand  = 96  // rows that one thread updates together; likewise
)

// A solve is the workspace of one call, and its tasks. The right-hand sides are the columns of x.
type solve[T tile.Float] struct {
	u      *front.Front[T]
	x      factor.Block[T]
	one    [2][]float64  // holds Apply's dst and r as lists, with no allocation
	copies par.Pool[[]T] // each holds a band of a block of U
	lo, hi int           // the block of rows in hand
}

// Apply sets dst = M⁻¹·r.
func (f *Factor[T]) Apply(dst, r []float64) {
	s := f.solves.Get()
	s.one = [2][]float64{dst, r}
	s.apply(f, s.one[:1], s.one[1:])
	clear(s.one[:])
	f.solves.Put(s)
}

// ApplyMany sets each dst[k] = M⁻¹·r[k].
func (f *Factor[T]) ApplyMany(dst, r [][]float64) {
	s := f.solves.Get()
	for lo := 0; lo < len(r); lo += maxVectors {
		hi := min(lo+maxVectors, len(r))
		s.apply(f, dst[lo:hi], r[lo:hi])
	}
	f.solves.Put(s)
}

func (s *solve[T]) apply(f *Factor[T], dst, r [][]float64) {
	s.u = &f.u
	s.x.Load(r, f.scale, f.u.Columns)
	s.forward(len(r))
	s.backward(len(r))
	s.x.Store(dst, f.scale)
}

// forward solves with Uᵀ. It solves for a block of rows, and then subtracts that block from the rows that remain.
func (s *solve[T]) forward(vectors int) {
	n := s.u.Pivots
	run := front.Runner(true, int64(n)*int64(n)*int64(vectors))
	for s.lo = 0; s.lo < n; s.lo = s.hi {
		s.hi = min(s.lo+solveBlock, n)
		run((*forwardBlock[T])(s), s.x.Count())
		run((*forwardRest[T])(s), (n-s.hi+solveBand-1)/solveBand)
	}
}

// backward solves with U, in the same way.
func (s *solve[T]) backward(vectors int) {
	n := s.u.Pivots
	run := front.Runner(true, int64(n)*int64(n)*int64(vectors))
	for s.hi = n; s.hi > 0; s.hi = s.lo {
		s.lo = (s.hi - 1) / solveBlock * solveBlock
		run((*backwardBlock[T])(s), s.x.Count())
		run((*backwardRest[T])(s), s.lo/solveBand)
	}
}

// A piece of a task on the block is a panel of x. A piece of a task on the rest is
// a band of rows.
type (
	forwardBlock[T tile.Float]  solve[T]
	forwardRest[T tile.Float]   solve[T]
	backwardBlock[T tile.Float] solve[T]
	backwardRest[T tile.Float]  solve[T]
)

func (s *forwardBlock[T]) Piece(k int) {
	x, width := s.x.Panel(k)
	w := tile.Width[T]()
	for panel := s.lo / w; panel*w < s.hi; panel++ {
		s.u.ForwardPanel(x, width, panel, s.lo)
	}
}

func (s *forwardRest[T]) Piece(piece int) {
	w := tile.Width[T]()
	top := s.hi + piece*solveBand
	bottom := min(top+solveBand, s.u.Columns)
	for k := range s.x.Count() {
		x, width := s.x.Panel(k)
		step := tile.Blocks().Step(s.hi - s.lo)
		if width == 1 { // which needs long streams of U, and no blocking
			step = s.hi - s.lo
		}
		for lo := s.lo; lo < s.hi; lo += step {
			for i := top; i < bottom; i += w {
				s.u.SubtractAbove(x, width, i, min(i+w, bottom), lo, min(lo+step, s.hi))
			}
		}
	}
}

func (s *backwardBlock[T]) Piece(k int) {
	x, width := s.x.Panel(k)
	w := tile.Width[T]()
	for panel := (s.hi - 1) / w; panel*w >= s.lo; panel-- {
		s.u.BackwardPanel(x, width, panel, s.lo)
	}
}

func (s *backwardRest[T]) Piece(piece int) {
	w, top := tile.Width[T](), piece*solveBand
	if s.x.Count() == 1 {
		x, width := s.x.Panel(0)
		for j := s.lo; j < s.hi; j += w {
			s.u.SubtractBelow(x, width, j, min(j+w, s.u.Columns), top, top+solveBand)
		}
		return
	}

	// A panel of U is too shallow for a tile to run at full speed. For many vectors it pays to join several.
	band := s.copies.Get()
	defer s.copies.Put(band)
	stride := solveBlock + tile.Line[T]()
	*band = mem.Resize(*band, solveBand*stride)
	for j := s.lo; j < s.hi; j += w {
		u, width := s.u.At(top, j)
		for i := range solveBand {
			copy((*band)[i*stride+j-s.lo:], u[i*width:][:width])
		}
	}
	step := tile.Blocks().Step(s.hi - s.lo)
	for k := range s.x.Count() {
		x, width := s.x.Panel(k)
		for j := s.lo; j < s.hi; j += step {
			for i := 0; i < solveBand; i += tile.Rows {
				u := (*band)[i*stride+j-s.lo:]
				tile.Multiply(tile.Subtract, min(step, s.hi-j), width, x[(top+i)*width:], width, u, stride, 1, x[j*width:], width)
			}
		}
	}
}
