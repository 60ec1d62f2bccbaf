package densechol

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/factor"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/kernel/simd"
	"github.com/flexquad/flexquad/internal/kernel/tier"
	"github.com/flexquad/flexquad/internal/kernel/tile"
	"github.com/flexquad/flexquad/internal/matrix/access"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/resource"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
)

// system returns a badly scaled matrix of modest condition, by its diagonal and rows.
func system(n int) (a *dense.Sym, diag []float64, rows access.UpperReader) {
	points := systems.Points(check.Rand(n), n)
	unit := func(i int) float64 { return math.Pow(10, float64(i%7*30-90)) }
	a = check.Must(dense.SymFunc(n, func(i, j int) float64 {
		v := systems.RBF(points[i], points[j], 0.1)
		if i == j {
			v++
		}
		return unit(i) * unit(j) * v
	}))
	diag = make([]float64, n)
	a.Diagonal(diag)
	return a, diag, entries.Upper(a)
}

func solves[T tile.Float](t *testing.T, tol float64) {
	for _, n := range []int{1, 7, 8, 25, 49, 97, 200, 433, 1250} {
		if n > 500 && (testing.Short() || tier.Active == tier.Portable) {
			continue
		}
		a, diag, rows := system(n)
		f := check.Must(New[T](resource.Unlimited, diag, rows, factor.Exact()))
		count := []int{1, 3, 17, 50, 245}[n%5]
		xs := make([][]float64, count)
		bs, got := mem.Vectors(count, n), mem.Vectors(count, n)
		for k := range xs {
			xs[k] = check.Normals(check.Rand(k), n)
			simd.Mul(got[k], xs[k], f.scale)
			a.MulVec(bs[k], got[k])
		}
		f.ApplyMany(got, bs)
		f.Apply(got[0], bs[0])
		for k, x := range got {
			for i := range x {
				x[i] /= f.scale[i]
			}
			check.Close(t, fmt.Sprint("n = ", n), x, xs[k], tol)
		}
	}
}

func TestSolvesInBothPrecisions(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		solves[float64](t, 1e-13)
		solves[float32](t, 5e-5)
	})
}

func TestLogDetOfASecondDifference(t *testing.T) {
	const n = 300 // its determinant is n + 1
	upper := access.UpperOf(func(i, j int) float64 {
		if j == i+1 {
			return -1
		}
		return 0
	})
	f := check.Must(New[float64](resource.Unlimited, slices.Repeat([]float64{2}, n), upper, factor.Exact()))
	check.Close(t, "log det", []float64{f.LogDet()}, []float64{math.Log(n + 1)}, 1e-11)
}

func benchmark[T tile.Float](b *testing.B) {
	for _, n := range []int{200, 500, 1000, 2000, 4000} {
		_, diag, rows := system(n)
		var f *Factor[T]
		b.Run(fmt.Sprint("factor/", n), func(b *testing.B) {
			for b.Loop() {
				f = check.Must(New[T](resource.Unlimited, diag, rows, factor.Exact()))
			}
			b.ReportMetric(math.Pow(float64(n), 3)/3*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		})
		for _, count := range []int{1, 240} {
			vs := mem.Vectors(2*count, n)
			b.Run(fmt.Sprint("solve/", n, "x", count), func(b *testing.B) {
				for b.Loop() {
					f.ApplyMany(vs[:count], vs[count:])
				}
				b.ReportMetric(2*float64(n*n)*float64(count*b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
			})
		}
	}
}

func BenchmarkFloat64(b *testing.B) { benchmark[float64](b) }
func BenchmarkFloat32(b *testing.B) { benchmark[float32](b) }
