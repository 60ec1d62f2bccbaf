package corpus

// This file has the families smooth-kernel and rough-kernel.

import (
	"cmp"
	"math"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/kernel/mem"
)

// radial makes Gaussian processes in 1 to 20 dimensions.
func radial(profile func(r float64) float64) func(n int, d draw) (bench.Problem, error) {
	return func(n int, d draw) (bench.Problem, error) {
		dim := d.count(1, 20)
		// Standardised points are about √dim apart. Few dimensions allow a short length,
		// since the points still have neighbours within it.
		shortest := min(0.3, 0.05*float64(dim))
		length := math.Sqrt(float64(dim)) * d.logUniform(shortest, 2)
		return kernelRegression(assemble.Radial(profile, length), inputs(n, dim, d), d.logUniform(1e-6, 1e-1), d)
	}
}

func rationalQuadratic(n int, d draw) (bench.Problem, error) {
	return radial(assemble.RationalQuadratic(d.logUniform(0.5, 5)))(n, d)
}

// kernelRegression fits noisy samples of a wave.
func kernelRegression(k assemble.Kernel, points [][]float64, noise float64, d draw) (bench.Problem, error) {
	a, err := k.Matrix(points, noise)
	if err != nil {
		return bench.Problem{}, err
	}
	scatter := d.logUniform(0.01, 0.5)
	b := make([]float64, len(points))
	for i, p := range points {
		b[i] = math.Sin(2*p[0]) + p[len(p)-1]/2 + scatter*d.NormFloat64()
	}
	return FromZero(a, b), nil
}

// inputs returns standardised points that are uniform, clustered or correlated.
func inputs(n, dim int, d draw) [][]float64 {
	points := mem.Vectors(n, dim)
	switch u := d.Float64(); {
	case u < 0.45:
		fillUniform(points, d)
	case u < 0.7:
		fillClustered(points, d)
	default:
		fillCorrelated(points, d)
	}
	standardise(points)
	return points
}

func fillUniform(points [][]float64, d draw) {
	for _, p := range points {
		for c := range p {
			p[c] = d.Float64()
		}
	}
}

func fillClustered(points [][]float64, d draw) {
	centres := mem.Vectors(d.count(3, 40), len(points[0]))
	fillUniform(centres, d)
	radius := d.logUniform(0.01, 0.15)
	for _, p := range points {
		for c, centre := range centres[d.IntN(len(centres))] {
			p[c] = centre + radius*d.NormFloat64()
		}
	}
}

// fillCorrelated mixes hidden normal variables of falling importance, so that the points lie near a subspace.
func fillCorrelated(points [][]float64, d draw) {
	dim := len(points[0])
	decay := d.uniform(0.4, 0.85)
	for hidden := range dim {
		importance := math.Pow(decay, float64(hidden))
		loadings := d.normals(dim)
		for _, p := range points {
			value := importance * d.NormFloat64()
			for c, loading := range loadings {
				p[c] += loading * value
			}
		}
	}
}

// standardise gives each coordinate a mean of 0 and, unless it is constant, a sample variance of 1.
func standardise(points [][]float64) {
	column := make([]float64, len(points))
	for c := range points[0] {
		for i, p := range points {
			column[i] = p[c]
		}
		centre := mean(column)
		squares := 0.0
		for _, v := range column {
			squares += (v - centre) * (v - centre)
		}
		deviation := math.Sqrt(squares / float64(max(1, len(points)-1)))
		for _, p := range points {
			p[c] = (p[c] - centre) / cmp.Or(deviation, 1)
		}
	}
}
