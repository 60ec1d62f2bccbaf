package cholesky_test

import (
	"context"
	"math"

	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/matrix/csr"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/sparse"
)

var ctx = context.Background()

// A matrix is one of the library's own.
type matrix interface {
	cholesky.Matrix
	MulVec(dst, x []float64)
}

// A function is a user's own type of matrix.
type function struct {
	n  int
	at func(i, j int) float64
}

func (f function) Dim() int            { return f.n }
func (f function) At(i, j int) float64 { return f.at(i, j) }

func factorOf(a cholesky.Matrix) *cholesky.Factor {
	return check.Must(cholesky.New(ctx, a, cholesky.Options{}))
}

func denseOf(a cholesky.Matrix) *dense.Sym { return check.Must(dense.SymFunc(a.Dim(), a.At)) }

func sparseOf(a cholesky.Matrix) *sparse.Sym {
	b := sparse.NewBuilder(a.Dim())
	for i := range a.Dim() {
		for j := range i + 1 {
			b.AddSym(i, j, a.At(i, j))
		}
	}
	return check.Must(b.Build())
}

// onPattern returns a positive definite matrix with random entries, whose rows differ in scale.
func onPattern(p csr.Pattern, seed int) *sparse.Sym {
	rng := check.Rand(seed)
	scale := check.Normals(rng, p.Rows)
	b := sparse.NewBuilder(p.Rows)
	for i := range p.Rows {
		scale[i] = math.Exp(scale[i])
		b.Add(i, i, 0.1*scale[i]*scale[i])
		for _, column := range p.Columns(i) {
			if j := int(column); j < i {
				v := rng.NormFloat64()
				b.AddSym(i, j, v*scale[i]*scale[j])
				b.Add(i, i, math.Abs(v)*scale[i]*scale[i])
				b.Add(j, j, math.Abs(v)*scale[j]*scale[j])
			}
		}
	}
	return check.Must(b.Build())
}

func kernel(n int, noise float64) *dense.Sym {
	return systems.Kernel(systems.Points(check.Rand(n), n), 0.3, noise)
}

// grid returns I + step·Laplacian on a grid with free edges.
func grid(rows, cols int, step float64) *sparse.Sym {
	b := sparse.NewBuilder(rows * cols)
	for i := range rows * cols {
		b.Add(i, i, 1)
		if i%cols > 0 {
			assemble.Join(b, i, i-1, step)
		}
		if i >= cols {
			assemble.Join(b, i, i-cols, step)
		}
	}
	return check.Must(b.Build())
}

func normals(count, n int) (xs [][]float64) {
	for k := range count {
		xs = append(xs, check.Normals(check.Rand(k), n))
	}
	return xs
}

func unit(n, i int) []float64 {
	x := make([]float64, n)
	x[i] = 1
	return x
}

// gaussJordan returns the inverse and the log-determinant, by the textbook's elimination.
func gaussJordan(a cholesky.Matrix) (z [][]float64, logDet float64) {
	n := a.Dim()
	for i := range n {
		z = append(z, make([]float64, n))
		for j := range n {
			z[i][j] = a.At(i, j)
		}
	}
	for k, pivotRow := range z {
		pivot := pivotRow[k]
		logDet += math.Log(pivot)
		pivotRow[k] = 1
		for j := range pivotRow {
			pivotRow[j] /= pivot
		}
		for i, row := range z {
			if c := row[k]; i != k && c != 0 {
				row[k] = 0
				for j, v := range pivotRow {
					row[j] -= c * v
				}
			}
		}
	}
	return z, logDet
}

func oneNorm(n int, at func(i, j int) float64) (norm float64) {
	for i := range n {
		var sum float64
		for j := range n {
			sum += math.Abs(at(i, j))
		}
		norm = max(norm, sum)
	}
	return norm
}
