//go:build !purego

package tile

import (
	"unsafe"

	"github.com/flexquad/flexquad/internal/kernel/tier"
)

const takesHalfLines = false

// multiply covers the tile with register tiles of 4 rows by one cache line.
func multiply[T Float](mode Mode, depth, width int, c []T, rowC int, a []T, rowA, stepA int, b []T, stepB int) {
	if tier.Active == tier.Portable {
		multiplyGo(mode, depth, width, c, rowC, a, rowA, stepA, b, stepB)
		return
	}
	s := size[T]()
	for j := 0; j < width; j += Line[T]() {
		for i := 0; i < Rows; i += 4 {
			pc := unsafe.Pointer(&c[i*rowC+j])
			pa, pb := unsafe.Pointer(&a[i*rowA]), unsafe.Pointer(&b[j])
			if s == 8 {
				multiplyNEON64(mode, depth, pc, rowC*s, pa, rowA*s, stepA*s, pb, stepB*s)
			} else {
				multiplyNEON32(mode, depth, pc, rowC*s, pa, rowA*s, stepA*s, pb, stepB*s)
			}
		}
	}
}

func substitute[T Float](u *Triangle[T], at, step int, x []T, first, rowX, width int, grain T) {
	substituteGo(u, at, step, x, first, rowX, width, grain)
}

//go:noescape
func multiplyNEON64(mode Mode, depth int, c unsafe.Pointer, rowC int, a unsafe.Pointer, rowA, stepA int, b unsafe.Pointer, stepB int)

//go:noescape
func multiplyNEON32(mode Mode, depth int, c unsafe.Pointer, rowC int, a unsafe.Pointer, rowA, stepA int, b unsafe.Pointer, stepB int)

func convert[T Float]([]T, float64, []float64, []float64, T) (done int) { return 0 }
