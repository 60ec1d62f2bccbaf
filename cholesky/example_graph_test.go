package cholesky_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/sparse"
)

// A ring of n unit resistors has the resistance k(n − k)/n between nodes that are k apart.
// Its Laplacian is singular, so one node is tied to the ground. No current between two nodes takes that path.
func Example_resistances() {
	const n, grounded = 8, 0
	ctx := context.Background()
	builder := sparse.NewBuilder(n)
	for i := range n {
		j := (i + 1) % n
		builder.Add(i, i, 1)
		builder.Add(j, j, 1)
		builder.AddSym(i, j, -1)
	}
	builder.Add(grounded, grounded, 1)
	a, err := builder.Build()
	if err != nil {
		log.Fatal(err)
	}
	f, err := cholesky.New(ctx, a, cholesky.Options{})
	if err != nil {
		log.Fatal(err)
	}
	z, err := f.Inverse(ctx)
	if err != nil {
		log.Fatal(err)
	}

	// The resistance is also the variance of xᵢ − xⱼ in a field whose precision is the Laplacian.
	resistance := func(i, j int) float64 { return z.At(i, i) + z.At(j, j) - 2*z.At(i, j) }
	for _, from := range []int{grounded, 3} {
		var row []float64
		for to := range n {
			row = append(row, resistance(from, to))
		}
		fmt.Printf("from node %d: %.3f\n", from, row)
	}

	// These are the variances if the field adds up to zero. They are the diagonal of the Laplacian's pseudo-inverse.
	rowMeans := slices.Repeat([]float64{1.0 / n}, n)
	f.Solve(rowMeans)
	var mean float64
	for _, rowMean := range rowMeans {
		mean += rowMean / n
	}
	var variances []float64
	for i := range n {
		variances = append(variances, z.At(i, i)-2*rowMeans[i]+mean)
	}
	fmt.Printf("variances: %.3f\n", variances)
	// Output:
	// from node 0: [0.000 0.875 1.500 1.875 2.000 1.875 1.500 0.875]
	// from node 3: [1.875 1.500 0.875 0.000 0.875 1.500 1.875 2.000]
	// variances: [0.656 0.656 0.656 0.656 0.656 0.656 0.656 0.656]
}
