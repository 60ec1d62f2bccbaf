package factor

import (
	"math"
	"slices"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/par"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// A Block holds some right-hand sides as the columns of a matrix. The matrix is cut
// into panels no wider than a tile, and each panel is stored by rows. Each column is
// divided by a power of two near its largest element, so that float32 can hold it.
type Block[T tile.Float] struct {
	data   []T
	rows   int
	stride int       // the width of every panel but the last
	units  []float64 // what each column was divided by

	// The arguments of the Load or Store under way.
	vectors [][]float64
	scale   []float64
}

// Count returns the number of panels.
func (b *Block[T]) Count() int { return (len(b.units) + b.stride - 1) / b.stride }

// width returns the columns of panel k. That is 1 for a lone vector, and otherwise whole cache lines.
func (b *Block[T]) width(k int) int {
	if len(b.units) == 1 {
		return 1
	}
	return min(b.stride, tile.RoundUp(len(b.units)-k*b.stride, tile.Line[T]()))
}

// Panel returns panel k, by rows.
func (b *Block[T]) Panel(k int) (x []T, width int) {
	return b.data[k*b.rows*b.stride:][:b.rows*b.width(k)], b.width(k)
}

// Load sets column k to diag(scale)·r[k] over its unit, followed by zeros up to so many rows.
func (b *Block[T]) Load(r [][]float64, scale []float64, rows int) {
	b.rows = rows
	b.stride = min(tile.RoundUp(len(r), tile.Line[T]()), tile.Width[T]())
	b.units = slices.Grow(b.units[:0], len(r))[:len(r)]
	if size := b.Count() * rows * b.stride; len(b.data) < size {
		b.data = mem.Make[T](size)
	}
	b.transfer((*loadTask[T])(b), r, scale)
}

// Store sets dst[k] to diag(scale) times column k, times the unit that Load divided by.
func (b *Block[T]) Store(dst [][]float64, scale []float64) {
	b.transfer((*storeTask[T])(b), dst, scale)
}

func (b *Block[T]) transfer(task par.Task, vectors [][]float64, scale []float64) {
	b.vectors = vectors
	b.scale = scale
	par.Run(task, b.Count())
	b.vectors = nil
}

// Unit returns a power of two near the largest |scale[i]·r[i]|.
func Unit(r, scale []float64) float64 {
	const maxExponent = 1022 // keeps both the unit and its reciprocal normal
	var largest float64
	for i, v := range r {
		if size := math.Abs(v * scale[i]); size > largest {
			largest = size
		}
	}
	_, exponent := math.Frexp(largest)
	return math.Ldexp(1, max(-maxExponent, min(exponent, maxExponent)))
}

// cachedRows is the rows of a panel that stay in the cache while its columns are transposed.
const cachedRows = 128

// Each task takes a panel to a piece. They are types, and not closures, so that a
// solve allocates nothing.
type (
	loadTask[T tile.Float]  Block[T]
	storeTask[T tile.Float] Block[T]
)

// columns returns the caller's vectors that belong to panel k, and their units.
func (b *Block[T]) columns(k int) (vectors [][]float64, units []float64) {
	lo, hi := k*b.stride, min((k+1)*b.stride, len(b.units))
	return b.vectors[lo:hi], b.units[lo:hi]
}

func (t *loadTask[T]) Piece(k int) {
	b := (*Block[T])(t)
	x, stride := b.Panel(k)
	vectors, units := b.columns(k)
	for c, v := range vectors {
		units[c] = Unit(v, b.scale)
	}
	for lo := 0; lo < b.rows; lo += cachedRows {
		clear(x[lo*stride : min(lo+cachedRows, b.rows)*stride])
		for c, v := range vectors {
			inverse := 1 / units[c]
			for i := lo; i < min(lo+cachedRows, len(v)); i++ {
				x[i*stride+c] = T(v[i] * b.scale[i] * inverse)
			}
		}
	}
}

func (t *storeTask[T]) Piece(k int) {
	b := (*Block[T])(t)
	x, stride := b.Panel(k)
	vectors, units := b.columns(k)
	for lo := 0; lo < len(b.scale); lo += cachedRows {
		for c, v := range vectors {
			for i := lo; i < min(lo+cachedRows, len(v)); i++ {
				v[i] = float64(x[i*stride+c]) * units[c] * b.scale[i]
			}
		}
	}
}
