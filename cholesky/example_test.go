package cholesky_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/sparse"
)

func Example() {
	ctx := context.Background()
	a, err := dense.NewSym(2, []float64{4, 1, 1, 3})
	if err != nil {
		log.Fatal(err)
	}

	f, err := cholesky.New(ctx, a, cholesky.Options{})
	if err != nil {
		log.Fatal(err)
	}
	x := []float64{6, 7}
	f.Solve(x)
	variances, err := f.InverseDiagonal(ctx)
	if err != nil {
		log.Fatal(err)
	}

	fmt.Printf("x %.3f, variances %.3f\n", x, variances)
	fmt.Printf("log det %.3f, condition %.3f\n", f.LogDet(), f.Condition())
	// Output:
	// x [1.000 2.000], variances [0.273 0.364]
	// log det 2.398, condition 2.273
}

// A Gaussian field on a grid has the sparse precision κ²·I + Laplacian. The
// variance of its samples agrees with the diagonal of the inverse.
func Example_gaussianField() {
	const side, kappa, count = 30, 0.3, 1000
	const n = side * side
	ctx := context.Background()
	builder := sparse.NewBuilder(n)
	join := func(i, j int) {
		builder.Add(i, i, 1)
		builder.Add(j, j, 1)
		builder.AddSym(i, j, -1)
	}
	for i := range n {
		builder.Add(i, i, kappa*kappa)
		if i%side > 0 {
			join(i, i-1)
		}
		if i >= side {
			join(i, i-side)
		}
	}
	precision, err := builder.Build()
	if err != nil {
		log.Fatal(err)
	}
	f, err := cholesky.New(ctx, precision, cholesky.Options{})
	if err != nil {
		log.Fatal(err)
	}

	rng := rand.New(rand.NewPCG(1, 2))
	samples := make([][]float64, count)
	for k := range samples {
		samples[k] = make([]float64, n)
		for i := range n {
			samples[k][i] = rng.NormFloat64()
		}
	}
	f.SolveLT(samples...) // If the matrix were the covariance, this would be MulL.

	variances, err := f.InverseDiagonal(ctx)
	if err != nil {
		log.Fatal(err)
	}
	var exact, sampled float64
	for i, variance := range variances {
		exact += variance / n
		for _, field := range samples {
			sampled += field[i] * field[i] / (n * count)
		}
	}
	const middle = side*side/2 + side/2
	fmt.Printf("deviation %.2f in the middle and %.2f in a corner\n", math.Sqrt(variances[middle]), math.Sqrt(variances[0]))
	fmt.Printf("mean variance %.1f, and %.1f in the samples\n", exact, sampled)
	// Output:
	// deviation 0.68 in the middle and 1.04 in a corner
	// mean variance 0.5, and 0.5 in the samples
}
