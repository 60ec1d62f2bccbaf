package densechol

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// A Root is a float64 factor seen as L = S⁻¹Uᵀ, so that L·Lᵀ = M. Its methods work in place.
type Root struct {
	*Factor[float64]
	ones []float64 // the scaling on the side of L that has none

	updater front.Updater
	vector  []float64 // for a change, with an element for each of the front's columns
}

type sweep = front.Sweep[float64]

// NewRoot returns the root of f.
func NewRoot(f *Factor[float64]) *Root { return &Root{Factor: f, ones: mem.Filled(f.Dim(), 1.0)} }

// SolveL multiplies each vector by L⁻¹.
func (l *Root) SolveL(xs [][]float64) { l.pass(xs, l.scale, (*sweep).Forward, l.ones) }

// SolveLT multiplies each vector by L⁻ᵀ.
func (l *Root) SolveLT(xs [][]float64) { l.pass(xs, l.ones, (*sweep).Backward, l.scale) }

// MulL multiplies each vector by L.
func (l *Root) MulL(xs [][]float64) {
	l.pass(xs, l.ones, (*sweep).NegatedProduct, l.ones)
	factor.DivideAndNegate(xs, l.scale)
}

// pass scales the vectors by before, takes them through U with step, and scales them by after.
func (l *Root) pass(xs [][]float64, before []float64, step func(s *sweep, vectors int), after []float64) {
	s := l.solves.Get()
	defer l.solves.Put(s)
	for batch := range slices.Chunk(xs, maxVectors) {
		s.load(l.Factor, batch, before)
		step(&s.Sweep, len(batch))
		s.x.Store(batch, after)
	}
}
