package corpus

// This file has the families ridge and covariance.

import (
	"math"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/assemble"
)

// ridgeRegression poses (XᵀX + ridge·I)·x = Xᵀy for noisy data y. X has so many rows of n entries.
func ridgeRegression(rows, n int, x []float64, ridge float64, d draw) (bench.Problem, error) {
	a, err := dense.Gram(rows, n, x, ridge)
	if err != nil {
		return bench.Problem{}, err
	}
	b := make([]float64, n)
	for row, y := range d.normals(rows) {
		for j, v := range x[row*n:][:n] {
			b[j] += y * v
		}
	}
	return FromZero(a, b), nil
}

func wellPosed(n int, d draw) (bench.Problem, error) {
	rows := int(d.uniform(1.5, 3) * float64(n))
	return ridgeRegression(rows, n, d.normals(rows*n), d.logUniform(0.1, 100), d)
}

func illPosed(n int, d draw) (bench.Problem, error) {
	rows := int(d.uniform(0.6, 1.05) * float64(n))
	return ridgeRegression(rows, n, d.normals(rows*n), d.logUniform(1e-4, 1), d)
}

// decaying scales the rows of X, so that the eigenvalues fall as a power of their rank
// and scaling by the diagonal cannot undo it.
func decaying(n int, d draw) (bench.Problem, error) {
	power := d.uniform(0.4, 1.5)
	x := d.normals(n * n)
	for row := range n {
		scale := math.Pow(float64(row+1), -power) / math.Sqrt(float64(n))
		for j := range n {
			x[row*n+j] *= scale
		}
	}
	return ridgeRegression(n, n, x, d.logUniform(1e-7, 1e-3), d)
}

func polynomial(n int, d draw) (bench.Problem, error) {
	dim := d.count(3, 30)
	kernel := assemble.Polynomial(d.count(2, 4), float64(dim))
	return kernelRegression(kernel, inputs(n, dim, d), d.logUniform(1e-3, 1), d)
}

func paper(n int, d draw) (bench.Problem, error) {
	p, err := bench.Paper(n, d.Uint64())
	if err != nil {
		return bench.Problem{}, err
	}
	return FromZero(p.A, p.B), nil
}

// covariance poses the matrix with the given entries, with noise as b.
func covariance(n int, entry func(i, j int) float64, d draw) (bench.Problem, error) {
	a, err := dense.SymFunc(n, entry)
	if err != nil {
		return bench.Problem{}, err
	}
	return FromZero(a, d.normals(n)), nil
}

// factorModel makes a low rank plus a diagonal, as in the covariance of the returns of assets.
func factorModel(n int, d draw) (bench.Problem, error) {
	factors := d.count(3, min(100, n/5))
	loadings := d.normals(n * factors)
	power := d.uniform(0, 1)
	for k := range loadings {
		loadings[k] *= math.Pow(float64(1+k%factors), -power)
	}
	level := d.logUniform(0.01, 3)
	decades := d.uniform(0, 3)
	specific := make([]float64, n)
	for i := range specific {
		specific[i] = level * assemble.LogUniform(decades, d.Rand)
	}
	return covariance(n, func(i, j int) float64 {
		sum := 0.0
		for k, v := range loadings[i*factors:][:factors] {
			sum += v * loadings[j*factors+k]
		}
		if i == j {
			sum += specific[i]
		}
		return sum
	}, d)
}

// toeplitz makes the covariance of a stationary time series, which has a long memory or is a damped oscillation.
func toeplitz(n int, d draw) (bench.Problem, error) {
	byLag := make([]float64, n)
	if longMemory := d.chance(0.5); longMemory {
		exponent := 2 * d.uniform(0.6, 0.98) // This is twice Hurst's exponent of fractional Gaussian noise.
		power := func(lag int) float64 { return math.Pow(math.Abs(float64(lag)), exponent) }
		for lag := range byLag {
			byLag[lag] = (power(lag+1) - 2*power(lag) + power(lag-1)) / 2
		}
	} else {
		memory := d.logUniform(0.02, 0.5) * float64(n)
		frequency := d.logUniform(0.01, 1)
		for lag := range byLag {
			byLag[lag] = math.Exp(-float64(lag)/memory) * math.Cos(frequency*float64(lag))
		}
	}
	byLag[0] += d.logUniform(1e-6, 1e-1)
	return covariance(n, func(i, j int) float64 { return byLag[max(i-j, j-i)] }, d)
}

// denseDominant makes entries that look random, under a diagonal that exceeds the sum of their magnitudes.
func denseDominant(n int, d draw) (bench.Problem, error) {
	phases := d.normals(n)
	offset := d.uniform(-1, 1)
	bound := (1 + math.Abs(offset)) * float64(n)
	diagonal := make([]float64, n)
	for i := range diagonal {
		diagonal[i] = bound * d.logUniform(1, 3)
	}
	return covariance(n, func(i, j int) float64 {
		if i == j {
			return diagonal[i]
		}
		return offset + math.Sin(float64(n)*phases[i]*phases[j])
	}, d)
}
