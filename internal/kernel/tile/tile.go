// Package tile is the matrix-multiply microkernel, in the manner of BLIS (Van Zee
// and van de Geijn), in float64 and float32. All blocking is in its callers.
//
// A tile is 8 rows of up to three cache lines on every CPU, so that the factorisations
// and their storage are the same on all. Each tier covers it with the register tile that
// suits it, and has its own [Blocking]:
//
//	AVX-512  one of 8 rows by 3 registers
//	AVX2     four of 4 rows by 3 registers
//	NEON     six of 4 rows by 4 registers
//
// The left operand is read one number at a time at any
// strides, so a small or transposed block needs no packing.
package tile

import "unsafe"

// A Float is either precision.
type Float interface{ float32 | float64 }

// Rows is the height of a tile.
const Rows = 8

const (
	lineBytes = 64
	tileLines = 3 // the cache lines in a row of a full tile
)

// size returns the bytes in a T.
func size[T Float]() int {
	var v T
	return int(unsafe.Sizeof(v))
}

// Line returns how many numbers fill a cache line.
func Line[T Float]() int { return lineBytes / size[T]() }

// Width returns the width of a full tile.
func Width[T Float]() int { return tileLines * lineBytes / size[T]() }

// WidthFor returns the least width of a tile that has so many columns. That is whole cache lines, or on some CPUs half a line of float64.
func WidthFor[T Float](columns int) int {
	if half := Line[T]() / 2; takesHalfLines && size[T]() == 8 && columns <= half {
		return half
	}
	return RoundUp(columns, Line[T]())
}

// RoundUp returns the least multiple of unit that is at least n.
func RoundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// A Mode says what becomes of a product.
type Mode int

// The modes.
const (
	Set Mode = iota
	Add
	Subtract
)

// Multiply sets c to A·B, adds that to it or subtracts it. c is Rows×width, and A is Rows×depth. c and b must be [ByRows].
// depth is positive, and no stride is negative.
func Multiply[T Float](mode Mode, depth, width int, c, a, b View[T]) {
	// The assembly checks no bounds.
	_ = c.Data[(Rows-1)*c.Row+width-1]
	_ = a.Data[(Rows-1)*a.Row+(depth-1)*a.Col]
	_ = b.Data[(depth-1)*b.Row+width-1]
	multiply(mode, depth, width, c.Data, c.Row, a.Data, a.Row, a.Col, b.Data, b.Row)
}

// A Triangle is an upper triangular U, by rows, with the reciprocals of its diagonal.
type Triangle[T Float] [Rows * Rows]T

// Forward overwrites Rows rows of x with U⁻ᵀ·x. Their width is that of a tile.
// It rounds each result to a multiple of grain's last place, which keeps later
// products from being subnormal, and so very slow on some CPUs.
func Forward[T Float](u *Triangle[T], x []T, rowX, width int, grain T) {
	_ = x[(Rows-1)*rowX+width-1]
	substitute(u, 0, 1, x, 0, rowX, width, grain)
}

// Backward is Forward for U⁻¹·x.
func Backward[T Float](u *Triangle[T], x []T, rowX, width int, grain T) {
	_ = x[(Rows-1)*rowX+width-1]
	substitute(u, len(u)-1, -Rows, x, (Rows-1)*rowX, -rowX, width, grain)
}

// Grain returns the grain for numbers of about 1 at most. Rounding to it changes
// them by far less than the precision of T.
func Grain[T Float]() T {
	if size[T]() == 4 {
		return 0x1p-36
	}
	grain := 0x1p-440 // A variable, since the constant would not convert to float32.
	return T(grain)
}

// Convert sets dst[j] = a·src[j]·scale[j], rounded to the grain as in Forward.
func Convert[T Float](dst []T, a float64, src, scale []float64, grain T) {
	done := convert(dst, a, src[:len(dst)], scale[:len(dst)], grain)
	for j := done; j < len(dst); j++ {
		dst[j] = T(a*src[j]*scale[j]) + grain - grain
	}
}

// A Block is storage for one full tile, which can live on the stack.
type Block[T Float] [Rows * tileLines * lineBytes / 8]uint64

// Numbers returns the block as Rows rows of Width numbers.
func (b *Block[T]) Numbers() []T { return unsafe.Slice((*T)(unsafe.Pointer(b)), Rows*Width[T]()) }
