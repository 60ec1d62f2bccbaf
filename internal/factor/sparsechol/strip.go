package sparsechol

import (
	"unsafe"

	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tile"
)

// This file solves with one strip of a float64 factor, for one vector. A tile would waste
// seven eighths of its work on that. The symmetric product's kernel multiplies by 8 rows
// and by their transpose at once, at the speed of memory. So each solve here uses one of
// its two results, and lets the other go to a spare vector.
//
// u is the strip's triangle, rows is what lies right of that, and x starts at the strip's first row.

// as64 is for a T that is float64.
func as64[T tile.Float](v []T) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(v))), len(v))
}

// forwardOne solves with the triangle's transpose, and subtracts rowsᵀ times the result from the rest of x.
func forwardOne(u, rows, x, spare []float64) {
	var negated, unused [8]float64
	own := (*[8]float64)(x)
	for j := range own {
		row := (*[8]float64)(u[8*j:])
		v := own[j] * row[j]
		for i := j + 1; i < 8; i++ {
			own[i] -= row[i] * v
		}
		own[j] = v
		negated[j] = -v
	}
	if length := len(rows) / 8; length > 0 {
		simd.Panel(rows, length, spare[:length], x[8:], &negated, &unused)
	}
}

// backwardOne subtracts rows times the rest of x, and solves with the triangle.
func backwardOne(u, rows, x, spare []float64) {
	var sums, zeros [8]float64
	if length := len(rows) / 8; length > 0 {
		simd.Panel(rows, length, x[8:][:length], spare, &zeros, &sums)
	}
	own := (*[8]float64)(x)
	for j := 7; j >= 0; j-- {
		row := (*[8]float64)(u[8*j:])
		v := own[j] - sums[j]
		for i := 7; i > j; i-- {
			v -= row[i] * own[i]
		}
		own[j] = v * row[j]
	}
}
