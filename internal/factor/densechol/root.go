package densechol

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A Root is a float64 factor seen as L = S⁻¹Uᵀ, so that L·Lᵀ = M. Its methods work in place.
type Root struct {
	*Factor[float64]
	ones []float64 // the scaling on the side of L that has none
}

// NewRoot returns the root of f.
func NewRoot(f *Factor[float64]) *Root { return &Root{Factor: f, ones: mem.Filled(f.Dim(), 1.0)} }

// SolveL multiplies each vector by L⁻¹.
func (l *Root) SolveL(xs [][]float64) { l.pass(xs, l.scale, (*solve[float64]).forward, l.ones) }

// SolveLT multiplies each vector by L⁻ᵀ.
func (l *Root) SolveLT(xs [][]float64) { l.pass(xs, l.ones, (*solve[float64]).backward, l.scale) }

// MulL multiplies each vector by L.
func (l *Root) MulL(xs [][]float64) {
	l.pass(xs, l.ones, (*solve[float64]).negatedProduct, l.ones)
	factor.DivideAndNegate(xs, l.scale)
}

// pass scales the vectors by before, takes them through U with step, and scales them by after.
func (l *Root) pass(xs [][]float64, before []float64, step func(s *solve[float64], vectors int), after []float64) {
	s := l.solves.Get()
	defer l.solves.Put(s)
	s.u = &l.u
	for batch := range slices.Chunk(xs, maxVectors) {
		s.x.Load(batch, before, l.u.Columns)
		step(s, len(batch))
		s.x.Store(batch, after)
	}
}

// negatedProduct multiplies by −Uᵀ. It takes the steps of forward in the opposite order.
func (s *solve[T]) negatedProduct(vectors int) {
	n := s.u.Pivots
	run := front.Runner(true, int64(n)*int64(n)*int64(vectors))
	for s.hi = n; s.hi > 0; s.hi = s.lo {
		s.lo = (s.hi - 1) / solveBlock * solveBlock
		run((*forwardRest[T])(s), (n-s.hi+solveBand-1)/solveBand)
		run((*productBlock[T])(s), s.x.Count())
	}
}

// A productBlock multiplies by the block on the diagonal, a panel of x to a piece.
type productBlock[T tile.Float] solve[T]

func (s *productBlock[T]) Piece(k int) {
	x, width := s.x.Panel(k)
	w := tile.Width[T]()
	for panel := (s.hi - 1) / w; panel*w >= s.lo; panel-- {
		s.u.NegatedProductPanel(x, width, panel, s.lo)
	}
}
