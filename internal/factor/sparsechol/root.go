package sparsechol

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A Root is a float64 factor seen as L = S⁻¹PᵀUᵀP, where P is the ordering, so that
// L·Lᵀ = M. Its methods work in place.
type Root struct {
	*Factor[float64]
	ones []float64 // the scaling on the side of L that has none
}

// NewRoot returns the root of f.
func NewRoot(f *Factor[float64]) *Root { return &Root{Factor: f, ones: mem.Filled(len(f.Order), 1.0)} }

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
func (l *Root) pass(xs [][]float64, before []float64, step func(*solve[float64]), after []float64) {
	s := l.solves.Get()
	defer l.solves.Put(s)
	for batch := range slices.Chunk(xs, tile.Width[float64]()) {
		s.load(l.Factor, batch, batch, before)
		step(s)
		s.store(after)
	}
}

// negatedProduct multiplies by −Uᵀ. It goes from the roots down, so that a node adds only to rows that have been read.
func (s *solve[T]) negatedProduct() {
	f := s.f
	buf := s.buffer()
	for _, k := range slices.Backward(f.split.Top) {
		addRows(s.x, f.Nodes[k].Rest, s.productNode(k, *buf), s.width)
	}
	s.buffers.Put(buf)
	slots := s.x[len(f.Order)*s.width:]
	clear(slots)
	s.run((*productTask[T])(s), len(f.split.Branches))
	for _, b := range s.borders.branches {
		addRows(s.x, b.rows, slots[b.firstSlot*s.width:], s.width)
	}
}

// productNode multiplies the rows of x for a node's pivots, and returns what to add to those of its rest.
func (s *solve[T]) productNode(k int32, buf []T) (rest []T) {
	u := s.f.front(k)
	local, own := s.gather(k, &u, buf)
	u.NegatedProduct(local, s.width)
	copy(own, local)
	return local[u.First*s.width:]
}

// A productTask takes a branch to a piece.
type productTask[T tile.Float] solve[T]

func (t *productTask[T]) Piece(piece int) {
	s := (*solve[T])(t)
	f, w := s.f, s.width
	branch, border := f.split.Branches[piece], &s.borders.branches[piece]
	end := f.Nodes[branch.End-1].End()
	slots, ownSlots := border.slots, s.x[(len(f.Order)+border.firstSlot)*w:]
	buf := s.buffer()
	for k := branch.End - 1; k >= branch.First; k-- {
		rows, terms := f.Nodes[k].Rest, s.productNode(k, *buf)
		inside := countBelow(rows, end)
		earlier := len(slots) - (len(rows) - inside) // the slots of the nodes before this one
		addRows(s.x, rows[:inside], terms, w)
		addRows(ownSlots, slots[earlier:], terms[inside*w:], w)
		slots = slots[:earlier]
	}
	s.buffers.Put(buf)
}
