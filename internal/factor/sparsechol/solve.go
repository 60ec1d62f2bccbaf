package sparsechol

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/resource"
)

const (
	// minParallelWork is the multiply-adds in a solve that is worth several threads.
	minParallelWork = 60_000
	// transferRows is the rows in a piece of the tasks that load and store x.
	transferRows = 4096
)

// A solve is the workspace of one call.
type solve[T tile.Float] struct {
	f       *Factor[T]
	borders *borders
	run     func(par.Task, int)
	stop    func() error // once this returns an error, the solve leaves its work undone; or nil

	// x has a row for each pivot and then one for each slot of the borders, with an element for
	// each right-hand side. The width of a row is 1 for one vector, and otherwise whole cache lines.
	x     []T
	width int
	units []float64 // what each right-hand side was divided by

	before, after []float64 // multiply r as it is loaded, and dst as it is stored

	dst, r  [][]float64
	one     [2][]float64  // holds Apply's dst and r as lists, with no allocation
	buffers par.Pool[[]T] // each holds the rows of x for one front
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
	s := f.solves.Get()
	s.stop = stop
	s.one = [2][]float64{dst, r}
	s.apply(f, s.one[:1], s.one[1:])
	clear(s.one[:])
	s.stop = nil
	f.solves.Put(s)
}

// ApplyMany sets each dst[k] = M⁻¹·r[k], a tile's width of them to a pass over the factor.
func (f *Factor[T]) ApplyMany(dst, r [][]float64) {
	s := f.solves.Get()
	for lo := 0; lo < len(r); lo += tile.Width[T]() {
		hi := min(lo+tile.Width[T](), len(r))
		s.apply(f, dst[lo:hi], r[lo:hi])
	}
	f.solves.Put(s)
}

func (s *solve[T]) apply(f *Factor[T], dst, r [][]float64) {
	s.load(f, dst, r, f.scale)
	s.forward()
	s.backward()
	s.store(f.scale)
}

func (s *solve[T]) stopped() bool { return s.stop != nil && s.stop() != nil }

// load takes the arguments of a solve, and sets x to diag(scale)·r in the new order.
func (s *solve[T]) load(f *Factor[T], dst, r [][]float64, scale []float64) {
	s.before = scale
	s.prepare(f, dst, r)
	s.run((*loadTask[T])(s), (len(f.Order)+transferRows-1)/transferRows)
}

// store sets dst to diag(scale)·x in A's order.
func (s *solve[T]) store(scale []float64) {
	s.after = scale
	s.run((*storeTask[T])(s), (len(s.f.Order)+transferRows-1)/transferRows)
	s.dst, s.r = nil, nil
}

// prepare takes the arguments of a solve, and sizes x for them.
func (s *solve[T]) prepare(f *Factor[T], dst, r [][]float64) {
	s.f = f
	s.borders = f.borders()
	s.dst, s.r = dst, r
	s.run = par.Run
	if f.stored < minParallelWork/len(r) {
		s.run = par.RunAlone
	}
	s.width = 1
	if len(r) > 1 {
		s.width = tile.RoundUp(len(r), tile.Line[T]())
	}
	s.x = mem.Resize(s.x, (len(f.Order)+s.borders.slots)*s.width)

	s.units = s.units[:0]
	for _, v := range r {
		unit := 1.0
		if factor.SizeOf[T]() < 8 || s.width > 1 { // a tile rounds tiny numbers to its grain
			unit = factor.Unit(v, s.before)
		}
		s.units = append(s.units, unit)
	}
}

// forward solves with Uᵀ, from the leaves up.
func (s *solve[T]) forward() {
	f := s.f
	slots := s.x[len(f.Order)*s.width:]
	clear(slots)
	s.run((*forwardTask[T])(s), len(f.split.Branches))
	for _, b := range s.borders.branches {
		addRows(s.x, b.rows, slots[b.firstSlot*s.width:], s.width)
	}
	buf := s.buffer()
	for _, k := range f.split.Top {
		if s.stopped() {
			break
		}
		addRows(s.x, f.Nodes[k].Rest, s.forwardNode(k, *buf), s.width)
	}
	s.buffers.Put(buf)
}

// backward solves with U, from the roots down.
func (s *solve[T]) backward() {
	buf := s.buffer()
	for _, k := range slices.Backward(s.f.split.Top) {
		if s.stopped() {
			break
		}
		s.backwardNode(k, *buf)
	}
	s.buffers.Put(buf)
	s.run((*backwardTask[T])(s), len(s.f.split.Branches))
}

func (s *solve[T]) buffer() *[]T {
	buf := s.buffers.Get()
	*buf = mem.Resize(*buf, s.f.widest*s.width)
	return buf
}

// addRows adds row r of src to row rows[r] of dst.
func addRows[T tile.Float](dst []T, rows []int32, src []T, width int) {
	if width == 1 {
		src = src[:len(rows)]
		for r, row := range rows {
			dst[row] += src[r]
		}
		return
	}
	one := [1]T{-1}
	for r, row := range rows {
		tile.SubtractRows(dst[int(row)*width:][:width], src[r*width:], width, one[:])
	}
}

// gather returns a front's rows in buf: those of x for its pivots, and zeros for the others.
func (s *solve[T]) gather(k int32, u *front.Front[T], buf []T) (local, own []T) {
	own = s.x[int(s.f.Nodes[k].First)*s.width:][:u.Pivots*s.width]
	local = buf[:u.Columns*s.width]
	clear(local[copy(local, own):])
	return local, own
}

// forwardNode finishes the rows of x for a node's pivots, and returns what to add to those of its rest.
func (s *solve[T]) forwardNode(k int32, buf []T) (rest []T) {
	u := s.f.front(k)
	local, own := s.gather(k, &u, buf)
	u.Forward(local, s.width)
	copy(own, local)
	return local[u.First*s.width:]
}

// backwardNode solves with a node's rows of U, once x is known for its rest.
func (s *solve[T]) backwardNode(k int32, buf []T) {
	u, w := s.f.front(k), s.width
	local, own := s.gather(k, &u, buf)
	rest := local[u.First*w:]
	for r, row := range s.f.Nodes[k].Rest {
		if w == 1 {
			rest[r] = s.x[row]
		} else {
			copy(rest[r*w:][:w], s.x[int(row)*w:])
		}
	}
	u.Backward(local, w)
	copy(own, local)
}

// The tasks are types, and not closures, so that a solve allocates nothing.
type (
	loadTask[T tile.Float]     solve[T]
	forwardTask[T tile.Float]  solve[T]
	backwardTask[T tile.Float] solve[T]
	storeTask[T tile.Float]    solve[T]
)

func (t *loadTask[T]) Piece(k int) {
	s := (*solve[T])(t)
	if s.stopped() {
		return
	}
	lo, hi := k*transferRows, min((k+1)*transferRows, len(s.f.Order))
	x := s.x[lo*s.width : hi*s.width]
	if len(s.r) < s.width {
		clear(x)
	}
	for c, r := range s.r {
		inverse := 1 / s.units[c]
		for at, i := range s.f.Order[lo:hi] {
			x[at*s.width+c] = T(r[i] * s.before[i] * inverse)
		}
	}
}

func (t *storeTask[T]) Piece(k int) {
	s := (*solve[T])(t)
	if s.stopped() {
		return
	}
	lo, hi := k*transferRows, min((k+1)*transferRows, len(s.f.Order))
	for c, dst := range s.dst {
		for i := lo; i < hi; i++ {
			dst[i] = float64(s.x[int(s.f.Place[i])*s.width+c]) * s.units[c] * s.after[i]
		}
	}
}

func (t *forwardTask[T]) Piece(piece int) {
	s := (*solve[T])(t)
	if s.stopped() {
		return
	}
	f, w := s.f, s.width
	branch, border := f.split.Branches[piece], &s.borders.branches[piece]
	end := f.Nodes[branch.End-1].End()
	slots, ownSlots := border.slots, s.x[(len(f.Order)+border.firstSlot)*w:]
	buf := s.buffer()
	for k := branch.First; k < branch.End; k++ {
		rows, terms := f.Nodes[k].Rest, s.forwardNode(k, *buf)
		inside := countBelow(rows, end)
		addRows(s.x, rows[:inside], terms, w)
		addRows(ownSlots, slots[:len(rows)-inside], terms[inside*w:], w)
		slots = slots[len(rows)-inside:]
	}
	s.buffers.Put(buf)
}

func (t *backwardTask[T]) Piece(piece int) {
	s := (*solve[T])(t)
	if s.stopped() {
		return
	}
	branch := s.f.split.Branches[piece]
	buf := s.buffer()
	for k := branch.End - 1; k >= branch.First; k-- {
		s.backwardNode(k, *buf)
	}
	s.buffers.Put(buf)
}
