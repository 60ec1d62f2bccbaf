// Package bench builds the standard test problems, from a seed. Its
// benchmarks (go test -bench . ./bench) time the kernels and whole solves.
package bench

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/kernel/gemm"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/internal/matrix/symv"
	"github.com/flexquad/flexquad/sparse"
)

// A Matrix is a *dense.Sym or a *sparse.Sym.
type Matrix interface {
	Dim() int
	Entries() int64
	At(i, j int) float64
	MulVec(dst, x []float64)
}

// A Problem is a system, a start and a stopping rule.
type Problem struct {
	A              Matrix
	B, Start       []float64
	Solution       []float64   // nil if it is not known
	Modes          [][]float64 // the rigid-body motions, for a problem in elasticity
	RelTol, AbsTol float64
}

func generator(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func uniform(rng *rand.Rand, x []float64) []float64 {
	for i := range x {
		x[i] = rng.Float64()
	}
	return x
}

// Paper is the problem of arXiv:2505.04047: A = BᵀB for a 1.2n×n matrix B, with
// B, the solution and the start uniform on [0,1), solved to a residual of 1e-3.
func Paper(n int, seed uint64) (Problem, error) {
	if err := symv.CheckSize(n); err != nil {
		return Problem{}, fmt.Errorf("bench: %w", err)
	}
	rng := generator(seed)
	columns := mem.Vectors(n, (6*n+4)/5)
	for _, c := range columns {
		uniform(rng, c)
	}
	p := Problem{A: gram(columns), B: make([]float64, n), AbsTol: 1e-3}
	p.Solution, p.Start = uniform(rng, make([]float64, n)), uniform(rng, make([]float64, n))
	p.A.MulVec(p.B, p.Solution)
	return p, nil
}

// gram returns the inner products of the columns.
func gram(columns [][]float64) *dense.Sym {
	return (*dense.Sym)(symv.Gram(len(columns), func(c gemm.Target[float64]) { gemm.GramOfColumns(c, columns) }))
}

// RBF is [GaussianProcess] in 3 dimensions with exp(−r²/(2·0.3²)) and noise 1e-4.
func RBF(n int, seed uint64) (Problem, error) {
	return GaussianProcess(n, 3, 1e-4, seed, func(r float64) float64 { return math.Exp(-r * r / (2 * 0.3 * 0.3)) })
}

// Matern is [GaussianProcess] in 3 dimensions with (1+t)·exp(−t), t = √3·r/0.5,
// and noise 1e-3.
func Matern(n int, seed uint64) (Problem, error) {
	return GaussianProcess(n, 3, 1e-3, seed, matern(0.5))
}

func matern(length float64) func(r float64) float64 {
	return func(r float64) float64 {
		t := math.Sqrt(3) * r / length
		return (1 + t) * math.Exp(-t)
	}
}

// GaussianProcess is regression on n points p uniform in the unit cube of dim
// dimensions. A is kernel of the distances, plus noise on the diagonal, and
// b = sin(6p₁) + p₂² + 0.1·normal, solved from zero to a relative 1e-8.
func GaussianProcess(n, dim int, noise float64, seed uint64, kernel func(r float64) float64) (Problem, error) {
	if symv.CheckSize(n) != nil || dim < 1 {
		return Problem{}, fmt.Errorf("bench: cannot place %d points in %d dimensions", n, dim)
	}
	rng := generator(seed)
	points := uniform(rng, make([]float64, n*dim))
	a, err := dense.SymFunc(n, func(i, j int) float64 {
		if i == j {
			return kernel(0) + noise
		}
		var square float64
		for k, v := range points[i*dim:][:dim] {
			d := v - points[j*dim+k]
			square += d * d
		}
		return kernel(math.Sqrt(square))
	})
	if err != nil {
		return Problem{}, err
	}
	p := Problem{A: a, B: make([]float64, n), Start: make([]float64, n), RelTol: 1e-8}
	for i := range p.B {
		second := points[i*dim+min(1, dim-1)]
		p.B[i] = math.Sin(6*points[i*dim]) + second*second + 0.1*rng.NormFloat64()
	}
	return p, nil
}

// Poisson is the 7-point Laplacian on a side³ grid, as a general sparse matrix,
// with b = 1, solved from zero to a relative 1e-8.
func Poisson(side int) (Problem, error) {
	if side < 1 || side > 1290 {
		return Problem{}, fmt.Errorf("bench: the grid's side is %d, want 1 to 1290", side)
	}
	n := side * side * side
	p := Problem{B: make([]float64, n), Start: make([]float64, n), RelTol: 1e-8}
	e := spmv.NewEncoder(n, n, 0)
	row := make([]spmv.Entry, 0, 7)
	for i := range n {
		row = append(row[:0], spmv.Entry{Col: int32(i), Val: 6})
		for _, stride := range [...]int{1, side, side * side} {
			if i/stride%side > 0 {
				row = append(row, spmv.Entry{Col: int32(i - stride), Val: -1})
			}
			if i/stride%side < side-1 {
				row = append(row, spmv.Entry{Col: int32(i + stride), Val: -1})
			}
		}
		e.Row(row)
		p.B[i] = 1
	}
	a, err := e.Finish()
	p.A = (*sparse.Sym)(a)
	return p, err
}
