package factor

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A Block is some right-hand sides as the columns of a matrix, in panels that a
// tile can take. Each is scaled to a length of about 1, to suit float32.
type Block[T tile.Float] struct {
	data         []T
	rows, stride int
	units        []float64 // what each was divided by

	// The task of Load or Store.
	vectors [][]float64
	scale   []float64
	order   []int32
}

// Count returns the number of panels.
func (b *Block[T]) Count() int { return (len(b.units) + b.stride - 1) / b.stride }

// Width returns the columns of panel k, rounded up for a tile.
func (b *Block[T]) Width(k int) int {
	return min(b.stride, tile.RoundUp(len(b.units)-k*b.stride, tile.Line[T]()))
}

// Panel returns panel k, by rows.
func (b *Block[T]) Panel(k int) (x []T, stride int) {
	return b.data[k*b.rows*b.stride:][:b.rows*b.stride], b.stride
}

// Load sets column k to diag(scale)·r[k], followed by zeros up to so many rows. If
// order is not nil, row i is element order[i].
func (b *Block[T]) Load(r [][]float64, scale []float64, order []int32, rows int) {
	b.rows, b.stride = rows, min(tile.RoundUp(len(r), tile.Line[T]()), tile.Width[T]())
	b.units = slices.Grow(b.units[:0], len(r))[:len(r)]
	if size := b.Count() * rows * b.stride; len(b.data) < size {
		b.data = mem.Make[T](size)
	}
	b.vectors, b.scale, b.order = r, scale, order
	par.Run((*loadTask[T])(b), b.Count())
	b.vectors = nil
}

// Store undoes Load's order and units, and multiplies by diag(scale) again.
func (b *Block[T]) Store(dst [][]float64, scale []float64, order []int32) {
	b.vectors, b.scale, b.order = dst, scale, order
	par.Run((*storeTask[T])(b), b.Count())
	b.vectors = nil
}

// Unit returns a power of two near the largest |scale[i]·r[i]|.
func Unit(r, scale []float64) float64 {
	var largest float64
	for i, v := range r {
		if v = math.Abs(v * scale[i]); v > largest {
			largest = v
		}
	}
	_, exp := math.Frexp(largest)
	return math.Ldexp(1, max(-1022, min(exp, 1022)))
}

// chunk is the rows of a panel that stay in the cache while its columns are transposed.
const chunk = 128

type (
	loadTask[T tile.Float]  Block[T]
	storeTask[T tile.Float] Block[T]
)

func (b *Block[T]) columns(k int) (vectors [][]float64, units []float64) {
	lo, hi := k*b.stride, min((k+1)*b.stride, len(b.units))
	return b.vectors[lo:hi], b.units[lo:hi]
}

func (b *Block[T]) element(i int) int {
	if b.order == nil {
		return i
	}
	return int(b.order[i])
}

func (t *loadTask[T]) Piece(k int) {
	b := (*Block[T])(t)
	x, stride := b.Panel(k)
	vectors, units := b.columns(k)
	for c, v := range vectors {
		units[c] = Unit(v, b.scale)
	}
	for lo := 0; lo < b.rows; lo += chunk {
		clear(x[lo*stride : min(lo+chunk, b.rows)*stride])
		for c, v := range vectors {
			inverse := 1 / units[c]
			for i := lo; i < min(lo+chunk, len(v)); i++ {
				at := b.element(i)
				x[i*stride+c] = T(v[at] * b.scale[at] * inverse)
			}
		}
	}
}

func (t *storeTask[T]) Piece(k int) {
	b := (*Block[T])(t)
	x, stride := b.Panel(k)
	vectors, units := b.columns(k)
	for lo := 0; lo < len(b.scale); lo += chunk {
		for c, v := range vectors {
			for i := lo; i < min(lo+chunk, len(v)); i++ {
				at := b.element(i)
				v[at] = float64(x[i*stride+c]) * units[c] * b.scale[at]
			}
		}
	}
}
