package main

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
)

// A gonum SymDense is solved where it lies, without a copy.
func Example_gonum() {
	sym := mat.NewSymDense(2, []float64{4, 1, 1, 3})
	raw := sym.RawSymmetric()
	a, err := dense.WrapUpper(raw.N, raw.Data, raw.Stride)
	if err != nil {
		log.Fatal(err)
	}
	x := mat.NewVecDense(2, nil)
	if _, err := flex.Solve(context.Background(), a, x.RawVector().Data, []float64{6, 7}, flex.Options{}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", mat.Formatted(x.T()))
	// Output: [1.000  2.000]
}
