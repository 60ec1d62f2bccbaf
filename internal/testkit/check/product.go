package check

import (
	"math"
	"slices"
	"testing"
)

// A Matrix is a dense or a sparse symmetric matrix.
type Matrix interface {
	Dim() int
	At(i, j int) float64
	MulVec(dst, x []float64)
	MulVecs(dst, x [][]float64)
}

// Products checks that a's products with vectors of small integers are exactly
// those of plain. It multiplies one vector and several together, from several
// goroutines at once.
func Products(t *testing.T, a Matrix, plain func(x []float64) []float64) {
	t.Helper()
	n := a.Dim()
	counts := []int{1, 2, 3 + n%9}
	got := make([][][]float64, len(counts))
	want := make([][]float64, len(counts))
	var group Group
	for k, count := range counts {
		var xs [][]float64
		for j := range count {
			x := Ints(Rand(j), n)
			xs = append(xs, x)
			got[k] = append(got[k], slices.Repeat([]float64{math.NaN()}, n))
			want[k] = append(want[k], plain(x)...)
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

// Contract checks that a's products have the same bits on any number of threads,
// allocate nothing, and panic on arguments that overlap or have a wrong length.
func Contract(t *testing.T, a Matrix) {
	t.Helper()
	n := a.Dim()
	buf := Normals(Rand(1), 4*n)
	dst := [][]float64{buf[:n], buf[n : 2*n]}
	x := [][]float64{buf[2*n : 3*n], buf[3*n:]}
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
