package cholesky_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/flexquad/flexquad/cholesky"
	"github.com/flexquad/flexquad/sparse"
)

// Linear triangles solve −Δu = source on the unit square. The left edge is held at 0 and the
// right at 1, and the others are insulated. One factor serves both sources.
func Example_finiteElements() {
	const cells = 16
	const side = cells + 1
	var x, y, values []float64
	var fixed []int
	var triangles [][3]int
	for i := range side * side {
		column, row := i%side, i/side
		x = append(x, float64(column)/cells)
		y = append(y, float64(row)/cells)
		if column == 0 || column == cells {
			fixed = append(fixed, i)
			values = append(values, x[i])
		}
		if column < cells && row < cells {
			triangles = append(triangles, [3]int{i, i + 1, i + side + 1}, [3]int{i, i + side + 1, i + side})
		}
	}

	builder := sparse.NewBuilder(len(x))
	unheated, heated := make([]float64, len(x)), make([]float64, len(x))
	for _, nodes := range triangles {
		var dx, dy [3]float64 // of the edge opposite each node
		for k := range nodes {
			from, to := nodes[(k+1)%3], nodes[(k+2)%3]
			dx[k], dy[k] = x[to]-x[from], y[to]-y[from]
		}
		area := math.Abs(dx[0]*dy[1]-dx[1]*dy[0]) / 2
		for k, i := range nodes {
			const source = 8
			heated[i] += source * area / 3
			for l, j := range nodes {
				builder.Add(i, j, (dx[k]*dx[l]+dy[k]*dy[l])/(4*area))
			}
		}
	}
	stiffness, err := builder.Build()
	if err != nil {
		log.Fatal(err)
	}

	k, err := stiffness.Fix(fixed)
	if err != nil {
		log.Fatal(err)
	}
	for _, load := range [][]float64{unheated, heated} {
		if err := stiffness.FixRHS(load, fixed, values); err != nil {
			log.Fatal(err)
		}
	}
	f, err := cholesky.New(context.Background(), k, cholesky.Options{})
	if err != nil {
		log.Fatal(err)
	}
	f.Solve(unheated, heated)

	// The exact solution is x + source·x·(1 − x)/2.
	middle := len(x) / 2
	fmt.Printf("u in the middle is %.3f, or %.3f with the source\n", unheated[middle], heated[middle])
	// Output: u in the middle is 0.500, or 1.500 with the source
}
