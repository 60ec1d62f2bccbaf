package flexquad_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/vec"
)

// A Gaussian process is fitted to noisy samples of sin(2t) by its likelihood, and then
// predicts. With too many points for a factor, use a Solver, whose LogDet can estimate.
func Example_gaussianProcess() {
	const n = 300
	ctx, rng := context.Background(), rand.New(rand.NewPCG(1, 2))
	points, y := make([]float64, n), make([]float64, n)
	for i := range points {
		points[i] = 10 * rng.Float64()
		y[i] = math.Sin(2*points[i]) + 0.1*rng.NormFloat64()
	}
	kernel := func(s, t, length float64) float64 { return math.Exp(-(s - t) * (s - t) / (2 * length * length)) }

	// misfit returns twice the negative log-likelihood. It leaves K = L·Lᵀ in factor, and L⁻¹y in whitened.
	var factor *cholesky.Factor
	whitened := make([]float64, n)
	misfit := func(length, noise float64) float64 {
		k, err := dense.SymFunc(n, func(i, j int) float64 {
			if i == j {
				return 1 + noise*noise
			}
			return kernel(points[i], points[j], length)
		})
		if err != nil {
			log.Fatal(err)
		}
		factor, err = cholesky.New(ctx, k, cholesky.Options{})
		if err != nil {
			log.Fatal(err)
		}
		copy(whitened, y)
		factor.SolveL(whitened)
		return vec.Dot(whitened, whitened) + factor.LogDet()
	}

	// A compass search. Any optimiser would do.
	length, noise := 0.2, 0.5
	best := misfit(length, noise)
	for step := 2.0; step > 1.01; {
		was := best
		for _, move := range [][2]float64{{step, 1}, {1 / step, 1}, {1, step}, {1, 1 / step}} {
			if v := misfit(length*move[0], noise*move[1]); v < best {
				best = v
				length = length * move[0]
				noise = noise * move[1]
			}
		}
		if best == was {
			step = math.Sqrt(step)
		}
	}
	misfit(length, noise)
	fmt.Printf("length %.1f, noise %.2f\n", length, noise)

	// The means and the variances take one solve with L for each place, all at once.
	places := []float64{4, 11}
	var columns [][]float64
	for _, t := range places {
		column := make([]float64, n)
		for i, s := range points {
			column[i] = kernel(s, t, length)
		}
		columns = append(columns, column)
	}
	factor.SolveL(columns...)
	for j, t := range places {
		mean := vec.Dot(columns[j], whitened)
		variance := 1 - vec.Dot(columns[j], columns[j])
		fmt.Printf("at %g: %.1f ± %.2f\n", t, mean, math.Sqrt(variance))
	}
	// Output:
	// length 1.0, noise 0.10
	// at 4: 1.0 ± 0.02
	// at 11: 0.9 ± 0.56
}
