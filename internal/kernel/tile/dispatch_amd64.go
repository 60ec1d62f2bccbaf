//go:build !purego

package tile

import (
	"unsafe"

	"github.com/flexquad/flexquad/internal/kernel/tier"
)

// On AVX2 a narrow tile is taken so many rows and one cache line at a time.
const rowsAVX2, registersInLine = 4, 2

const takesHalfLines = true

// isHalfLine reports whether a row of so many bytes is for the assembly that takes half a cache line.
func isHalfLine(bytes int) bool { return bytes < lineBytes && tier.Active != tier.Portable }

func multiply[T Float](mode Mode, depth, width int, c []T, rowC int, a []T, rowA, stepA int, b []T, stepB int) {
	s := size[T]()
	pc := unsafe.Pointer(&c[0])
	pa, pb := unsafe.Pointer(&a[0]), unsafe.Pointer(&b[0])
	switch {
	case isHalfLine(width * s):
		multiplyHalf64(mode, depth, 1, pc, rowC*s, pa, rowA*s, stepA*s, pb, stepB*s)
	case tier.Active == tier.AVX512 && s == 8:
		multiply512x64(mode, depth, width/8, pc, rowC*s, pa, rowA*s, stepA*s, pb, stepB*s)
	case tier.Active == tier.AVX512:
		multiply512x32(mode, depth, width/16, pc, rowC*s, pa, rowA*s, stepA*s, pb, stepB*s)
	case tier.Active == tier.AVX2 && width == Width[T]() && s == 8:
		multiplyFull256x64(mode, depth, pc, rowC*s, pa, rowA*s, stepA*s, pb, stepB*s)
	case tier.Active == tier.AVX2 && width == Width[T]():
		multiplyFull256x32(mode, depth, pc, rowC*s, pa, rowA*s, stepA*s, pb, stepB*s)
	case tier.Active == tier.AVX2:
		for i := 0; i < Rows*s; i += rowsAVX2 * s { // i and j count bytes
			for j := 0; j < width*s; j += lineBytes {
				qc := unsafe.Add(pc, i*rowC+j)
				qa, qb := unsafe.Add(pa, i*rowA), unsafe.Add(pb, j)
				if s == 8 {
					multiply256x64(mode, depth, registersInLine, qc, rowC*s, qa, rowA*s, stepA*s, qb, stepB*s)
				} else {
					multiply256x32(mode, depth, registersInLine, qc, rowC*s, qa, rowA*s, stepA*s, qb, stepB*s)
				}
			}
		}
	default:
		multiplyGo(mode, depth, width, c, rowC, a, rowA, stepA, b, stepB)
	}
}

func substitute[T Float](u *Triangle[T], at, step int, x []T, first, rowX, width int, grain T) {
	s := size[T]()
	pu, px := unsafe.Pointer(&u[at]), unsafe.Pointer(&x[first])
	pg := unsafe.Pointer(&grain)
	next := diagonalStep(step) * s
	switch {
	case isHalfLine(width * s):
		substitute256x64(pu, step*s, next, px, rowX*s, width*s, pg)
	case tier.Active == tier.AVX512 && s == 8:
		substitute512x64(pu, step*s, next, px, rowX*s, width*s, pg)
	case tier.Active == tier.AVX512:
		substitute512x32(pu, step*s, next, px, rowX*s, width*s, pg)
	case tier.Active == tier.AVX2 && s == 8:
		substitute256x64(pu, step*s, next, px, rowX*s, width*s, pg)
	case tier.Active == tier.AVX2:
		substitute256x32(pu, step*s, next, px, rowX*s, width*s, pg)
	default:
		substituteGo(u, at, step, x, first, rowX, width, grain)
	}
}

// The names give the bits in a register and in a number. Strides are in bytes.

//go:noescape
func multiply512x64(mode Mode, depth, regs int, c unsafe.Pointer, rowC int, a unsafe.Pointer, rowA, stepA int, b unsafe.Pointer, stepB int)

//go:noescape
func multiply512x32(mode Mode, depth, regs int, c unsafe.Pointer, rowC int, a unsafe.Pointer, rowA, stepA int, b unsafe.Pointer, stepB int)

//go:noescape
func multiply256x64(mode Mode, depth, regs int, c unsafe.Pointer, rowC int, a unsafe.Pointer, rowA, stepA int, b unsafe.Pointer, stepB int)

//go:noescape
func multiply256x32(mode Mode, depth, regs int, c unsafe.Pointer, rowC int, a unsafe.Pointer, rowA, stepA int, b unsafe.Pointer, stepB int)

//go:noescape
func multiplyHalf64(mode Mode, depth, regs int, c unsafe.Pointer, rowC int, a unsafe.Pointer, rowA, stepA int, b unsafe.Pointer, stepB int)

//go:noescape
func multiplyFull256x64(mode Mode, depth int, c unsafe.Pointer, rowC int, a unsafe.Pointer, rowA, stepA int, b unsafe.Pointer, stepB int)

//go:noescape
func multiplyFull256x32(mode Mode, depth int, c unsafe.Pointer, rowC int, a unsafe.Pointer, rowA, stepA int, b unsafe.Pointer, stepB int)

//go:noescape
func substitute512x64(u unsafe.Pointer, step, next int, x unsafe.Pointer, rowX, bytes int, grain unsafe.Pointer)

//go:noescape
func substitute512x32(u unsafe.Pointer, step, next int, x unsafe.Pointer, rowX, bytes int, grain unsafe.Pointer)

//go:noescape
func substitute256x64(u unsafe.Pointer, step, next int, x unsafe.Pointer, rowX, bytes int, grain unsafe.Pointer)

//go:noescape
func substitute256x32(u unsafe.Pointer, step, next int, x unsafe.Pointer, rowX, bytes int, grain unsafe.Pointer)

// convert takes whole groups of 4 numbers, and returns how many numbers that is.
func convert[T Float](dst []T, a float64, src, scale []float64, grain T) (done int) {
	done = len(dst) &^ 3
	if done == 0 || tier.Active == tier.Portable {
		return 0
	}
	if size[T]() == 8 {
		convert256x64(unsafe.Pointer(&dst[0]), a, &src[0], &scale[0], done, unsafe.Pointer(&grain))
	} else {
		convert256x32(unsafe.Pointer(&dst[0]), a, &src[0], &scale[0], done, unsafe.Pointer(&grain))
	}
	return done
}

//go:noescape
func convert256x64(dst unsafe.Pointer, a float64, src, scale *float64, n int, grain unsafe.Pointer)

//go:noescape
func convert256x32(dst unsafe.Pointer, a float64, src, scale *float64, n int, grain unsafe.Pointer)
