package sparsechol

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

const (
	// minParallelWork is the multiply-adds in a solve that is worth several threads.
	minParallelWork = 100_000
	// transferSlots is the slots in a piece of the tasks that load and store x.
	transferSlots = 2048
)

// A solve is the workspace of one call to a supernodal factor.
type solve[T tile.Float] struct {
	f *supernodal[T]

	// x has a row for each slot, with an element for each right-hand side. The width of
	// a row is 1 for one vector in float64, and is otherwise whole cache lines.
	x     []T
	width int
	units []float64 // what each right-hand side was divided by

	dst, r  [][]float64
	one     [2][]float64  // holds Apply's dst and r as lists, with no allocation
	buffers par.Pool[[]T] // each holds the rows of x for one front
}

// Apply sets dst = M⁻¹·r.
func (f *supernodal[T]) Apply(dst, r []float64) {
	s := f.solves.Get()
	s.one = [2][]float64{dst, r}
	s.run(f, s.one[:1], s.one[1:])
	clear(s.one[:])
	f.solves.Put(s)
}

// ApplyMany sets each dst[k] = M⁻¹·r[k], a tile's width of them to a pass over the factor.
func (f *supernodal[T]) ApplyMany(dst, r [][]float64) {
	s := f.solves.Get()
	for lo := 0; lo < len(r); lo += tile.Width[T]() {
		hi := min(lo+tile.Width[T](), len(r))
		s.run(f, dst[lo:hi], r[lo:hi])
	}
	f.solves.Put(s)
}

// run solves with Uᵀ from the leaves up, and then with U from the roots down.
func (s *solve[T]) run(f *supernodal[T], dst, r [][]float64) {
	s.prepare(f, dst, r)
	run := par.Run
	if f.stored*len(r) < minParallelWork {
		run = par.RunAlone
	}
	transfers := (f.pivotSlots + transferSlots - 1) / transferSlots

	run((*loadTask[T])(s), transfers)
	clear(s.x[f.pivotSlots*s.width:]) // the borders
	run((*forwardTask[T])(s), len(f.subtrees))
	s.solveTop()
	run((*backwardTask[T])(s), len(f.subtrees))
	run((*storeTask[T])(s), transfers)
	s.dst, s.r = nil, nil
}

// prepare takes the arguments of a solve, and sizes x for them.
func (s *solve[T]) prepare(f *supernodal[T], dst, r [][]float64) {
	s.f = f
	s.dst, s.r = dst, r
	isFloat64 := factor.SizeOf[T]() == 8
	s.width = tile.RoundUp(len(r), tile.Line[T]())
	if isFloat64 && len(r) == 1 {
		s.width = 1
	}
	s.x = mem.Resize(s.x, f.slots*s.width)

	s.units = s.units[:0]
	for _, v := range r {
		unit := 1.0
		if !isFloat64 {
			unit = factor.Unit(v, f.scale)
		}
		s.units = append(s.units, unit)
	}
}

// solveTop adds up the subtrees' borders, solves both ways with the nodes above the
// subtrees, and copies the solution back to the borders.
func (s *solve[T]) solveTop() {
	f := s.f
	for k, slot := range f.borders {
		for c, v := range s.row(f.pivotSlots + k) {
			s.x[int(slot)*s.width+c] += v
		}
	}
	buf := s.buffers.Get()
	for _, node := range f.top {
		s.forward(&f.nodes[node], buf)
	}
	for _, node := range slices.Backward(f.top) {
		s.backward(&f.nodes[node], buf)
	}
	s.buffers.Put(buf)
	for k, slot := range f.borders {
		copy(s.row(f.pivotSlots+k), s.row(int(slot)))
	}
}

func (s *solve[T]) row(slot int) []T { return s.x[slot*s.width:][:s.width] }

// The tasks are types, and not closures, so that a solve allocates nothing.
type (
	loadTask[T tile.Float]     solve[T]
	forwardTask[T tile.Float]  solve[T]
	backwardTask[T tile.Float] solve[T]
	storeTask[T tile.Float]    solve[T]
)

func (s *loadTask[T]) Piece(k int) {
	lo, hi := k*transferSlots, min((k+1)*transferSlots, s.f.pivotSlots)
	x := s.x[lo*s.width : hi*s.width]
	clear(x)
	for c, r := range s.r {
		inverse := 1 / s.units[c]
		for slot, i := range s.f.unknowns[lo:hi] {
			if i != symbolic.None {
				x[slot*s.width+c] = T(r[i] * s.f.scale[i] * inverse)
			}
		}
	}
}

func (s *storeTask[T]) Piece(k int) {
	lo, hi := k*transferSlots, min((k+1)*transferSlots, s.f.pivotSlots)
	x := s.x[lo*s.width : hi*s.width]
	for c, dst := range s.dst {
		for slot, i := range s.f.unknowns[lo:hi] {
			if i != symbolic.None {
				dst[i] = float64(x[slot*s.width+c]) * s.units[c] * s.f.scale[i]
			}
		}
	}
}

func (t *forwardTask[T]) Piece(k int) {
	s := (*solve[T])(t)
	tree := s.f.subtrees[k]
	buf := s.buffers.Get()
	for node := tree.first; node <= tree.last; node++ {
		s.forward(&s.f.nodes[node], buf)
	}
	s.buffers.Put(buf)
}

func (t *backwardTask[T]) Piece(k int) {
	s := (*solve[T])(t)
	tree := s.f.subtrees[k]
	buf := s.buffers.Get()
	for node := tree.last; node >= tree.first; node-- {
		s.backward(&s.f.nodes[node], buf)
	}
	s.buffers.Put(buf)
}

// gather returns a front's rows in buf: those of x for its pivots, and zeros for the
// rest. It returns as many spare rows too.
func (s *solve[T]) gather(at *node, buf *[]T) (x, spare []T) {
	half := s.f.widest * s.width
	*buf = mem.Resize(*buf, 2*half)
	x = (*buf)[:at.size()*s.width]
	pivots := at.paddedPivots() * s.width
	copy(x[:pivots], s.x[at.firstSlot*s.width:])
	clear(x[pivots:])
	return x, (*buf)[half:]
}

// forward solves with the transpose of a node's rows of U. That finishes the rows of x
// for its pivots, and adds to those for its rest.
func (s *solve[T]) forward(at *node, buf *[]T) {
	w, pivots := s.width, at.paddedPivots()
	x, spare := s.gather(at, buf)
	for k := range at.strips() {
		u, rows, length := s.f.strip(at, k)
		own := x[tile.Rows*k*w:]
		if w == 1 {
			forwardOne(as64(u[:]), as64(rows), as64(own), as64(spare))
			continue
		}
		tile.Forward(u, own, w, w, tile.Grain[T]())
		for j := 0; j < length; j += tile.Rows {
			tile.Multiply(tile.Subtract, tile.Rows, w, own[(tile.Rows+j)*w:], w, rows[j:], 1, length, own, w)
		}
	}

	copy(s.x[at.firstSlot*w:], x[:pivots*w])
	for r, slot := range s.f.inVector[at.firstRest:][:at.Rest] {
		if w == 1 {
			s.x[slot] += x[pivots+r]
			continue
		}
		out := s.row(int(slot))
		for c, v := range x[(pivots+r)*w:][:len(out)] {
			out[c] += v
		}
	}
}

// backward solves with a node's rows of U, once x is known for its rest.
func (s *solve[T]) backward(at *node, buf *[]T) {
	w, pivots := s.width, at.paddedPivots()
	x, spare := s.gather(at, buf)
	for r, slot := range s.f.inVector[at.firstRest:][:at.Rest] {
		if w == 1 {
			x[pivots+r] = s.x[slot]
		} else {
			copy(x[(pivots+r)*w:], s.row(int(slot)))
		}
	}

	for k := at.strips() - 1; k >= 0; k-- {
		u, rows, length := s.f.strip(at, k)
		own := x[tile.Rows*k*w:]
		if w == 1 {
			backwardOne(as64(u[:]), as64(rows), as64(own), as64(spare))
			continue
		}
		if length > 0 {
			tile.Multiply(tile.Subtract, length, w, own, w, rows, length, 1, own[tile.Rows*w:], w)
		}
		tile.Backward(u, own, w, w, tile.Grain[T]())
	}
	copy(s.x[at.firstSlot*w:], x[:pivots*w])
}
