package precond_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/sparse"
)

func ExampleCholesky() {
	a, err := dense.NewSym(2, []float64{4, 1, 1, 3})
	if err != nil {
		log.Fatal(err)
	}
	m, err := precond.Cholesky(context.Background(), a, precond.Options{MaxBytes: 1 << 30})
	if err != nil {
		log.Fatal(err)
	}
	// M is A, so applying it solves. Going through flex would check the answers too.
	xs := [][]float64{make([]float64, 2), make([]float64, 2)}
	m.ApplyMany(xs, [][]float64{{6, 7}, {5, 4}})
	fmt.Printf("%.3f\n", xs)
	// Output: [[1.000 2.000] [1.000 1.000]]
}

// On a line, the exponential kernel's inverse is tridiagonal, so a few neighbours suffice.
func ExampleInverseCholesky() {
	const n = 500
	ctx := context.Background()
	a, err := dense.SymFunc(n, func(i, j int) float64 { return math.Exp(-math.Abs(float64(i-j)) / 3) })
	if err != nil {
		log.Fatal(err)
	}
	m, err := precond.InverseCholesky(ctx, a, precond.Options{Neighbours: 10})
	if err != nil {
		log.Fatal(err)
	}
	x, b := make([]float64, n), make([]float64, n)
	b[n/2] = 1
	res, err := flex.Solve(ctx, a, x, b, flex.Options{Precond: m})
	fmt.Println(res.Iterations < 5, err)
	// Output: true <nil>
}

func ExampleMultigrid() {
	ctx := context.Background()
	p, err := bench.Named("triangles", 20_000, 1)
	if err != nil {
		log.Fatal(err)
	}
	a, b := p.A, p.B
	m, err := precond.Multigrid(ctx, a, precond.Options{})
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, a.Dim()) // the start, and then the solution
	res, err := flex.Solve(ctx, a, x, b, flex.Options{Precond: m})
	fmt.Println(res.Iterations < 15, err)
	// Output: true <nil>
}

// A plane truss has three rigid-body motions: two translations and a rotation. In
// space there are six, and the rotations are (−y, x, 0), (0, −z, y) and (z, 0, −x).
func ExampleMultigrid_rigidBodyModes() {
	const long, high, n = 120, 20, 2 * 120 * 20
	truss := sparse.NewBuilder(n)
	modes := [][]float64{make([]float64, n), make([]float64, n), make([]float64, n)}
	for node := range long * high {
		x, y, u := node/high, node%high, 2*node // its unknowns are u and u+1
		modes[0][u], modes[1][u+1] = 1, 1
		modes[2][u], modes[2][u+1] = float64(-y), float64(x)

		if x == 0 { // fixed to a wall
			truss.Add(u, u, 1e6)
			truss.Add(u+1, u+1, 1e6)
		}
		for _, bar := range [][2]int{{1, 0}, {0, 1}, {1, 1}, {1, -1}} {
			if x+bar[0] == long || y+bar[1] < 0 || y+bar[1] == high {
				continue
			}
			v := u + 2*(bar[0]*high+bar[1])
			for k := range 4 {
				stiffness := float64(bar[k/2] * bar[k%2])
				truss.Add(u+k/2, u+k%2, stiffness)
				truss.Add(v+k/2, v+k%2, stiffness)
				truss.AddSym(u+k/2, v+k%2, -stiffness)
			}
		}
	}
	a, err := truss.Build()
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	m, err := precond.Multigrid(ctx, a, precond.Options{Modes: modes})
	if err != nil {
		log.Fatal(err)
	}
	x, load := make([]float64, n), make([]float64, n)
	load[n-1] = -1
	res, err := flex.Solve(ctx, a, x, load, flex.Options{Precond: m})
	fmt.Println(res.Iterations < 25, err)
	// Output: true <nil>
}
