package flexquad_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/sparse"
)

// Non-negative least squares minimises ‖Mx − y‖² with x ≥ 0, so A = MᵀM and b = Mᵀy.
// Here the columns of M are overlapping peaks, and y is a spectrum with two of them.
func ExampleMinimize_nonNegativeLeastSquares() {
	const channels, peaks = 50, 5
	m := make([]float64, channels*peaks)
	b := make([]float64, peaks)
	for i := range channels {
		row := m[i*peaks:][:peaks]
		for j := range row {
			distance := float64(i-8*(j+1)) / 6
			row[j] = math.Exp(-distance * distance)
		}
		const baseline = -0.05 // It would make some amounts negative.
		y := 2*row[1] + row[3] + baseline
		for j := range row {
			b[j] += row[j] * y
		}
	}
	a, err := dense.Gram(channels, peaks, m, 0)
	if err != nil {
		log.Fatal(err)
	}
	amounts, err := flexquad.Minimize(context.Background(), a, b, flexquad.Constraints{Lower: make([]float64, peaks)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", amounts)
	// Output: [0.00 1.93 0.00 0.93 0.00]
}

// A string sags onto a floor under a growing load. Each answer is the start for the next.
func ExampleSolver_Minimize_obstacle() {
	const n, floor = 99, -0.08
	const h = 1.0 / (n + 1)
	builder := sparse.NewBuilder(n)
	for i := range n {
		builder.Add(i, i, 2/h)
		if i > 0 {
			builder.AddSym(i, i-1, -1/h)
		}
	}
	a, err := builder.Build()
	if err != nil {
		log.Fatal(err)
	}
	solver, err := flexquad.New(a, flexquad.Options{})
	if err != nil {
		log.Fatal(err)
	}
	c := flexquad.Constraints{Lower: slices.Repeat([]float64{floor}, n)}
	height := make([]float64, n)
	for _, load := range []float64{0.5, 1, 4} {
		b := slices.Repeat([]float64{-load * h}, n)
		res, err := solver.Minimize(context.Background(), height, b, c)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("load %.1f: the middle is at %.4f, and %d points touch\n", load, height[n/2], res.AtBounds)
	}
	// Output:
	// load 0.5: the middle is at -0.0625, and 0 points touch
	// load 1.0: the middle is at -0.0800, and 21 points touch
	// load 4.0: the middle is at -0.0800, and 61 points touch
}

// A long-only portfolio has the least variance for a given return. Its weights add up to 1.
func ExampleMinimize_portfolio() {
	covariance, err := dense.NewSym(3, []float64{
		0.04, 0.01, 0.00,
		0.01, 0.09, 0.02,
		0.00, 0.02, 0.16,
	})
	if err != nil {
		log.Fatal(err)
	}
	returns := []float64{0.04, 0.08, 0.12}
	for _, target := range []float64{0.06, 0.11} {
		weights, err := flexquad.Minimize(context.Background(), covariance, make([]float64, 3), flexquad.Constraints{
			Lower:   []float64{0, 0, 0},
			Equal:   [][]float64{{1, 1, 1}, returns},
			EqualTo: []float64{1, target},
		})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("a return of %.2f: %.3f\n", target, weights)
	}
	// Output:
	// a return of 0.06: [0.648 0.205 0.148]
	// a return of 0.11: [0.000 0.250 0.750]
}
