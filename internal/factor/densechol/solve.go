package densechol

import (
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// maxVectors is how many share a pass over the factor.
const maxVectors = 240

// A solve is the workspace of one call. The right-hand sides are the columns of x.
type solve[T tile.Float] struct {
	front.Sweep[T]
	x   factor.Block[T]
	one [2][]float64 // holds Apply's dst and r as lists, with no allocation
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
	s.load(f, r, f.scale)
	s.Forward(len(r))
	s.Backward(len(r))
	s.x.Store(dst, f.scale)
}

// load takes some vectors, multiplied by scale, for a sweep with f.
func (s *solve[T]) load(f *Factor[T], vectors [][]float64, scale []float64) {
	s.U, s.X = &f.u, &s.x
	s.x.Load(vectors, scale, f.u.Columns)
}
