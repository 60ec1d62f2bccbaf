package supernodal

import (
	"slices"

	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/strip"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A frontBuffer holds the rows of x for one front, in the form that its solves take.
type frontBuffer[T tile.Float] struct {
	u     front.Front[T]
	x     []T
	width int
	sweep front.Sweep[T]
}

// Count implements front.Panels.
func (*frontBuffer[T]) Count() int { return 1 }

// Panel implements front.Panels.
func (buf *frontBuffer[T]) Panel(int) (x []T, width int) { return buf.x, buf.width }

func (s *solve[T]) buffer() *frontBuffer[T] {
	buf := s.buffers.Get()
	buf.sweep.U, buf.sweep.X = &buf.u, buf
	buf.width = 1
	if s.width > 1 {
		buf.width = tile.WidthFor[T](s.width)
	}
	return buf
}

// open fills the buffer for a front, with the rows of x for its pivots and zeros for the others.
func (s *solve[T]) open(b *strip.Block, buf *frontBuffer[T]) {
	buf.u = s.f.Front(b)
	if size := buf.u.Columns * buf.width; size > cap(buf.x) {
		buf.x = mem.Uncleared[T]((s.f.Widest + 2*tile.Line[T]()) * buf.width)
	}
	buf.x = buf.x[:buf.u.Columns*buf.width]
	clear(buf.x)
	copyRows(buf.x, buf.width, s.own(b), s.width, int(b.Height))
}

// isAlone reports whether the stage in hand has one task, so that the threads can only share its fronts.
func (s *solve[T]) isAlone() bool { return len(s.stage) == 1 }

// own returns the rows of x for a block's pivots.
func (s *solve[T]) own(b *strip.Block) []float64 {
	return s.x[int(b.First)*s.width:][:int(b.Height)*s.width]
}

// rest returns the buffer's rows for the front's further columns.
func (buf *frontBuffer[T]) rest() []T { return buf.x[buf.u.First*buf.width:] }

// closeForward writes the pivots' rows back, and adds the others to their targets.
func (s *solve[T]) closeForward(b *strip.Block, buf *frontBuffer[T]) {
	copyRows(s.own(b), s.width, buf.x, buf.width, int(b.Height))
	addRows(s.x, s.width, s.targets[b.Start:b.End], buf.rest(), buf.width)
}

// forwardFront finishes the rows of x for a front's pivots, and subtracts what they take from the later ones.
func (s *solve[T]) forwardFront(b *strip.Block, buf *frontBuffer[T]) {
	if reached := slices.ContainsFunc(s.own(b), func(v float64) bool { return v != 0 }); !reached {
		return
	}
	s.open(b, buf)
	if s.isAlone() {
		buf.sweep.Forward(s.width)
	} else {
		buf.u.Forward(buf.x, buf.width)
	}
	s.closeForward(b, buf)
}

// backwardFront solves with a front's rows of U, once x is known for the later ones.
func (s *solve[T]) backwardFront(b *strip.Block, buf *frontBuffer[T]) {
	s.open(b, buf)
	gatherRows(buf.rest(), buf.width, s.f.ColumnsOf(b), s.x, s.width)
	if s.isAlone() {
		buf.sweep.Backward(s.width)
	} else {
		buf.u.Backward(buf.x, buf.width)
	}
	copyRows(s.own(b), s.width, buf.x, buf.width, int(b.Height))
}

// The widths below are both 1, or both multiples of strip.Lanes. The smaller says how much of a row is taken.

// copyRows copies the first rows of src to dst.
func copyRows[D, S tile.Float](dst []D, dstWidth int, src []S, srcWidth, rows int) {
	if same, isSameType := any(src).([]D); isSameType && dstWidth == srcWidth {
		copy(dst, same[:rows*srcWidth])
		return
	}
	if dstWidth == 1 {
		dst = dst[:rows]
		for k, v := range src[:len(dst)] {
			dst[k] = D(v)
		}
		return
	}
	for r := range rows {
		copyLanes(dst[r*dstWidth:], src[r*srcWidth:], min(dstWidth, srcWidth))
	}
}

func lanesAt[T tile.Float](x []T, at int) *[strip.Lanes]T {
	return (*[strip.Lanes]T)(x[at : at+strip.Lanes : at+strip.Lanes])
}

func copyLanes[D, S tile.Float](dst []D, src []S, width int) {
	for c := 0; c < width; c += strip.Lanes {
		to, from := lanesAt(dst, c), lanesAt(src, c)
		to[0], to[1] = D(from[0]), D(from[1])
		to[2], to[3] = D(from[2]), D(from[3])
	}
}

// gatherRows copies row rows[r] of x to row r of dst.
func gatherRows[T tile.Float](dst []T, dstWidth int, rows []int32, x []float64, width int) {
	if width == 1 {
		dst = dst[:len(rows)]
		for r, row := range rows {
			dst[r] = T(x[row])
		}
		return
	}
	for c := 0; c < width; c += strip.Lanes {
		for r, row := range rows {
			to, from := lanesAt(dst, r*dstWidth+c), lanesAt(x, int(row)*width+c)
			to[0], to[1] = T(from[0]), T(from[1])
			to[2], to[3] = T(from[2]), T(from[3])
		}
	}
}

// addRows adds row r of src to row rows[r] of x.
func addRows[T tile.Float](x []float64, width int, rows []int32, src []T, srcWidth int) {
	if width == 1 {
		src = src[:len(rows)]
		for r, row := range rows {
			x[row] += float64(src[r])
		}
		return
	}
	for c := 0; c < width; c += strip.Lanes {
		for r, row := range rows {
			to, from := lanesAt(x, int(row)*width+c), lanesAt(src, r*srcWidth+c)
			to[0] += float64(from[0])
			to[1] += float64(from[1])
			to[2] += float64(from[2])
			to[3] += float64(from[3])
		}
	}
}
