package symv

import (
	"math"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
)

// MaxSmall is the largest dimension at which a matrix's fixed costs matter beside its arithmetic.
const MaxSmall = 128

// PackSymmetric returns a packed copy of a small row-major matrix. It returns nil
// unless that is finite and exactly symmetric.
func PackSymmetric(n int, data []float64) *Matrix {
	m := Packed(n, n)
	m.Seal()
	var differences uint64 // A difference has no bit set only if both numbers are finite and equal.
	for i := range n {
		row := data[i*n+i : (i+1)*n]
		m.diag[i] = row[0]
		copy(m.Above(i), row[1:])
		mirror := i*n + i
		for _, v := range row {
			differences |= math.Float64bits(v - data[mirror])
			mirror += n
		}
	}
	if differences<<1 != 0 { // The sign of a zero does not count.
		return nil
	}
	return m
}

// MulSmall sets dst = A·x for a small matrix, with no workspace. Both vectors
// are padded to whole cache lines, and x with zeros.
func MulSmall(m *Matrix, dst, x []float64) {
	cols := mem.Pad(m.cols)
	clear(dst[:cols])
	if m.data != nil {
		for i := range m.rows {
			row := m.data[i*m.stride+i : i*m.stride+m.cols]
			addRowAndColumn(dst[i:m.cols], row, x[i:m.cols])
		}
		return
	}
	for k := range m.panels {
		p, r := &m.panels[k], k*panelRows
		simd.Panel(p.a, p.stride, x[r:cols], dst[r:], (*[panelRows]float64)(x[r:]), (*[panelRows]float64)(dst[r:]))
	}
	for i, d := range m.diag {
		dst[i] += float64(d * x[i])
	}
}

// addRowAndColumn adds the terms of a row, from its diagonal entry on, and those of its mirror image.
func addRowAndColumn(dst, row, x []float64) {
	const shortRow = 24 // which does not repay the calls of two kernels
	if len(row) > shortRow {
		dst[0] += simd.Dot(row, x)
		simd.Axpy(dst[1:], x[0], row[1:])
		return
	}
	dst, x = dst[:len(row)], x[:len(row)]
	own := x[0]
	sum := row[0] * own
	for j := 1; j < len(row); j++ {
		sum += row[j] * x[j]
		dst[j] += row[j] * own
	}
	dst[0] += sum
}
