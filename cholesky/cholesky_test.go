package cholesky_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/reference"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/sparse"
)

// eachMatrix runs test on sparse matrices of every shape with about so many rows, and on dense ones of the given sizes.
func eachMatrix(t *testing.T, rows int, sizes []int, test func(t *testing.T, a matrix)) {
	for name, shape := range systems.Shapes {
		t.Run(name, func(t *testing.T) { test(t, onPattern(shape(rows), 1)) })
	}
	for _, n := range sizes {
		t.Run(fmt.Sprint("dense ", n), func(t *testing.T) { test(t, kernel(n, 0.1)) })
	}
}

func TestEveryTierMatchesGaussJordan(t *testing.T) {
	check.Tiers(t, func(t *testing.T) {
		eachMatrix(t, 300, []int{1, 2, 7, 8, 9, 24, 25, 97, 193, 310}, func(t *testing.T, a matrix) {
			n, f := a.Dim(), factorOf(a)
			want, logDet := gaussJordan(a)
			z, diag := check.Must(f.Inverse(ctx)), check.Must(f.InverseDiagonal(ctx))
			for i, row := range want {
				check.Close(t, "diagonal", diag[i:i+1], row[i:i+1], 1e-11)
				for j := range row {
					if near := math.Abs(z.At(i, j)-row[j]) <= 1e-11*math.Sqrt(row[i]*want[j][j]); !near {
						t.Fatalf("entry (%d,%d) is %v, want %v", i, j, z.At(i, j), row[j])
					}
				}
			}
			check.Close(t, "log-determinant", []float64{f.LogDet()}, []float64{logDet}, 1e-11)
			condition := oneNorm(n, a.At) * oneNorm(n, func(i, j int) float64 { return want[i][j] })
			if share := f.Condition() / condition; !(share > 0.3 && share < 1+1e-9) {
				t.Errorf("the condition number is %v, want %v", f.Condition(), condition)
			}
		})
	})
}

// largeRows is enough for a tree with a top and many branches.
func largeRows() int {
	if testing.Short() {
		return 1500
	}
	return 6000
}

func TestLargeInverseMatchesSolves(t *testing.T) {
	eachMatrix(t, largeRows(), []int{largeRows()/5 + 11}, func(t *testing.T, a matrix) {
		n, f := a.Dim(), factorOf(a)
		z, diag := check.Must(f.Inverse(ctx)), check.Must(f.InverseDiagonal(ctx))
		for i := n - 1; i >= 0; i -= 1 + n/40 {
			column := unit(n, i)
			f.Solve(column)
			check.Close(t, "diagonal", diag[i:i+1], column[i:i+1], 1e-11)
			for j, want := range column {
				near := math.Abs(z.At(i, j)-want) <= 1e-11*math.Sqrt(diag[i]*diag[j])
				if !near || a.At(i, j) != 0 && z.At(i, j) != z.At(j, i) {
					t.Fatalf("entry (%d,%d) is %v and its mirror image %v, want %v", i, j, z.At(i, j), z.At(j, i), want)
				}
			}
		}
	})
}

func TestInverseOfAnIllConditionedMatrix(t *testing.T) {
	for _, a := range []matrix{kernel(330, 1e-9), systems.Cantilever(150, 1, 1), systems.Smoother(400, 1e9)} {
		n, f := a.Dim(), factorOf(a)
		z, diag := check.Must(f.Inverse(ctx)), check.Must(f.InverseDiagonal(ctx))
		for _, i := range []int{0, n / 2, n - 1} {
			want := reference.Exact(a, n, unit(n, i))[i]
			check.Close(t, "diagonal", []float64{diag[i], z.At(i, i)}, []float64{want, want}, 1e-16*f.Condition())
		}
	}
}

func TestSolvesAndProductsAgree(t *testing.T) {
	eachMatrix(t, largeRows(), []int{1, 5, 24, 193, 500}, func(t *testing.T, a matrix) {
		n, f := a.Dim(), factorOf(a)
		f.Solve()
		for _, count := range []int{1, 2, 25, min(250, 30+50_000/n)} {
			want := normals(count, n)
			xs := normals(count, n)
			for k, x := range xs {
				a.MulVec(x, want[k])
			}
			bs := slices.Concat(xs...)
			halves := slices.Collect(slices.Chunk(slices.Clone(bs), n))
			f.Solve(xs...)
			check.Close(t, "A⁻¹b", slices.Concat(xs...), slices.Concat(want...), 1e-10)

			f.SolveL(halves...)
			form := check.Dot(slices.Concat(halves...), slices.Concat(halves...))
			check.Close(t, "|L⁻¹b|²", []float64{form}, []float64{check.Dot(bs, slices.Concat(want...))}, 1e-11)
			products := slices.Collect(slices.Chunk(slices.Concat(halves...), n))
			f.MulL(products...)
			check.Close(t, "L·L⁻¹b", slices.Concat(products...), bs, 1e-12)
			f.SolveLT(halves...)
			check.Close(t, "L⁻ᵀL⁻¹b", slices.Concat(halves...), slices.Concat(want...), 1e-10)
		}
	})
}

func TestDenseFactorIsLowerTriangular(t *testing.T) {
	f := factorOf(check.Must(dense.NewSym(2, []float64{4, 2, 2, 10})))
	columns := [][]float64{{1, 0}, {0, 1}}
	f.MulL(columns...)
	if got := fmt.Sprintf("%.12g", columns); got != "[[2 1] [0 3]]" {
		t.Errorf("L has the columns %s", got)
	}
}

func TestSamplesHaveTheirCovariance(t *testing.T) {
	const count = 20_000
	a := onPattern(systems.Shapes["plane"](36), 2)
	inverse, _ := gaussJordan(a)
	hasCovariance := func(draw func(...[]float64), want func(i, j int) float64) {
		samples := normals(count, a.Dim())
		draw(samples...)
		for i := range a.Dim() {
			for j := range i + 1 {
				var sum float64
				for _, x := range samples {
					sum += x[i] * x[j]
				}
				stdErr := math.Sqrt((want(i, i)*want(j, j) + want(i, j)*want(i, j)) / count)
				if !(math.Abs(sum/count-want(i, j)) < 5*stdErr) {
					t.Fatalf("covariance (%d,%d) is %v, want %v", i, j, sum/count, want(i, j))
				}
			}
		}
	}
	for _, f := range []*cholesky.Factor{factorOf(a), factorOf(denseOf(a))} {
		hasCovariance(f.MulL, a.At)
		hasCovariance(f.SolveLT, func(i, j int) float64 { return inverse[i][j] })
	}
}

// One short step of heat from a corner falls by a constant factor with each edge.
func TestTinyEntriesHaveTheirOwnPrecision(t *testing.T) {
	grids := []struct {
		rows, cols int
		step       float64
	}{{600, 1, 0.9}, {140, 5, 0.012}, {24, 24, 6e-7}}
	for _, g := range grids {
		a := grid(g.rows, g.cols, g.step)
		n := a.Dim()
		want := reference.Plain(a, g.cols, unit(n, 0))
		if least := slices.Min(want); least > 1e-250 || least < 1e-290 {
			t.Fatalf("the least entry for %v is %v", g, least)
		}
		for _, f := range []*cholesky.Factor{factorOf(a), factorOf(denseOf(a))} {
			xs := [][]float64{unit(n, 0), unit(n, 0), unit(n, 0), unit(n, 0), unit(n, 0)}
			f.Solve(xs[0])
			f.Solve(xs[1:3]...)
			f.SolveL(xs[3:]...)
			f.SolveLT(xs[3:]...)
			for k, x := range xs {
				for i := range x {
					if !(math.Abs(x[i]/want[i]-1) < 1e-11) {
						t.Fatalf("%v: entry %d of vector %d is %v, want %v", g, i, k, x[i], want[i])
					}
				}
			}
		}
	}
}

func TestScaleOfTheMatrixDoesNotMatter(t *testing.T) {
	a := grid(6, 7, 3)
	condition, diag := factorOf(a).Condition(), check.Must(factorOf(a).InverseDiagonal(ctx))
	for _, scale := range []float64{1e-300, 1e307} {
		scaled := check.Must(sparse.Sum(scale, a, 0, a))
		for _, f := range []*cholesky.Factor{factorOf(scaled), factorOf(denseOf(scaled))} {
			got := []float64{f.Condition(), check.Must(f.InverseDiagonal(ctx))[3] * scale}
			check.Close(t, "condition and variance", got, []float64{condition, diag[3]}, 1e-12)
		}
	}
}

// everything returns some of each result.
func everything(f *cholesky.Factor, n int) []float64 {
	xs := normals(30, n)
	for _, operation := range []func(...[]float64){f.Solve, f.MulL, f.SolveL, f.SolveLT} {
		operation(xs[0])
		operation(xs[1:]...)
	}
	z := check.Must(f.Inverse(ctx))
	numbers := []float64{f.LogDet(), f.Condition(), z.At(0, 0), z.At(0, 1), z.At(n/2, 0)}
	return slices.Concat(numbers, check.Must(f.InverseDiagonal(ctx)), slices.Concat(xs...))
}

func TestThreadsShareWorkWithTheSameBits(t *testing.T) {
	for _, a := range []matrix{kernel(450, 0.1), onPattern(systems.Shapes["cube"](largeRows()), 1)} {
		check.SameBits(t, func() []float64 { return everything(factorOf(a), a.Dim()) })
	}
}

func TestGoroutinesShareAFactorAndItsAnalysis(t *testing.T) {
	pattern := systems.Shapes["plate"](2000)
	families := []func(k int) matrix{
		func(k int) matrix { return onPattern(pattern, k) },
		func(k int) matrix { return kernel(120, 1+float64(k)) },
	}
	for _, member := range families {
		n, f := member(0).Dim(), factorOf(member(0))
		before := everything(f, n)
		var group check.Group
		for k := 1; k <= 4; k++ {
			group.Go(func() {
				again := check.Must(f.Refactor(ctx, member(k)))
				if !slices.Equal(everything(again, n), everything(factorOf(member(k)), n)) {
					t.Error("Refactor differs from New")
				}
				if !slices.Equal(everything(f, n), before) {
					t.Error("the first factor has changed")
				}
			})
		}
		group.Wait()
	}
}

func TestUsersOwnMatrixIsNotShared(t *testing.T) {
	a := kernel(300, 1e-9)
	calls := 0 // The race detector sees it if two goroutines call At at once.
	own := function{a.Dim(), func(i, j int) float64 {
		calls++
		return a.At(i, j)
	}}
	if !slices.Equal(everything(factorOf(own), a.Dim()), everything(factorOf(a), a.Dim())) {
		t.Error("the results differ from those for a dense.Sym")
	}
}
