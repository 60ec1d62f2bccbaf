package main

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/dense"
)

// A gonum SymDense is solved where it lies, without a copy.
func Example_gonum() {
	sym := mat.NewSymDense(2, []float64{4, 1, 1, 3})
	raw := sym.RawSymmetric()
	a, err := dense.WrapUpper(raw.N, raw.Data, raw.Stride)
	if err != nil {
		log.Fatal(err)
	}
	x, err := flexquad.Solve(context.Background(), a, []float64{6, 7})
	if err != nil {
		log.Fatal(err)
	}
	solution := mat.NewVecDense(len(x), x)
	fmt.Printf("%.3f\n", mat.Formatted(solution.T()))
	// Output: [1.000  2.000]
}
