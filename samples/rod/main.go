// Rod finds the temperature in an evenly heated rod whose ends are held at zero.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/sparse"
)

func main() {
	const n = 999
	builder := sparse.NewBuilder(n)
	b := make([]float64, n)
	for i := range n {
		builder.Add(i, i, 2)
		if i > 0 {
			builder.AddSym(i, i-1, -1) // and its mirror image
		}
		b[i] = 1
	}
	a, err := builder.Build()
	if err != nil {
		log.Fatal(err)
	}
	x, err := flexquad.Solve(context.Background(), a, b)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", x[n/2]) // 125000
}
