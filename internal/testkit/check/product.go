package check

import (
	"math"
	"slices"
	"testing"
)

// A Matrix is a dense or a sparse one.
type Matrix interface {
	Dim() int
	At(i, j int) float64
	MulVec(dst, x []float64)
	MulVecs(dst, x [][]float64)
}

// Products checks a's products with small integers against plain, exactly: one
// at a time and several together, from several goroutines at once.
func Products(t *testing.T, a Matrix, plain func(x []float64) []float64) {
	t.Helper()
	n := a.Dim()
	counts := []int{1, 2, 3 + n%9}
	got, want := make([][][]float64, len(counts)), make([][]float64, len(counts))
	var group Group
	for k, count := range counts {
		var xs [][]float64
		for j := range count {
			xs = append(xs, Ints(Rand(j), n))
			got[k], want[k] = append(got[k], slices.Repeat([]float64{math.NaN()}, n)), append(want[k], plain(xs[j])...)
		}
		group.Go(func() {
			if count == 1 {
				a.MulVec(got[k][0], xs[0])
			} else {
				a.MulVecs(got[k], xs)
			}
		})
	}
	group.Wait()
	for k := range counts {
		if !slices.Equal(slices.Concat(got[k]...), want[k]) {
			t.Fatalf("the product of %d vectors is wrong at n = %d", counts[k], n)
		}
	}
}

// Contract checks what a matrix promises beside its products' values.
func Contract(t *testing.T, a Matrix) {
	t.Helper()
	n := a.Dim()
	buf := Normals(Rand(1), 4*n)
	dst, x := [][]float64{buf[:n], buf[n : 2*n]}, [][]float64{buf[2*n : 3*n], buf[3*n:]}
	multiply := func() {
		a.MulVecs(dst, x)
		a.MulVec(dst[0], x[0])
	}
	SameBits(t, func() []float64 {
		multiply()
		return slices.Clone(buf)
	})
	if count := Mallocs(multiply); count != 0 {
		t.Errorf("a product makes %d allocations", count)
	}
	Panics(t, "length", func() { a.MulVec(buf[:n-1], x[0]) })
	Panics(t, "length", func() { a.MulVecs(dst[:1], x) })
	Panics(t, "overlap", func() { a.MulVec(buf[1:n+1], dst[1]) })
	Panics(t, "overlap", func() { a.MulVecs([][]float64{dst[0], dst[0]}, x) })
	Panics(t, "outside", func() { a.At(0, n) })
}
