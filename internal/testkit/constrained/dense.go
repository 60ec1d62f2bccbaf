package constrained

import (
	"math"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/vec"
)

// peaks is non-negative least squares. It finds a few peaks in a noisy spectrum, among n that overlap.
func peaks(n int) (p Problem, err error) {
	const width, noise, ridge = 4, 0.01, 1e-8 // The width is in the spacing of the peaks.
	rng := newRand()
	samples := n * 3 / 2
	heights := filled(n, 0)
	for range n/40 + 1 {
		heights[rng.IntN(n)] = 0.2 + rng.Float64()
	}
	design := make([]float64, samples*n)
	p.B = filled(n, 0)
	for i := range samples {
		row := design[i*n:][:n]
		for j := range row {
			distance := (float64(i*n)/float64(samples) - float64(j)) / width
			row[j] = 1 / (1 + distance*distance)
		}
		vec.Axpy(p.B, vec.Dot(row, heights)+noise*rng.NormFloat64(), row)
	}
	p.Lower = filled(n, 0)
	p.A, err = dense.Gram(samples, n, design, ridge)
	return p, err
}

// supportVectors is the dual of a support vector machine with a Gaussian kernel, on two classes that overlap.
func supportVectors(n int) (p Problem, err error) {
	const dimensions, length, penalty, jitter = 6, 2, 10, 1e-8
	rng := newRand()
	points, labels := make([][]float64, n), make([]float64, n)
	for i := range points {
		for range dimensions {
			points[i] = append(points[i], rng.NormFloat64())
		}
		q := points[i]
		labels[i] = math.Copysign(1, q[0]*q[1]+q[2]+0.4*rng.NormFloat64())
	}
	p.B = filled(n, 1)
	p.Lower = filled(n, 0)
	p.Upper = filled(n, penalty)
	p.Equal, p.EqualTo = [][]float64{labels}, []float64{0}
	kernel, err := assemble.Radial(assemble.Gaussian, length).Matrix(points, jitter)
	if err != nil {
		return p, err
	}
	p.A, err = dense.SymFunc(n, func(i, j int) float64 { return labels[i] * labels[j] * kernel.At(i, j) })
	return p, err
}

// portfolio is a long-only one of Markowitz, with a cap on each holding. A few factors drive the returns.
func portfolio(n int) (p Problem, err error) {
	const factors, appetite = 20, 0.02
	rng := newRand()
	loadings, own := make([][]float64, n), make([]float64, n)
	for i := range loadings {
		loadings[i] = []float64{0.15 * (1 + 0.3*rng.NormFloat64())}
		for range factors - 1 {
			loadings[i] = append(loadings[i], 0.04*rng.NormFloat64())
		}
		own[i] = 0.02 + 0.1*rng.Float64()
		p.B = append(p.B, appetite*(0.05+0.03*rng.NormFloat64()))
	}
	p.Lower, p.Upper = filled(n, 0), filled(n, max(0.03, 2/float64(n)))
	p.Equal, p.EqualTo = [][]float64{filled(n, 1)}, []float64{1}
	p.A, err = dense.SymFunc(n, func(i, j int) float64 {
		covariance := vec.Dot(loadings[i], loadings[j])
		if i == j {
			covariance += own[i]
		}
		return covariance
	})
	return p, err
}
