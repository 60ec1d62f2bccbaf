package gemm

import (
	"testing"

	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/testkit/check"
)

func rowMajor(rows, cols int) (data []float64, stride int, c Target[float64]) {
	stride = mem.Pad(cols)
	data = mem.Floats(mem.Pad(rows) * stride)
	return data, stride, func(i, j int) ([]float64, int) { return data[i*stride+j:], stride }
}

func TestMultiplyIsExactOnIntegers(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		for _, shape := range [][3]int{{1, 1, 1}, {9, 25, 3}, {250, 17, 40}, {30, 200, 300}} {
			m := shape[0]
			n := shape[1]
			depth := shape[2]
			a, b := check.Ints(check.Rand(1), m*depth), check.Ints(check.Rand(2), n*depth)
			got, stride, c := rowMajor(m, n)
			Multiply(c, tile.View[float64]{Data: a, Row: depth, Col: 1}, tile.View[float64]{Data: b, Row: 1, Col: depth}, m, n, depth)
			for at := range m * n {
				if i, j := at/n, at%n; got[i*stride+j] != check.Dot(a[i*depth:][:depth], b[j*depth:]) {
					t.Fatalf("%v: entry (%d,%d) is wrong", shape, i, j)
				}
			}
		}
	})
}

func BenchmarkMultiply(b *testing.B) {
	const n = 2000
	a := tile.View[float64]{Data: check.Normals(check.Rand(1), n*n), Row: n, Col: 1}
	_, _, c := rowMajor(n, n)
	for b.Loop() {
		Multiply(c, a, a, n, n, n)
	}
	b.ReportMetric(2*n*n*n*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
}
