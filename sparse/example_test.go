package sparse_test

import (
	"context"
	"fmt"
	"log"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/sparse"
)

// chain returns the stiffness matrix of n nodes in a row, joined by unit springs.
func chain(n int) *sparse.Sym {
	b := sparse.NewBuilder(n)
	for i := range n - 1 {
		b.Add(i, i, 1)
		b.Add(i+1, i+1, 1)
		b.AddSym(i, i+1, -1)
	}
	a, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	return a
}

func ExampleSym_CSR() {
	fmt.Println(chain(3).CSR())
	// Output: [0 2 5 7] [0 1 0 1 2 1 2] [1 -1 -1 2 -1 -1 1]
}

func ExampleSum() {
	// An implicit time step solves with M + Δt·K.
	mass, err := sparse.NewCSR(3, []int{0, 1, 2, 3}, []int{0, 1, 2}, []float64{1, 2, 1})
	if err != nil {
		log.Fatal(err)
	}
	const step = 0.25
	a, err := sparse.Sum(1, mass, step, chain(3))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.At(1, 0), a.At(1, 1))
	// Output: -0.25 2.5
}

func ExampleSym_AddDiagonal() {
	// A stiff spring ties the first node to a wall.
	a, err := chain(3).AddDiagonal([]float64{10, 0, 0})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.At(0, 0), a.At(1, 1))
	// Output: 11 2
}

func ExampleGram() {
	// Three observations each have an intercept, in column 0, and belong to one of two groups.
	rowPtr := []int{0, 2, 4, 6}
	cols := []int{0, 1, 0, 1, 0, 2}
	vals := []float64{1, 1, 1, 1, 1, 1}
	weights := []float64{1, 1, 0.5}
	g, err := sparse.Gram(3, rowPtr, cols, vals, weights)
	if err != nil {
		log.Fatal(err)
	}
	for i := range g.Dim() {
		fmt.Println(g.At(i, 0), g.At(i, 1), g.At(i, 2))
	}
	// Output:
	// 2.5 2 0.5
	// 2 2 0
	// 0.5 0 0.5
}

func ExampleSym_Fix() {
	// The ends of a chain are held at 1 and 3, and no force acts between them.
	a := chain(5)
	b := make([]float64, 5)
	fixed, values := []int{0, 4}, []float64{1, 3}

	k, err := a.Fix(fixed)
	if err != nil {
		log.Fatal(err)
	}
	if err := a.FixRHS(b, fixed, values); err != nil {
		log.Fatal(err)
	}
	x, err := flexquad.Solve(context.Background(), k, b)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", x)
	// Output: [1.00 1.50 2.00 2.50 3.00]
}
