//go:build !purego

package tile

import (
	"unsafe"

	"github.com/flexquad/flexquad/internal/kernel/tier"
)

// Memory bounds these kernels, and so AVX-512 uses the ones for AVX2.

func subtractRows[T Float](x, a []T, stride int, y []T) {
	px, py := unsafe.Pointer(&x[0]), unsafe.Pointer(&y[0])
	pa := unsafe.Pointer(&a[0])
	switch s := size[T](); {
	case tier.Active == tier.Portable:
		subtractRowsGo(x, a, stride, y)
	case s == 8:
		subtractRows64(px, len(x)*s/lineBytes, pa, stride*s, py, len(y))
	default:
		subtractRows32(px, len(x)*s/lineBytes, pa, stride*s, py, len(y))
	}
}

func subtractDots[T Float](y, a []T, stride int, x []T) {
	px, py := unsafe.Pointer(&x[0]), unsafe.Pointer(&y[0])
	pa := unsafe.Pointer(&a[0])
	switch s := size[T](); {
	case tier.Active == tier.Portable:
		subtractDotsGo(y, a, stride, x)
	case s == 8:
		subtractDots64(px, len(x)*s/lineBytes, pa, stride*s, py, len(y))
	default:
		subtractDots32(px, len(x)*s/lineBytes, pa, stride*s, py, len(y))
	}
}

func scatter[T Float](dst []T, places []int32, src []T, sign T) {
	switch {
	case tier.Active == tier.Portable:
		scatterGo(dst, places, src, sign)
	case size[T]() == 8:
		scatter64(unsafe.Pointer(&dst[0]), &places[0], unsafe.Pointer(&src[0]), len(places), unsafe.Pointer(&sign))
	default:
		scatter32(unsafe.Pointer(&dst[0]), &places[0], unsafe.Pointer(&src[0]), len(places), unsafe.Pointer(&sign))
	}
}

func rotate(w, a []float64, stride int, rotations []Rotation) {
	if tier.Active == tier.Portable {
		rotateGo(w, a, stride, rotations)
		return
	}
	s := size[float64]()
	rotate64(unsafe.Pointer(&w[0]), len(w)*s/lineBytes, unsafe.Pointer(&a[0]), stride*s, unsafe.Pointer(&rotations[0]), len(rotations))
}

// The length of x is in cache lines, and the stride in bytes.

//go:noescape
func subtractRows64(x unsafe.Pointer, lines int, a unsafe.Pointer, stride int, y unsafe.Pointer, rows int)

//go:noescape
func subtractRows32(x unsafe.Pointer, lines int, a unsafe.Pointer, stride int, y unsafe.Pointer, rows int)

//go:noescape
func subtractDots64(x unsafe.Pointer, lines int, a unsafe.Pointer, stride int, y unsafe.Pointer, rows int)

//go:noescape
func subtractDots32(x unsafe.Pointer, lines int, a unsafe.Pointer, stride int, y unsafe.Pointer, rows int)

//go:noescape
func rotate64(x unsafe.Pointer, lines int, a unsafe.Pointer, stride int, y unsafe.Pointer, rows int)

//go:noescape
func scatter64(dst unsafe.Pointer, places *int32, src unsafe.Pointer, n int, sign unsafe.Pointer)

//go:noescape
func scatter32(dst unsafe.Pointer, places *int32, src unsafe.Pointer, n int, sign unsafe.Pointer)
