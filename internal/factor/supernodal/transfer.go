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

	s.units = mem.Resize(s.units, len(vectors))
	if roundsToGrain := s.f.Widest > 0 && (factor.SizeOf[T]() < 8 || s.width > 1); roundsToGrain {
		s.vectors, s.scale = vectors, scale
		par.Run((*unitTask[T])(s), len(vectors))
	} else {
		mem.Fill(s.units, 1)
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
	unitTask[T tile.Float]  solve[T]
	loadTask[T tile.Float]  solve[T]
	storeTask[T tile.Float] solve[T]
)

func (t *unitTask[T]) Piece(k int) { t.units[k] = factor.Unit(t.vectors[k], t.scale) }

// rowsOf returns those of a piece, which are none once the solve is stopped.
func (s *solve[T]) rowsOf(piece int) (lo, hi int) {
	if s.stopped() {
		return 0, 0
	}
	return piece * transferRows, min((piece+1)*transferRows, len(s.f.Order))
}

// One vector is gathered, so that each thread writes its own part of x. Several are
// read in order, since a row of x then takes one miss of the cache for them all.
func (t *loadTask[T]) Piece(k int) {
	s := (*solve[T])(t)
	lo, hi := s.rowsOf(k)
	if s.width == 1 {
		x := s.x[lo:hi]
		r := s.vectors[0]
		inverse := 1 / s.units[0]
		scale := s.scale[:len(r)]
		for at, i := range s.f.Order[lo:hi] {
			x[at] = r[i] * scale[i] * inverse
		}
		return
	}
	place := s.f.Place[lo:hi]
	scale := s.scale[lo:][:len(place)]
	for c := 0; c < s.width; c += strip.Lanes {
		v, unit := s.lanes(c, lo)
		v0 := v[0][:len(place)]
		v1 := v[1][:len(place)]
		v2 := v[2][:len(place)]
		v3 := v[3][:len(place)]
		u0 := 1 / unit[0]
		u1 := 1 / unit[1]
		u2 := 1 / unit[2]
		u3 := 1 / unit[3]
		for i, at := range place {
			row, multiple := (*[strip.Lanes]float64)(s.x[int(at)*s.width+c:]), scale[i]
			row[0], row[1] = v0[i]*multiple*u0, v1[i]*multiple*u1
			row[2], row[3] = v2[i]*multiple*u2, v3[i]*multiple*u3
		}
	}
}

// lanes returns the vectors from number c on, from element lo on, and their units. The last vector fills the lanes that are spare.
func (s *solve[T]) lanes(c, lo int) (vectors [strip.Lanes][]float64, units [strip.Lanes]float64) {
	for lane := range vectors {
		k := min(c+lane, len(s.vectors)-1)
		vectors[lane], units[lane] = s.vectors[k][lo:], s.units[k]
	}
	return vectors, units
}

func (t *storeTask[T]) Piece(k int) {
	s := (*solve[T])(t)
	lo, hi := s.rowsOf(k)
	place := s.f.Place[lo:hi]
	scale := s.scale[lo:][:len(place)]
	if s.width == 1 {
		x := s.x
		dst := s.vectors[0][lo:][:len(place)]
		unit := s.units[0]
		for i, at := range place {
			dst[i] = x[at] * unit * scale[i]
		}
		return
	}
	for c := 0; c < s.width; c += strip.Lanes {
		v, unit := s.lanes(c, lo)
		v0 := v[0][:len(place)]
		v1 := v[1][:len(place)]
		v2 := v[2][:len(place)]
		v3 := v[3][:len(place)]
		for i, at := range place {
			row, multiple := (*[strip.Lanes]float64)(s.x[int(at)*s.width+c:]), scale[i]
			v0[i], v1[i] = row[0]*unit[0]*multiple, row[1]*unit[1]*multiple
			v2[i], v3[i] = row[2]*unit[2]*multiple, row[3]*unit[3]*multiple
		}
	}
}
