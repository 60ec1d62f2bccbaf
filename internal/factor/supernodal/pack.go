package supernodal

import (
	"github.com/flexquad/flexquad/internal/factor/front"
	"github.com/flexquad/flexquad/internal/kernel/strip"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// Pack stores a factorised front in the strips of its supernode.
func (f *Factor[T]) Pack(strips []strip.Block, u *front.Front[T]) {
	for k := range strips {
		b := &strips[k]
		top, height := int(b.First-strips[0].First), int(b.Height)
		dst := f.StripData[b.Data:]
		var d [strip.MaxHeight]float64
		triangle, stride := u.At(top, top)
		for c := range height {
			d[c] = float64(triangle[c*stride+c])
			dst[c] = d[c]
			for r := range c {
				dst[strip.InHead(height, r, c)] = float64(triangle[r*stride+c]) * d[r]
			}
		}

		dst = dst[strip.HeadSize(height):]
		for w := walk(u, b, top); w.more(); {
			src, stride, count := w.next()
			packColumns(dst[:height*count], height, src, stride, &d)
			dst = dst[height*count:]
		}
	}
}

// packColumns interleaves some rows of src, and multiplies each by its element of d.
func packColumns[T tile.Float](dst []float64, height int, src []T, stride int, d *[strip.MaxHeight]float64) {
	if height < strip.MaxHeight {
		for r := range height {
			for j, at := 0, r; at < len(dst); j, at = j+1, at+height {
				dst[at] = float64(src[r*stride+j]) * d[r]
			}
		}
		return
	}
	count := len(dst) / strip.MaxHeight
	r0 := src[:count]
	r1 := src[stride:][:count]
	r2 := src[2*stride:][:count]
	r3 := src[3*stride:][:count]
	d0 := d[0]
	d1 := d[1]
	d2 := d[2]
	d3 := d[3]
	for j := range r0 {
		column := (*[strip.MaxHeight]float64)(dst[strip.MaxHeight*j:])
		column[0] = float64(r0[j]) * d0
		column[1] = float64(r1[j]) * d1
		column[2] = float64(r2[j]) * d2
		column[3] = float64(r3[j]) * d3
	}
}

// Unpack is the inverse of Pack, but for rounding.
func (f *Factor[T]) Unpack(u *front.Front[T], strips []strip.Block) {
	clear(u.Data[:u.Size()])
	for k := range strips {
		b := &strips[k]
		top, height := int(b.First-strips[0].First), int(b.Height)
		src := f.StripData[b.Data:]
		var pivots [strip.MaxHeight]float64
		triangle, stride := u.At(top, top)
		for c := range height {
			pivots[c] = 1 / src[c]
			triangle[c*stride+c] = T(src[c])
			for r := range c {
				triangle[r*stride+c] = T(src[strip.InHead(height, r, c)] * pivots[r])
			}
		}

		src = src[strip.HeadSize(height):]
		for w := walk(u, b, top); w.more(); {
			dst, stride, count := w.next()
			for r, pivot := range pivots[:height] {
				row := dst[r*stride:][:count]
				for j := range row {
					row[j] = T(src[j*height+r] * pivot)
				}
			}
			src = src[height*count:]
		}
	}
}

// A columnWalk goes through the further columns of a strip, where they lie in its front: the later pivots, and then the rest.
type columnWalk[T tile.Float] struct {
	u      *front.Front[T]
	top    int // the strip's first row in the front
	column int
	left   int
}

func walk[T tile.Float](u *front.Front[T], b *strip.Block, top int) columnWalk[T] {
	return columnWalk[T]{u: u, top: top, column: top + int(b.Height), left: int(b.End - b.Start)}
}

func (w *columnWalk[T]) more() bool { return w.left > 0 }

// next returns the storage of as many columns as lie side by side, and the distance between their rows.
func (w *columnWalk[T]) next() (data []T, stride, count int) {
	if w.column == w.u.Pivots {
		w.column = w.u.First
	}
	count = min(w.left, tile.Width[T]()-w.column%tile.Width[T]())
	if w.column < w.u.Pivots {
		count = min(count, w.u.Pivots-w.column)
	}
	data, stride = w.u.At(w.top, w.column)
	w.column += count
	w.left -= count
	return data, stride, count
}
