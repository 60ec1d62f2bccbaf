package mpi_test

import (
	"context"
	"fmt"
	"log"

	"github.com/flexquad/flexquad"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/mpi"
	"github.com/flexquad/flexquad/precond"
)

// These examples have no checked output, since they run only under mpirun.

func ExampleSolve() {
	ctx := context.Background()
	var rowPtr, cols []int // this rank's compressed rows
	var vals, b []float64

	err := mpi.Run(func(c *mpi.Comm) error {
		a, err := mpi.NewSparse(c, rowPtr, cols, vals)
		if err != nil {
			return err
		}
		x := make([]float64, a.Dim())
		res, err := mpi.Solve(ctx, a, x, b, flexquad.Options{})
		if c.Rank() == 0 {
			fmt.Println(res)
		}
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
}

func ExampleMultigrid() {
	ctx := context.Background()
	var rowPtr, cols []int // this rank's compressed rows
	var vals, x, b []float64
	var modes [][]float64 // this rank's part of each rigid-body motion

	err := mpi.Run(func(c *mpi.Comm) error {
		a, err := mpi.NewSparse(c, rowPtr, cols, vals)
		if err != nil {
			return err
		}
		m, err := mpi.Multigrid(ctx, a, precond.Options{Modes: modes})
		if err != nil {
			return err
		}
		res, err := flex.Solve(ctx, a, x, b, flex.Options{Precond: m, Sum: c.Sum})
		if c.Rank() == 0 {
			fmt.Println(res.Iterations, "iterations")
		}
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
}
