package sparsechol

import (
	"slices"
	"unsafe"

	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/factor/symbolic"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A solve is the workspace of one call. x has a row for each slot, with an element
// for each right-hand side: one alone in float64, and otherwise whole cache lines.
type solve[T tile.Float] struct {
	f      *byFronts[T]
	x      []T
	width  int
	units  []float64
	dst, r [][]float64
	one    [2][]float64
	fronts par.Pool[[]T] // a front's rows of x
}

// Apply sets dst = M⁻¹·r.
func (f *byFronts[T]) Apply(dst, r []float64) {
	s := f.solves.Get()
	s.one = [2][]float64{dst, r}
	s.run(f, s.one[:1], s.one[1:])
	clear(s.one[:])
	f.solves.Put(s)
}

// ApplyMany sets each dst[k] = M⁻¹·r[k], a tile's width of them to a pass over the factor.
func (f *byFronts[T]) ApplyMany(dst, r [][]float64) {
	s := f.solves.Get()
	for lo := 0; lo < len(r); lo += tile.Width[T]() {
		hi := min(lo+tile.Width[T](), len(r))
		s.run(f, dst[lo:hi], r[lo:hi])
	}
	f.solves.Put(s)
}

func (s *solve[T]) run(f *byFronts[T], dst, r [][]float64) {
	s.f, s.dst, s.r, s.width, s.units = f, dst, r, tile.RoundUp(len(r), tile.Line[T]()), s.units[:0]
	if len(r) == 1 && tile.Line[T]() == 8 {
		s.width = 1
	}
	for _, v := range r {
		unit := 1.0
		if tile.Line[T]() > 8 {
			unit = factor.Unit(v, f.scale)
		}
		s.units = append(s.units, unit)
	}
	s.x = mem.Resize(s.x, f.slots*s.width)
	run, pieces := par.Run, (f.pivots+transferSlots-1)/transferSlots
	if f.stored*len(r) < 100_000 {
		run = par.RunAlone
	}
	run((*loadTask[T])(s), pieces)
	clear(s.x[f.pivots*s.width:])

	run((*forwardTask[T])(s), len(f.subtrees))
	for k, slot := range f.borders {
		for c, v := range s.row(f.pivots + k) {
			s.x[int(slot)*s.width+c] += v
		}
	}
	buf := s.fronts.Get()
	for _, node := range f.top {
		s.forward(&f.nodes[node], buf)
	}
	for _, node := range slices.Backward(f.top) {
		s.backward(&f.nodes[node], buf)
	}
	s.fronts.Put(buf)
	for k, slot := range f.borders {
		copy(s.row(f.pivots+k), s.row(int(slot)))
	}
	run((*backwardTask[T])(s), len(f.subtrees))

	run((*storeTask[T])(s), pieces)
	s.dst, s.r = nil, nil
}

func (s *solve[T]) row(slot int) []T { return s.x[slot*s.width:][:s.width] }

const transferSlots = 2048

type (
	loadTask[T tile.Float]     solve[T]
	forwardTask[T tile.Float]  solve[T]
	backwardTask[T tile.Float] solve[T]
	storeTask[T tile.Float]    solve[T]
)

func (s *loadTask[T]) Piece(k int) {
	lo, hi := k*transferSlots, min((k+1)*transferSlots, s.f.pivots)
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
	lo, hi := k*transferSlots, min((k+1)*transferSlots, s.f.pivots)
	for c, dst := range s.dst {
		for slot, i := range s.f.unknowns[lo:hi] {
			if i != symbolic.None {
				dst[i] = float64(s.x[(lo+slot)*s.width+c]) * s.units[c] * s.f.scale[i]
			}
		}
	}
}

func (t *forwardTask[T]) Piece(k int) {
	buf, tree := t.fronts.Get(), t.f.subtrees[k]
	for node := tree.first; node <= tree.last; node++ {
		(*solve[T])(t).forward(&t.f.nodes[node], buf)
	}
	t.fronts.Put(buf)
}

func (t *backwardTask[T]) Piece(k int) {
	buf, tree := t.fronts.Get(), t.f.subtrees[k]
	for node := tree.last; node >= tree.first; node-- {
		(*solve[T])(t).backward(&t.f.nodes[node], buf)
	}
	t.fronts.Put(buf)
}

// gather returns the node's rows of x, then zeros for its other rows, and as many spare.
func (s *solve[T]) gather(at *node, buf *[]T) (x, spare []T) {
	size := at.size() * s.width
	*buf = mem.Resize(*buf, 2*s.f.widest*s.width)
	x, spare = (*buf)[:size], (*buf)[s.f.widest*s.width:]
	clear(x[copy(x[:at.paddedPivots()*s.width], s.x[at.slot*s.width:]):])
	return x, spare
}

// forward solves with the transpose of a node's rows.
func (s *solve[T]) forward(at *node, buf *[]T) {
	w, pivots := s.width, at.paddedPivots()
	x, spare := s.gather(at, buf)
	for k := range pivots / tile.Rows {
		u, rows, length := s.f.strip(at, k)
		if w == 1 {
			forwardOne(as64(u[:]), as64(rows), as64(x[8*k:]), as64(spare))
			continue
		}
		tile.Forward(u, x[8*k*w:], w, w, tile.Grain[T]())
		for j := 0; j < length; j += tile.Rows {
			tile.Multiply(tile.Subtract, tile.Rows, w, x[(8*k+8+j)*w:], w, rows[j:], 1, length, x[8*k*w:], w)
		}
	}
	copy(s.x[at.slot*w:], x[:pivots*w])
	for r, slot := range s.f.inVector[at.rows:][:at.Rest] {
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

// backward solves with a node's rows.
func (s *solve[T]) backward(at *node, buf *[]T) {
	w, pivots := s.width, at.paddedPivots()
	x, spare := s.gather(at, buf)
	for r, slot := range s.f.inVector[at.rows:][:at.Rest] {
		if w == 1 {
			x[pivots+r] = s.x[slot]
		} else {
			copy(x[(pivots+r)*w:], s.row(int(slot)))
		}
	}
	for k := pivots/tile.Rows - 1; k >= 0; k-- {
		u, rows, length := s.f.strip(at, k)
		if w == 1 {
			backwardOne(as64(u[:]), as64(rows), as64(x[8*k:]), as64(spare))
			continue
		}
		if length > 0 {
			tile.Multiply(tile.Subtract, length, w, x[8*k*w:], w, rows, length, 1, x[(8*k+8)*w:], w)
		}
		tile.Backward(u, x[8*k*w:], w, w, tile.Grain[T]())
	}
	copy(s.x[at.slot*w:], x[:pivots*w])
}

// as64 is for a T that is float64.
func as64[T tile.Float](v []T) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(v))), len(v))
}

// forwardOne and backwardOne take a strip for one vector. The symmetric product's
// kernel multiplies by the rows and by their transpose at once, at the speed of
// memory; each uses one of its results, and gives the other to spare.

func forwardOne(u, rows, x, spare []float64) {
	var negated, unused [8]float64
	own := (*[8]float64)(x)
	for j := range own {
		row := (*[8]float64)(u[8*j:])
		v := own[j] * row[j]
		for i := j + 1; i < 8; i++ {
			own[i] -= row[i] * v
		}
		own[j], negated[j] = v, -v
	}
	if length := len(rows) / 8; length > 0 {
		simd.Panel(rows, length, spare[:length], x[8:], &negated, &unused)
	}
}

func backwardOne(u, rows, x, spare []float64) {
	var sums, zeros [8]float64
	if length := len(rows) / 8; length > 0 {
		simd.Panel(rows, length, x[8:][:length], spare, &zeros, &sums)
	}
	own := (*[8]float64)(x)
	for j := 7; j >= 0; j-- {
		row, v := (*[8]float64)(u[8*j:]), own[j]-sums[j]
		for i := 7; i > j; i-- {
			v -= row[i] * own[i]
		}
		own[j] = v * row[j]
	}
}
