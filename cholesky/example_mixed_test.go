package cholesky_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/sparse"
	"github.com/flexquad/flexquad/vec"
)

// A mixed model y = 1 + 2·dose + group effect + noise is fitted by restricted maximum likelihood.
// Henderson's equations have the matrix XᵀX + ratio·I over the groups, where the ratio is the
// noise's variance over the groups'. Each step changes only that, and so keeps the analysis.
func Example_mixedModel() {
	const observations, fixed, groups = 4000, 2, 400
	const n = fixed + groups
	ctx, rng := context.Background(), rand.New(rand.NewPCG(1, 2))

	// Each row of X has the intercept, the dose and a 1 for its group.
	effects := make([]float64, groups)
	for g := range effects {
		effects[g] = 1.5 * rng.NormFloat64()
	}
	rowPtr := []int{0}
	var cols []int
	var vals []float64
	var yy float64
	xy := make([]float64, n)
	for range observations {
		dose, group := rng.Float64(), rng.IntN(groups)
		y := 1 + 2*dose + effects[group] + 0.5*rng.NormFloat64()
		cols = append(cols, 0, 1, fixed+group)
		vals = append(vals, 1, dose, 1)
		rowPtr = append(rowPtr, len(cols))
		xy[0] += y
		xy[1] += y * dose
		xy[fixed+group] += y
		yy += y * y
	}
	gram, err := sparse.Gram(n, rowPtr, cols, vals, nil)
	if err != nil {
		log.Fatal(err)
	}

	var f *cholesky.Factor
	var estimates, variances []float64
	noiseVariance, groupVariance := 1.0, 1.0
	for range 20 { // steps of expectation-maximisation
		ridge := make([]float64, n)
		for i := fixed; i < n; i++ {
			ridge[i] = noiseVariance / groupVariance
		}
		a, err := gram.AddDiagonal(ridge)
		if err != nil {
			log.Fatal(err)
		}
		if f == nil {
			f, err = cholesky.New(ctx, a, cholesky.Options{})
		} else {
			f, err = f.Refactor(ctx, a)
		}
		if err != nil {
			log.Fatal(err)
		}
		estimates = slices.Clone(xy)
		f.Solve(estimates)
		variances, err = f.InverseDiagonal(ctx) // in units of the noise's variance
		if err != nil {
			log.Fatal(err)
		}

		noiseVariance = (yy - vec.Dot(estimates, xy)) / (observations - fixed)
		groupVariance = 0
		for i := fixed; i < n; i++ {
			groupVariance += (estimates[i]*estimates[i] + noiseVariance*variances[i]) / groups
		}
	}

	for i, name := range []string{"intercept", "dose"} {
		fmt.Printf("%s %.2f ± %.2f\n", name, estimates[i], math.Sqrt(noiseVariance*variances[i]))
	}
	fmt.Printf("deviation %.1f between groups and %.1f within\n", math.Sqrt(groupVariance), math.Sqrt(noiseVariance))
	// Output:
	// intercept 1.06 ± 0.08
	// dose 1.97 ± 0.03
	// deviation 1.5 between groups and 0.5 within
}
