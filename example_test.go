package flexquad_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
)

func ExampleSolve() {
	a, err := dense.NewSym(2, []float64{4, 1, 1, 3})
	if err != nil {
		log.Fatal(err)
	}
	x, err := flexquad.Solve(context.Background(), a, []float64{6, 7})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", x)
	// Output: [1.000 2.000]
}

// A result says what ran. Printing it gives one line, with the reasons too.
func ExampleNew() {
	p, err := bench.Named("plate", 10_000, 1)
	if err != nil {
		log.Fatal(err)
	}
	solver, err := flexquad.New(p.A, flexquad.Options{RelTol: 1e-10})
	if err != nil {
		log.Fatal(err)
	}
	res, err := solver.Solve(context.Background(), p.Start, p.B)
	if err != nil {
		log.Fatal(err)
	}
	for _, stage := range res.Stages {
		fmt.Println(stage.Precond)
	}
	// Output:
	// jacobi
	// cholesky
}

// An inexact Newton method solves loosely at first, and more closely later.
func ExampleSolver_SetTolerance() {
	p, err := bench.Named("plane", 10_000, 1)
	if err != nil {
		log.Fatal(err)
	}
	solver, err := flexquad.New(p.A, flexquad.Options{})
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, len(p.B))
	for _, tol := range []float64{1e-2, 1e-6, 1e-10} {
		if err := solver.SetTolerance(tol, 0); err != nil {
			log.Fatal(err)
		}
		res, err := solver.Solve(context.Background(), x, p.B)
		fmt.Println(res.RelResidual <= tol, err)
	}
	// Output:
	// true <nil>
	// true <nil>
	// true <nil>
}

// Ridge regression solves (XᵀX + λI)·w = Xᵀy.
func Example_ridgeRegression() {
	const rows, cols = 200, 3
	x, xty := make([]float64, 0, rows*cols), make([]float64, cols)
	for i := range rows {
		features := []float64{1, math.Sin(float64(i)), math.Cos(float64(3 * i))}
		y := 2 - features[1] + 0.5*features[2]
		x = append(x, features...)
		for c, f := range features {
			xty[c] += f * y
		}
	}
	a, err := dense.Gram(rows, cols, x, 1e-3)
	if err != nil {
		log.Fatal(err)
	}
	w, err := flexquad.Solve(context.Background(), a, xty)
	fmt.Printf("%.2f %v\n", w, err)
	// Output: [2.00 -1.00 0.50] <nil>
}
