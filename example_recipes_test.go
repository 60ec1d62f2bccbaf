package flexquad_test

import (
	"context"
	"fmt"
	"log"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/dense"
)

func Example_factorOnce() {
	ctx := context.Background()
	a, err := dense.NewSym(2, []float64{4, 1, 1, 3})
	if err != nil {
		log.Fatal(err)
	}
	loads := [][]float64{{6, 7}, {5, 4}}

	factor, err := cholesky.New(ctx, a, cholesky.Options{})
	if err != nil {
		log.Fatal(err)
	}
	factor.Solve(loads...) // each right-hand side becomes its solution

	fmt.Printf("%.3f\n", loads)
	// Output: [[1.000 2.000] [1.000 1.000]]
}

func Example_manySmallSystems() {
	ctx := context.Background()
	const n = 2
	systems := [][]float64{{4, 1, 1, 3}, {2, 1, 1, 4}}
	b := []float64{6, 7}

	entries := make([]float64, n*n)
	a, err := dense.WrapUpper(n, entries, n)
	if err != nil {
		log.Fatal(err)
	}
	copy(entries, systems[0])
	solver, err := flexquad.New(a, flexquad.Options{})
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, n)
	for _, system := range systems {
		copy(entries, system)
		if err := solver.Update(a); err != nil {
			log.Fatal(err)
		}
		clear(x) // x is also the start
		if _, err := solver.Solve(ctx, x, b); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.3f\n", x)
	}
	// Output:
	// [1.000 2.000]
	// [2.429 1.143]
}
