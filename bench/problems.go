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
	"github.com/flexquad/flexquad/internal/matrix/symv"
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

const usualRelTol = 1e-8

func generator(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// uniform fills x with numbers uniform on [0,1), and returns it.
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
	rows := (6*n + 4) / 5 // 1.2n, rounded up
	columns := mem.Vectors(n, rows)
	for _, c := range columns {
		uniform(rng, c)
	}
	p := Problem{A: gram(columns), B: make([]float64, n), AbsTol: 1e-3}
	p.Solution = uniform(rng, make([]float64, n))
	p.Start = uniform(rng, make([]float64, n))
	p.A.MulVec(p.B, p.Solution)
	return p, nil
}

// gram returns the inner products of the columns.
func gram(columns [][]float64) *dense.Sym {
	fill := func(c gemm.Target[float64]) { gemm.GramOfColumns(c, columns) }
	return (*dense.Sym)(symv.Gram(len(columns), fill))
}

// RBF is [GaussianProcess] in 3 dimensions with exp(−r²/(2·0.3²)) and noise 1e-4.
func RBF(n int, seed uint64) (Problem, error) {
	const length = 0.3
	kernel := func(r float64) float64 { return math.Exp(-r * r / (2 * length * length)) }
	return GaussianProcess(n, 3, 1e-4, seed, kernel)
}

// Matern is [GaussianProcess] in 3 dimensions with (1+t)·exp(−t), t = √3·r/0.5,
// and noise 1e-3.
func Matern(n int, seed uint64) (Problem, error) {
	return GaussianProcess(n, 3, 1e-3, seed, matern(0.5))
}

func rough(n int, seed uint64) (Problem, error) {
	return GaussianProcess(n, 3, 1e-4, seed, matern(0.1))
}

// matern returns the Matérn kernel of smoothness 3/2.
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
	p := Problem{A: a, B: make([]float64, n), Start: make([]float64, n), RelTol: usualRelTol}
	for i := range p.B {
		first := points[i*dim]
		second := points[i*dim+min(1, dim-1)]
		p.B[i] = math.Sin(6*first) + second*second + 0.1*rng.NormFloat64()
	}
	return p, nil
}
