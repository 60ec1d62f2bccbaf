//go:build !purego

package simd

import "github.com/flexquad/flexquad/internal/kernel/tier"

func rows(dst, x []float64, ptr []int, col []int32, val []float64) {
	if tier.Active == tier.Portable {
		rowsGo(dst, x, ptr, col, val)
	} else {
		rowsFMA(dst, x, ptr, col, val)
	}
}

func twinRows(height int, dst, x []float64, ptr []int, col []int32, val []float64) {
	switch {
	case tier.Active == tier.Portable:
		twinRowsGo(height, dst, x, ptr, col, val)
	case height == 2:
		pairedRowsFMA(dst, x, ptr, col, val)
	default:
		tripledRowsFMA(dst, x, ptr, col, val)
	}
}

func shiftedRows(dst, x []float64, col []int32, val []float64) {
	if tier.Active == tier.Portable {
		shiftedRowsGo(dst, x, col, val)
	} else {
		shiftedRowsFMA(dst, x, col, val)
	}
}

//go:noescape
func rowsFMA(dst, x []float64, ptr []int, col []int32, val []float64)

//go:noescape
func pairedRowsFMA(dst, x []float64, ptr []int, col []int32, val []float64)

//go:noescape
func tripledRowsFMA(dst, x []float64, ptr []int, col []int32, val []float64)

//go:noescape
func shiftedRowsFMA(dst, x []float64, col []int32, val []float64)
