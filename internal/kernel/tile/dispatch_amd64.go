//go:build !purego

package tile

import (
	"unsafe"

	"github.com/flexquad/flexquad/internal/kernel/tier"
)

// narrowDepth is the most that AVX2 takes at once. Its four register tiles then find
// their operands in a first cache of 32 KB, since the second is too slow to feed them.
const narrowDepth = 128

func multiply[T Float](mode Mode, depth, width int, c []T, rowC int, a []T, rowA, stepA int, b []T, stepB int) {
	s := size[T]()
	pc, pa, pb := unsafe.Pointer(&c[0]), unsafe.Pointer(&a[0]), unsafe.Pointer(&b[0])
	switch {
	case tier.Active == tier.AVX512 && s == 8:
		multiply512x64(mode, depth, width/8, pc, rowC*s, pa, rowA*s, stepA*s, pb, stepB*s)
	case tier.Active == tier.AVX512:
		multiply512x32(mode, depth, width/16, pc, rowC*s, pa, rowA*s, stepA*s, pb, stepB*s)
	case tier.Active == tier.AVX2 && depth > narrowDepth:
		first := depth / ((depth + narrowDepth - 1) / narrowDepth)
		multiply(mode, first, width, c, rowC, a, rowA, stepA, b, stepB)
		multiply(max(mode, Add), depth-first, width, c, rowC, a[first*stepA:], rowA, stepA, b[first*stepB:], stepB)
	case tier.Active == tier.AVX2: // in register tiles of 4 rows by 2 or 3 registers
		regs := 2 + width/Width[T]()
		for j := 0; j < width*s; j += 32 * regs {
			for i := 0; i < Rows*s; i += 4 * s {
				qc, qa, qb := unsafe.Add(pc, i*rowC+j), unsafe.Add(pa, i*rowA), unsafe.Add(pb, j)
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
	pu, px, pg, next := unsafe.Pointer(&u[at]), unsafe.Pointer(&x[first]), unsafe.Pointer(&grain), diagonalStep(step)*s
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
	if done = len(dst) &^ 3; done == 0 || tier.Active == tier.Portable {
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
