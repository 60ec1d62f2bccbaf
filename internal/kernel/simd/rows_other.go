//go:build purego || !amd64

package simd

func rows(dst, x []float64, ptr []int, col []int32, val []float64) { rowsGo(dst, x, ptr, col, val) }

func twinRows(height int, dst, x []float64, ptr []int, col []int32, val []float64) {
	twinRowsGo(height, dst, x, ptr, col, val)
}
