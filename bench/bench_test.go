package bench_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/work"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/vec"
)

// rates reports the speed of a benchmark, given the work of one operation.
func rates(b *testing.B, flops, bytes float64) {
	b.Helper()
	perNano := float64(b.N) / float64(b.Elapsed().Nanoseconds())
	b.ReportMetric(bytes*perNano, "GB/s")
	b.ReportMetric(flops*perNano, "GFLOP/s")
}

func bySize(b *testing.B, sizes []int, f func(b *testing.B, n int)) {
	b.Helper()
	for _, n := range sizes {
		b.Run(fmt.Sprint(n), func(b *testing.B) { f(b, n) })
	}
}

func filled(count, n int) [][]float64 {
	vs := mem.Vectors(count, n)
	for j, v := range vs {
		copy(v, check.Normals(check.Rand(j), n))
	}
	return vs
}

func BenchmarkDot(b *testing.B) {
	bySize(b, []int{1000, 1 << 20}, func(b *testing.B, n int) {
		v := filled(2, n)
		for b.Loop() {
			vec.Dot(v[0], v[1])
		}
		rates(b, 2*float64(n), 16*float64(n))
	})
}

func BenchmarkAxpy(b *testing.B) {
	bySize(b, []int{1000, 1 << 20}, func(b *testing.B, n int) {
		v := filled(2, n)
		for b.Loop() {
			vec.Axpy(v[0], 0.5, v[1])
		}
		rates(b, 2*float64(n), 24*float64(n))
	})
}

func entry(i, j int) float64 { return 1 / float64(1+max(i-j, j-i)) }

func square(n int) []float64 {
	data := mem.Floats(n * n)
	for k := range data {
		data[k] = entry(k/n, k%n)
	}
	return data
}

func product(b *testing.B, a bench.Matrix) {
	b.Helper()
	v := filled(2, a.Dim())
	for b.Loop() {
		a.MulVec(v[0], v[1])
	}
	flops, bytes := work.Product(a)
	rates(b, flops, bytes)
}

var denseSizes = []int{64, 256, 1000, 1003, 2000, 4000, 10000}

func BenchmarkPacked(b *testing.B) {
	bySize(b, denseSizes, func(b *testing.B, n int) { product(b, check.Must(dense.SymFunc(n, entry))) })
}

func BenchmarkWrapped(b *testing.B) {
	bySize(b, denseSizes, func(b *testing.B, n int) { product(b, check.Must(dense.WrapUpper(n, square(n), n))) })
}

func BenchmarkSparse(b *testing.B) {
	bySize(b, []int{20, 100}, func(b *testing.B, side int) { product(b, check.Must(bench.Poisson(side)).A) })
}

func BenchmarkManyVectors(b *testing.B) {
	bySize(b, []int{4000, 10000}, func(b *testing.B, n int) {
		a := check.Must(dense.SymFunc(n, entry))
		flops, bytes := work.Product(a)
		bySize(b, []int{1, 2, 4, 8}, func(b *testing.B, count int) {
			v := filled(2*count, n)
			for b.Loop() {
				a.MulVecs(v[:count], v[count:])
			}
			rates(b, float64(count)*flops, bytes)
		})
	})
}

func BenchmarkNewSym(b *testing.B) {
	data := square(4000)
	for b.Loop() {
		check.Must(dense.NewSym(4000, data))
	}
}

type constructor func(precond.Matrix) (*precond.Preconditioner, error)

// solve times whole solves, with the set-up of the preconditioner, if any.
func solve(b *testing.B, p bench.Problem, m flex.Method, build constructor) {
	b.Helper()
	var res flex.Result
	for b.Loop() {
		opts := flex.Options{Method: m, RelTol: p.RelTol, AbsTol: p.AbsTol}
		if build != nil {
			opts.Precond = check.Must(build(p.A))
		}
		res = check.Must(flex.Solve(context.Background(), p.A, slices.Clone(p.Start), p.B, opts))
	}
	b.ReportMetric(float64(res.Iterations), "iterations")
	b.ReportMetric(float64(res.Products), "products")
}

func pivoted(a precond.Matrix) (*precond.Preconditioner, error) { return precond.PivotedCholesky(a, 0) }

func BenchmarkPaper(b *testing.B) {
	bySize(b, []int{1000, 4000}, func(b *testing.B, n int) {
		p := check.Must(bench.Paper(n, 1))
		b.Run("cg", func(b *testing.B) { solve(b, p, flex.CG(), nil) })
		b.Run("defaults", func(b *testing.B) { solve(b, p, flex.Method{}, nil) })
	})
}

func gaussianProcess(b *testing.B, build func(n int, seed uint64) (bench.Problem, error)) {
	b.Helper()
	bySize(b, []int{1000, 4000, 10000}, func(b *testing.B, n int) {
		p := check.Must(build(n, 1))
		b.Run("defaults", func(b *testing.B) { solve(b, p, flex.Method{}, nil) })
		b.Run("pivchol", func(b *testing.B) { solve(b, p, flex.Method{}, pivoted) })
	})
}

func BenchmarkRBF(b *testing.B)    { gaussianProcess(b, bench.RBF) }
func BenchmarkMatern(b *testing.B) { gaussianProcess(b, bench.Matern) }

func BenchmarkPoisson(b *testing.B) {
	p := check.Must(bench.Poisson(100))
	b.Run("cg", func(b *testing.B) { solve(b, p, flex.CG(), nil) })
	b.Run("jacobi", func(b *testing.B) { solve(b, p, flex.CG(), precond.Jacobi) })
	b.Run("ic", func(b *testing.B) { solve(b, p, flex.CG(), precond.IncompleteCholesky) })
}

// BenchmarkKernels varies the kernel, the dimension, the length scale and the noise.
func BenchmarkKernels(b *testing.B) {
	kernels := map[string]func(t float64) float64{
		"rbf":         func(t float64) float64 { return math.Exp(-t * t / 2) },
		"matern":      func(t float64) float64 { return (1 + math.Sqrt(3)*t) * math.Exp(-math.Sqrt(3)*t) },
		"exponential": func(t float64) float64 { return math.Exp(-t) },
		"rational":    func(t float64) float64 { return 1 / (1 + t*t) },
	}
	for _, c := range []struct {
		kernel        string
		dim           int
		length, noise float64
	}{
		{"rbf", 1, 0.05, 1e-2},
		{"rbf", 3, 1, 1e-6},
		{"rbf", 3, 0.3, 1e-4},
		{"rbf", 3, 0.03, 1e-2},
		{"rbf", 10, 1, 1e-2},
		{"rbf", 50, 2, 1e-2},
		{"matern", 2, 0.1, 1e-1},
		{"matern", 3, 0.5, 1e-3},
		{"matern", 3, 0.1, 1e-4},
		{"exponential", 3, 0.5, 1e-3},
		{"rational", 5, 0.3, 1e-3},
	} {
		b.Run(fmt.Sprint(c), func(b *testing.B) {
			kernel := func(r float64) float64 { return kernels[c.kernel](r / c.length) }
			p := check.Must(bench.GaussianProcess(4000, c.dim, c.noise, 1, kernel))
			b.Run("cg", func(b *testing.B) { solve(b, p, flex.CG(), nil) })
			b.Run("defaults", func(b *testing.B) { solve(b, p, flex.Method{}, nil) })
			b.Run("auto", func(b *testing.B) { solve(b, p, flex.Method{}, precond.Auto) })
		})
	}
}
