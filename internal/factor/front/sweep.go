package front

import (
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

const (
	// SweepBlock is the rows that a Sweep solves for at a time. It is a multiple of every tile's width.
	SweepBlock = 192

	sweepBand = 96 // rows that one thread updates together; likewise
)

// Panels are right-hand sides, cut into groups of columns that each have the form which [Front.Forward] takes.
type Panels[T tile.Float] interface {
	Count() int
	Panel(k int) (x []T, width int)
}

// A Sweep solves with a large front on several threads. It takes a block
// of rows at a time, and then subtracts that block from the rows that remain.
type Sweep[T tile.Float] struct {
	U *Front[T]
	X Panels[T]

	copies par.Pool[[]T] // each holds a band of a block of U
	lo, hi int           // the block of rows in hand
}

// runner returns the way to run the tasks for so many right-hand sides.
func (s *Sweep[T]) runner(vectors int) func(par.Task, int) {
	const workPerRead = 4 // Reading an entry takes as long as so many multiply-adds with it.
	entries := int64(s.U.Pivots) * int64(s.U.Columns-s.U.Pivots/2)
	return Runner(true, entries*int64(max(vectors, workPerRead))/2) // A sweep has many short steps, so it needs twice the usual work.
}

// bandsRightOfBlock counts those of the columns in the later panels.
func (s *Sweep[T]) bandsRightOfBlock() int {
	return max(s.U.Columns-tile.RoundUp(s.hi, tile.Width[T]())+sweepBand-1, 0) / sweepBand
}

// Forward is [Front.Forward] for so many right-hand sides.
func (s *Sweep[T]) Forward(vectors int) {
	run := s.runner(vectors)
	for s.lo = 0; s.lo < s.U.Pivots; s.lo = s.hi {
		s.hi = min(s.lo+SweepBlock, s.U.Pivots)
		run((*forwardBlock[T])(s), s.X.Count())
		run((*forwardRest[T])(s), s.bandsRightOfBlock())
	}
}

// ForwardUnits is Forward for the columns of the identity from first on, which starts a block. It skips the
// earlier rows, which are zero. Before each block it calls stopped, and returns its error.
func (s *Sweep[T]) ForwardUnits(first, vectors int, stopped func() error) error {
	run := s.runner(vectors)
	for s.lo = first; s.lo < s.U.Pivots; s.lo = s.hi {
		if err := stopped(); err != nil {
			return err
		}
		s.hi = min(s.lo+SweepBlock, s.U.Pivots)
		if s.lo == first {
			run((*unitBlock[T])(s), s.X.Count())
		} else {
			run((*forwardBlock[T])(s), s.X.Count())
		}
		run((*forwardRest[T])(s), s.bandsRightOfBlock())
	}
	return nil
}

// Backward is [Front.Backward] for so many right-hand sides.
func (s *Sweep[T]) Backward(vectors int) {
	run := s.runner(vectors)
	s.hi = s.U.Pivots
	if s.bandsRightOfBlock() > 0 {
		run((*fromRest[T])(s), (s.U.Pivots+sweepBand-1)/sweepBand)
	}
	for ; s.hi > 0; s.hi = s.lo {
		s.lo = (s.hi - 1) / SweepBlock * SweepBlock
		run((*backwardBlock[T])(s), s.X.Count())
		run((*backwardRest[T])(s), s.lo/sweepBand)
	}
}

// NegatedProduct is [Front.NegatedProduct] for so many vectors. It takes the steps of Forward in the opposite order.
func (s *Sweep[T]) NegatedProduct(vectors int) {
	run := s.runner(vectors)
	for s.hi = s.U.Pivots; s.hi > 0; s.hi = s.lo {
		s.lo = (s.hi - 1) / SweepBlock * SweepBlock
		run((*forwardRest[T])(s), s.bandsRightOfBlock())
		run((*productBlock[T])(s), s.X.Count())
	}
}

// A piece of a task on the block is a panel of x. A piece of a task on the rest is
// a band of rows.
type (
	forwardBlock[T tile.Float]  Sweep[T]
	forwardRest[T tile.Float]   Sweep[T]
	backwardBlock[T tile.Float] Sweep[T]
	backwardRest[T tile.Float]  Sweep[T]
	fromRest[T tile.Float]      Sweep[T]
)

func (s *forwardBlock[T]) Piece(k int) {
	x, width := s.X.Panel(k)
	w := tile.Width[T]()
	for panel := s.lo / w; panel*w < s.hi; panel++ {
		s.U.ForwardPanel(x, width, panel, s.lo)
	}
}

func (s *forwardRest[T]) Piece(piece int) {
	w := tile.Width[T]()
	top := tile.RoundUp(s.hi, w) + piece*sweepBand
	bottom := min(top+sweepBand, s.U.Columns)
	for k := range s.X.Count() {
		x, width := s.X.Panel(k)
		step := tile.Blocks().Step(s.hi - s.lo)
		if width == 1 { // which needs long streams of U, and no blocking
			step = s.hi - s.lo
		}
		for lo := s.lo; lo < s.hi; lo += step {
			for i := top; i < bottom; i += w {
				s.U.SubtractAbove(x, width, i, min(i+w, bottom), lo, min(lo+step, s.hi))
			}
		}
	}
}

func (s *backwardBlock[T]) Piece(k int) {
	x, width := s.X.Panel(k)
	w := tile.Width[T]()
	for panel := (s.hi - 1) / w; panel*w >= s.lo; panel-- {
		s.U.BackwardPanel(x, width, panel, s.lo)
	}
}

func (s *backwardRest[T]) Piece(piece int) {
	w, top := tile.Width[T](), piece*sweepBand
	if s.X.Count() == 1 {
		x, width := s.X.Panel(0)
		for j := s.lo; j < s.hi; j += w {
			s.U.SubtractBelow(x, width, j, min(j+w, s.U.Columns), top, top+sweepBand)
		}
		return
	}

	// A panel of U is too shallow for a tile to run at full speed. For many vectors it pays to join several.
	band := s.copies.Get()
	defer s.copies.Put(band)
	stride := SweepBlock + tile.Line[T]()
	*band = mem.Resize(*band, sweepBand*stride)
	for j := s.lo; j < s.hi; j += w {
		u, width := s.U.At(top, j)
		for i := range sweepBand {
			copy((*band)[i*stride+j-s.lo:], u[i*width:][:width])
		}
	}
	step := tile.Blocks().Step(s.hi - s.lo)
	for k := range s.X.Count() {
		x, width := s.X.Panel(k)
		for j := s.lo; j < s.hi; j += step {
			for i := 0; i < sweepBand; i += tile.Rows {
				u := (*band)[i*stride+j-s.lo:]
				tile.Multiply(tile.Subtract, min(step, s.hi-j), width,
					tile.ByRows(x[(top+i)*width:], width),
					tile.ByRows(u, stride),
					tile.ByRows(x[j*width:], width))
			}
		}
	}
}

// This subtracts the panels that hold only the front's rest from a band of the pivots' rows.
func (s *fromRest[T]) Piece(piece int) {
	w, top := tile.Width[T](), piece*sweepBand
	for k := range s.X.Count() {
		x, width := s.X.Panel(k)
		for j := tile.RoundUp(s.U.Pivots, w); j < s.U.Columns; j += w {
			s.U.SubtractBelow(x, width, j, min(j+w, s.U.Columns), top, min(top+sweepBand, s.U.Pivots))
		}
	}
}

// A productBlock multiplies by the block on the diagonal, a panel of x to a piece.
type productBlock[T tile.Float] Sweep[T]

func (s *productBlock[T]) Piece(k int) {
	x, width := s.X.Panel(k)
	w := tile.Width[T]()
	for panel := (s.hi - 1) / w; panel*w >= s.lo; panel-- {
		s.U.NegatedProductPanel(x, width, panel, s.lo)
	}
}

// A unitBlock is a forwardBlock for x that is the identity there. Each panel of x skips the rows above its ones.
type unitBlock[T tile.Float] Sweep[T]

func (s *unitBlock[T]) Piece(k int) {
	x, width := s.X.Panel(k)
	w := tile.Width[T]()
	lo := s.lo + k*w
	for panel := lo / w; panel*w < s.hi; panel++ {
		s.U.ForwardPanel(x, width, panel, lo)
	}
}
