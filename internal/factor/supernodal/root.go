package supernodal

import (
	"slices"
	"sync"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/strip"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A Root is a float64 factor seen as L = S⁻¹PᵀUᵀP, where P is the ordering, so that
// L·Lᵀ = M. Its methods work in place.
type Root struct {
	*Factor[float64]
	ones func() []float64 // the scaling on the side of L that has none

	// These serve the changes of rank one.
	updater   front.Updater
	term      []float64                      // in the new order, and zero between changes
	local     []float64                      // its elements for the columns of one front
	rotations [strip.MaxHeight]tile.Rotation // for the strip in hand
	front     front.Front[float64]           // the one in hand
}

// NewRoot returns the root of f.
func NewRoot(f *Factor[float64]) *Root {
	return &Root{Factor: f, ones: sync.OnceValue(func() []float64 { return mem.Filled(len(f.Order), 1.0) })}
}

// SolveL multiplies each vector by L⁻¹.
func (l *Root) SolveL(xs [][]float64) { l.pass(xs, l.Scale, (*solve[float64]).forward, l.ones()) }

// SolveLT multiplies each vector by L⁻ᵀ.
func (l *Root) SolveLT(xs [][]float64) { l.pass(xs, l.ones(), (*solve[float64]).backward, l.Scale) }

// MulL multiplies each vector by L.
func (l *Root) MulL(xs [][]float64) {
	l.pass(xs, l.ones(), (*solve[float64]).negatedProduct, l.ones())
	factor.DivideAndNegate(xs, l.Scale)
}

// pass scales the vectors by before, takes them through U with step, and scales them by after.
func (l *Root) pass(xs [][]float64, before []float64, step func(*solve[float64]), after []float64) {
	s := l.workspace()
	defer l.solves.Put(s)
	for batch := range slices.Chunk(xs, tile.Width[float64]()) {
		s.load(batch, before)
		step(s)
		s.store(batch, after)
	}
}

// negatedProduct multiplies by −Uᵀ. It goes from the roots down, so that a block adds only to rows that have been read.
func (s *solve[T]) negatedProduct() {
	s.clearSlots()
	for _, s.stage = range slices.Backward(s.stages) {
		par.Run((*productTask[T])(s), len(s.stage))
		s.addSlots()
	}
}

type productTask[T tile.Float] solve[T]

func (t *productTask[T]) Piece(k int) {
	s := (*solve[T])(t)
	buf := s.buffer()
	defer s.buffers.Put(buf)
	for at := s.stage[k].End - 1; at >= s.stage[k].First; at-- {
		b := &s.f.Blocks[at]
		if b.IsStrip() {
			s.stripProduct(b)
			continue
		}
		s.open(b, buf)
		buf.u.NegatedProduct(buf.x, buf.width)
		s.closeForward(b, buf)
	}
}

// stripProduct is [front.Front.NegatedProduct] for a strip.
func (s *solve[T]) stripProduct(b *strip.Block) {
	height, width := int(b.Height), s.width
	u, own := s.f.StripData[b.Data:], s.own(b)
	further := u[strip.HeadSize(height):]
	for r := height - 1; r >= 0; r-- {
		row := own[r*width:][:width]
		for c := range row {
			row[c] /= -u[r]
		}
		for later := r + 1; later < height; later++ {
			addMultiple(own[later*width:], u[strip.InHead(height, r, later)], row)
		}
		for k, target := range s.targets[b.Start:b.End] {
			addMultiple(s.x[int(target)*width:], further[k*height+r], row)
		}
	}
}

func addMultiple(dst []float64, multiple float64, src []float64) {
	dst = dst[:len(src)]
	for c, v := range src {
		dst[c] += multiple * v
	}
}
