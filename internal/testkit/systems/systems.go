// Package systems builds, for tests, the kinds of system that people have, each
// with its known solution.
package systems

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

// A System is A·X = B. If A is singular, X is the solution of least length.
type System struct {
	A    *sparse.Sym
	X, B []float64
}

// grid returns the graph Laplacian of a rectangular grid, numbered by rows.
func grid(rows, cols int) *sparse.Builder {
	b := sparse.NewBuilder(rows * cols)
	for i := range rows * cols {
		if i%cols > 0 {
			assemble.Join(b, i, i-1, 1)
		}
		if i >= cols {
			assemble.Join(b, i, i-cols, 1)
		}
	}
	return b
}

// Pose returns the system with the solution x.
func Pose(a *sparse.Sym, x []float64) System {
	s := System{A: a, X: x, B: make([]float64, len(x))}
	a.MulVec(s.B, x)
	return s
}

// smooth samples a smooth function on a grid.
func smooth(rows, cols int) []float64 {
	x := make([]float64, rows*cols)
	for i := range x {
		u := float64(i%cols) / float64(cols)
		v := float64(i/cols) / float64(rows)
		x[i] = 1 + 2*u + math.Sin(3*u)*math.Cos(2*v)
	}
	return x
}

// Penalty is a grid whose first and last columns are fixed by a penalty.
func Penalty(rows, cols int, penalty float64) System {
	b := grid(rows, cols)
	for i := 0; i < rows*cols; i += cols {
		b.Add(i, i, penalty)
		b.Add(i+cols-1, i+cols-1, penalty)
	}
	return Pose(check.Must(b.Build()), smooth(rows, cols))
}

// Neumann is a grid with no unknown fixed.
func Neumann(rows, cols int) System {
	x := smooth(rows, cols)
	centre(x)
	return Pose(check.Must(grid(rows, cols).Build()), x)
}

// centre subtracts the mean from x.
func centre(x []float64) {
	mean := check.Dot(x, slices.Repeat([]float64{1}, len(x))) / float64(len(x))
	for i := range x {
		x[i] -= mean
	}
}

// Components is the Laplacian of a random graph in a random numbering, with
// connected components of the given sizes. One of size 1 is a row of zeros.
func Components(rng *rand.Rand, sizes ...int) System {
	n := 0
	for _, size := range sizes {
		n += size
	}
	b := sparse.NewBuilder(n)
	x := make([]float64, n)
	nodes := rng.Perm(n)
	for _, size := range sizes {
		values := check.Normals(rng, size)
		centre(values)
		for k, i := range nodes[:size] {
			x[i] = values[k]
			for range min(k, 2) { // Edges to earlier nodes keep the component connected.
				assemble.Join(b, i, nodes[rng.IntN(k)], 0.1+rng.Float64())
			}
		}
		nodes = nodes[size:]
	}
	return Pose(check.Must(b.Build()), x)
}

// Points returns n random points in the unit square.
func Points(rng *rand.Rand, n int) [][2]float64 {
	points := make([][2]float64, n)
	for i := range points {
		points[i] = [2]float64{rng.Float64(), rng.Float64()}
	}
	return points
}

// RBF is the Gaussian kernel of the given length.
func RBF(p, q [2]float64, length float64) float64 {
	return assemble.Radial(assemble.Gaussian, length)(p[:], q[:])
}

// Kernel is the RBF matrix of some points, plus noise·I.
func Kernel(points [][2]float64, length, noise float64) *dense.Sym {
	rows := make([][]float64, len(points))
	for i := range points {
		rows[i] = points[i][:]
	}
	return check.Must(assemble.Radial(assemble.Gaussian, length).Matrix(rows, noise))
}
