package supernodal

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/strip"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/resource"
)

// A solve is the workspace of one call.
type solve[T tile.Float] struct {
	f *Factor[T]
	*schedule
	stop func() error // once this returns an error, the solve leaves its work undone; or nil

	// x has a row for each pivot and then one for each slot, with an element for each right-hand
	// side. The width of a row is 1 for one vector, and otherwise a multiple of strip.Lanes.
	x     []float64
	width int
	units []float64 // what each right-hand side was divided by

	vectors [][]float64  // that are being loaded or stored
	scale   []float64    // that multiplies them
	one     [2][]float64 // holds Apply's dst and r as lists, with no allocation

	stage   []task // in hand
	buffers par.Pool[frontBuffer[T]]
}

// Apply sets dst = M⁻¹·r.
func (f *Factor[T]) Apply(dst, r []float64) { f.applyUntil(nil, dst, r) }

// Within returns f for the solves of a set-up. Once the budget is stopped, they end early and their results mean nothing.
func (f *Factor[T]) Within(budget resource.Budget) factor.Factor {
	return stoppable[T]{f: f, stop: budget.Stopped}
}

type stoppable[T tile.Float] struct {
	f    *Factor[T]
	stop func() error
}

func (s stoppable[T]) Apply(dst, r []float64) { s.f.applyUntil(s.stop, dst, r) }

func (f *Factor[T]) applyUntil(stop func() error, dst, r []float64) {
	s := f.workspace()
	s.stop = stop
	s.one = [2][]float64{dst, r}
	s.apply(s.one[:1], s.one[1:])
	clear(s.one[:])
	s.stop = nil
	f.solves.Put(s)
}

// RandomForm returns zᵀ(UᵀU)⁻¹z for a z with random elements of up to ½, for half the cost of
// a solve. Once the budget is stopped, it ends early and its result means nothing.
func (f *Factor[T]) RandomForm(budget resource.Budget) float64 {
	s := f.workspace()
	defer f.solves.Put(s)
	s.width = 1
	s.x = mem.Resize(s.x, len(f.Order)+s.slots)
	z := s.x[:len(f.Order)]
	factor.FillRandom(z)
	s.stop = budget.Stopped
	s.forward()
	s.stop = nil
	return simd.Dot(z, z)
}

// ApplyMany sets each dst[k] = M⁻¹·r[k], a tile's width of them to a pass over the factor.
func (f *Factor[T]) ApplyMany(dst, r [][]float64) {
	s := f.workspace()
	for lo := 0; lo < len(r); lo += tile.Width[T]() {
		hi := min(lo+tile.Width[T](), len(r))
		s.apply(dst[lo:hi], r[lo:hi])
	}
	f.solves.Put(s)
}

func (f *Factor[T]) workspace() *solve[T] {
	s := f.solves.Get()
	s.f = f
	s.schedule = f.schedule()
	return s
}

func (s *solve[T]) apply(dst, r [][]float64) {
	s.load(r, s.f.Scale)
	s.forward()
	s.backward()
	s.store(dst, s.f.Scale)
}

func (s *solve[T]) stopped() bool { return s.stop != nil && s.stop() != nil }

// forward solves with Uᵀ, from the leaves up.
func (s *solve[T]) forward() {
	s.clearSlots()
	for _, s.stage = range s.stages {
		par.Run((*forwardTask[T])(s), len(s.stage))
		s.addSlots()
	}
}

// backward solves with U, from the roots down.
func (s *solve[T]) backward() {
	for _, s.stage = range slices.Backward(s.stages) {
		par.Run((*backwardTask[T])(s), len(s.stage))
	}
}

func (s *solve[T]) clearSlots() { clear(s.x[len(s.f.Order)*s.width:]) }

// addSlots adds those of the stage in hand to the rows that they stand for.
func (s *solve[T]) addSlots() {
	for k := range s.stage {
		t := &s.stage[k]
		addRows(s.x, s.width, t.border, s.x[t.firstSlot*s.width:], s.width)
	}
}

// The tasks are types, and not closures, so that a solve allocates nothing.
type (
	forwardTask[T tile.Float]  solve[T]
	backwardTask[T tile.Float] solve[T]
)

func (t *forwardTask[T]) Piece(k int) {
	s := (*solve[T])(t)
	buf := s.buffer()
	defer s.buffers.Put(buf)
	strips := strip.Matrix{Columns: s.targets, Data: s.f.StripData}
	blocks := s.f.Blocks[s.stage[k].First:s.stage[k].End]
	for len(blocks) > 0 && !s.stopped() {
		done := 1
		if b := &blocks[0]; b.IsStrip() {
			done = strips.Forward(blocks, s.x, s.width)
		} else {
			s.forwardFront(b, buf)
		}
		blocks = blocks[done:]
	}
}

func (t *backwardTask[T]) Piece(k int) {
	s := (*solve[T])(t)
	buf := s.buffer()
	defer s.buffers.Put(buf)
	strips := strip.Matrix{Columns: s.f.Columns, Data: s.f.StripData}
	blocks := s.f.Blocks[s.stage[k].First:s.stage[k].End]
	for len(blocks) > 0 && !s.stopped() {
		done := 1
		if b := &blocks[len(blocks)-1]; b.IsStrip() {
			done = strips.Backward(blocks, s.x, s.width)
		} else {
			s.backwardFront(b, buf)
		}
		blocks = blocks[:len(blocks)-done]
	}
}
