package incomplete

import (
	"slices"

	"github.com/flexquad/flexquad/internal/base/random"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/par"
)

// A Factor is M = C·Cᵀ.
type Factor struct {
	layout
	shift  float64
	solves par.Pool[halfSolves]
}

// halfSolves is the task of solving both halves in one direction.
type halfSolves struct {
	halves   []*part
	dst, r   []float64
	backward bool
}

// Piece implements par.Task.
func (s *halfSolves) Piece(k int) {
	if s.backward {
		s.halves[k].Backward(s.dst)
	} else {
		s.halves[k].Forward(s.dst, s.r)
	}
}

// Apply sets dst = M⁻¹·r.
func (f *Factor) Apply(dst, r []float64) {
	n := len(f.position)
	dst, r = dst[:n], r[:n]
	if f.seam == nil {
		f.halves[0].Forward(dst, r)
		f.halves[0].Backward(dst)
		return
	}

	s := f.solves.Get()
	*s = halfSolves{halves: f.halves, dst: dst, r: r}
	par.Run(s, len(f.halves))
	f.seam.Forward(dst, r)
	f.seam.Backward(dst)
	s.backward = true
	par.Run(s, len(f.halves))
	*s = halfSolves{}
	f.solves.Put(s)
}

// Shift returns the share of its diagonal that was added to A.
func (f *Factor) Shift() float64 { return f.shift }

// LogDet returns log det M.
func (f *Factor) LogDet() float64 {
	var sum float64
	for _, p := range f.parts() {
		sum -= 2 * factor.SumOfLogs(p.Scale)
	}
	return sum
}

// Sample implements factor.Sampled, with F = C.
func (f *Factor) Sample(z []float64, signs random.Stream) {
	for i := range f.position {
		z[i] = signs.Sign(i)
	}
	for _, p := range slices.Backward(f.parts()) { // upwards, so that the product can be in place
		for k, i := range slices.Backward(p.Unknown) {
			sum := z[i] + p.Near[k]*z[p.Unknown[max(k-1, 0)]]
			cols, vals := p.Row(k)
			for e, j := range cols {
				sum += vals[e] * z[j]
			}
			z[i] = sum / p.Scale[k]
		}
	}
}
