package supernodal

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/strip"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// transferRows is the rows in a piece of the tasks that load and store x.
const transferRows = 4096

// load sizes x for some vectors, and sets it to diag(scale) times those, in the new order.
func (s *solve[T]) load(vectors [][]float64, scale []float64) {
	s.width = 1
	if len(vectors) > 1 {
		s.width = tile.RoundUp(len(vectors), strip.Lanes)
	}
	s.x = mem.Resize(s.x, (len(s.f.Order)+s.slots)*s.width)

	s.units = s.units[:0]
	roundsToGrain := s.f.Widest > 0 && (factor.SizeOf[T]() < 8 || s.width > 1)
	for _, v := range vectors {
		unit := 1.0
		if roundsToGrain {
			unit = factor.Unit(v, scale)
		}
		s.units = append(s.units, unit)
	}
	s.transfer((*loadTask[T])(s), vectors, scale)
}

// store sets some vectors to diag(scale)·x, in A's order.
func (s *solve[T]) store(vectors [][]float64, scale []float64) {
	s.transfer((*storeTask[T])(s), vectors, scale)
}

func (s *solve[T]) transfer(task par.Task, vectors [][]float64, scale []float64) {
	s.vectors, s.scale = vectors, scale
	par.Run(task, (len(s.f.Order)+transferRows-1)/transferRows)
	s.vectors = nil
}

type (
	loadTask[T tile.Float]  solve[T]
	storeTask[T tile.Float] solve[T]
)

func (t *loadTask[T]) Piece(k int) {
	s := (*solve[T])(t)
	if s.stopped() {
		return
	}
	lo, hi := k*transferRows, min((k+1)*transferRows, len(s.f.Order))
	width, scale := s.width, s.scale
	x := s.x[lo*width : hi*width]
	if len(s.vectors) < width {
		clear(x)
	}
	for c, r := range s.vectors {
		inverse := 1 / s.units[c]
		for at, i := range s.f.Order[lo:hi] {
			x[at*width+c] = r[i] * scale[i] * inverse
		}
	}
}

func (t *storeTask[T]) Piece(k int) {
	s := (*solve[T])(t)
	if s.stopped() {
		return
	}
	lo, hi := k*transferRows, min((k+1)*transferRows, len(s.f.Order))
	width, place := s.width, s.f.Place[lo:hi]
	scale := s.scale[lo:][:len(place)]
	for c, v := range s.vectors {
		x, dst, unit := s.x[c:], v[lo:][:len(place)], s.units[c]
		for i, at := range place {
			dst[i] = x[int(at)*width] * unit * scale[i]
		}
	}
}
