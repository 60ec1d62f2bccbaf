// Command example solves Poisson's equation on a cubic grid, across MPI ranks:
//
//	go build -o poisson ./example
//	mpirun -np 2 ./poisson -side 100 -amg
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"slices"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/mpi"
	"github.com/flexquad/flexquad/precond"
)

func main() {
	side := flag.Int("side", 50, "the grid's points along each edge")
	amg := flag.Bool("amg", false, "precondition with one multigrid over all ranks, and not Jacobi")
	flag.Parse()
	if err := mpi.Run(func(c *mpi.Comm) error { return solve(c, *side, *amg) }); err != nil {
		log.Fatal(err)
	}
}

func solve(c *mpi.Comm, side int, amg bool) error {
	n := side * side * side
	rowPtr, cols, vals := laplacian(side, n*c.Rank()/c.Size(), n*(c.Rank()+1)/c.Size())
	a, err := mpi.NewSparse(c, rowPtr, cols, vals)
	if err != nil {
		return err
	}
	m, err := preconditioner(a, amg)
	if err != nil {
		return err
	}
	x, b := make([]float64, a.Dim()), slices.Repeat([]float64{1}, a.Dim())
	res, err := flex.Solve(context.Background(), a, x, b, flex.Options{Precond: m, Sum: c.Sum})
	if err == nil && c.Rank() == 0 {
		fmt.Printf("%d unknowns on %d ranks: %d iterations, relative residual %.1e\n", n, c.Size(), res.Iterations, res.RelResidual)
	}
	return err
}

func preconditioner(a *mpi.Matrix, amg bool) (flex.Preconditioner, error) {
	if !amg {
		return mpi.Jacobi(a)
	}
	return mpi.Multigrid(context.Background(), a, precond.Options{})
}

// laplacian returns the rows lo to hi of the 7-point stencil.
func laplacian(side, lo, hi int) (rowPtr, cols []int, vals []float64) {
	const stencil = 7
	rowPtr = make([]int, 1, hi-lo+1)
	cols = make([]int, 0, stencil*(hi-lo))
	vals = make([]float64, 0, stencil*(hi-lo))
	for i := lo; i < hi; i++ {
		cols, vals = append(cols, i), append(vals, 6)
		for _, stride := range []int{1, side, side * side} {
			if i/stride%side > 0 {
				cols, vals = append(cols, i-stride), append(vals, -1)
			}
			if i/stride%side < side-1 {
				cols, vals = append(cols, i+stride), append(vals, -1)
			}
		}
		rowPtr = append(rowPtr, len(cols))
	}
	return rowPtr, cols, vals
}
