//go:build !purego

package tile

import (
	"unsafe"

	"github.com/flexquad/flexquad/internal/kernel/tier"
)

// maxDepthAVX2 is the most depth that AVX2 takes at once. Its four register tiles then find
// their operands in a first-level cache of 32 KB. The second level is too slow to feed them.
const maxDepthAVX2 = 128

// A register tile of AVX2 has so many rows, each of 2 or 3 registers with so many bytes.
const rowsAVX2, bytesAVX2 = 4, 32

func multiply[T Float](mode Mode, depth, width int, c []T, rowC int, a []T, rowA, stepA int, b []T, stepB int) {
	s := size[T]()
	pc := unsafe.Pointer(&c[0])
	pa, pb := unsafe.Pointer(&a[0]), unsafe.Pointer(&b[0])
	switch {
	case tier.Active == tier.AVX512 && s == 8:
		multiply512x64(mode, depth, width/8, pc, rowC*s, pa, rowA*s, stepA*s, pb, stepB*s)
	case tier.Active == tier.AVX512:
		multiply512x32(mode, depth, width/16, pc, rowC*s, pa, rowA*s, stepA*s, pb, stepB*s)
	case tier.Active == tier.AVX2 && depth > maxDepthAVX2:
		parts := (depth + maxDepthAVX2 - 1) / maxDepthAVX2
		first := depth / parts
		multiply(mode, first, width, c, rowC, a, rowA, stepA, b, stepB)
		if mode == Set {
			mode = Add
		}
		multiply(mode, depth-first, width, c, rowC, a[first*stepA:], rowA, stepA, b[first*stepB:], stepB)
	case tier.Active == tier.AVX2:
		regs := 2 + width/Width[T]()                     // 3 for a full tile, and otherwise 2
		for j := 0; j < width*s; j += bytesAVX2 * regs { // i and j count bytes
			for i := 0; i < Rows*s; i += rowsAVX2 * s {
				qc := unsafe.Add(pc, i*rowC+j)
				qa, qb := unsafe.Add(pa, i*rowA), unsafe.Add(pb, j)
				if s == 8 {
					multiply256x64(mode, depth, regs, qc, rowC*s, qa, rowA*s, stepA*s, qb, stepB*s)
				} else {
					multiply256x32(mode, depth, regs, qc, rowC*s, qa, rowA*s, stepA*s, qb, stepB*s)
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
