package systems

import (
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/sparse"
)

// Cantilever is a beam of Hermite elements, clamped at one end. The unknowns are each
// free node's deflection and slope. Its bandwidth is 3.
func Cantilever(elements int, length, stiffness float64) *sparse.Sym {
	h := length / float64(elements)
	element := [4][4]float64{
		{12, 6 * h, -12, 6 * h},
		{6 * h, 4 * h * h, -6 * h, 2 * h * h},
		{-12, -6 * h, 12, -6 * h},
		{6 * h, 2 * h * h, -6 * h, 4 * h * h},
	}
	b := sparse.NewBuilder(2 * elements)
	for e := range elements {
		first := 2 * (e - 1)
		for r := range 4 {
			for c := range 4 {
				if first+r >= 0 && first+c >= 0 {
					b.Add(first+r, first+c, stiffness/(h*h*h)*element[r][c])
				}
			}
		}
	}
	return check.Must(b.Build())
}

// Chain is a row of nodes joined by springs. The first and last springs tie it to the ground.
func Chain(springs []float64) *sparse.Sym {
	n := len(springs) - 1
	b := sparse.NewBuilder(n)
	b.Add(0, 0, springs[0])
	b.Add(n-1, n-1, springs[n])
	for i := 1; i < n; i++ {
		assemble.Join(b, i-1, i, springs[i])
	}
	return check.Must(b.Build())
}

// SquaredChain is the square of tridiag(−1, 2, −1).
func SquaredChain(n int) *sparse.Sym {
	b := sparse.NewBuilder(n)
	var difference assemble.Row
	for i := range n {
		difference.Reset()
		for k, v := range []float64{1, -2, 1} {
			if j := i + k - 1; j >= 0 && j < n {
				difference.Append(j, v)
			}
		}
		difference.AddSquare(b, 1)
	}
	return check.Must(b.Build())
}

// Smoother is I + stiffness·DᵀD, where D takes second differences.
func Smoother(n int, stiffness float64) *sparse.Sym {
	return check.Must(assemble.Spline(n, 2, stiffness).Build())
}

// Ground is diffusion in a box with the given sides, of which the first runs fastest. Two
// cells are tied by the lesser of their conductivities. The first and last layers along the
// last axis are tied to a fixed boundary.
func Ground(sides []int, conductivity func(at []int) float64) *sparse.Sym {
	grid := assemble.Grid(sides)
	cells := make([]float64, grid.Size())
	b := sparse.NewBuilder(len(cells))
	at := make([]int, len(sides))
	for i := range cells {
		for axis := range grid {
			at[axis] = grid.Index(i, axis)
		}
		cells[i] = conductivity(at)
		for axis := range grid {
			if before := i - grid.Stride(axis); at[axis] > 0 {
				assemble.Join(b, before, i, min(cells[before], cells[i]))
			}
		}
		if last := len(grid) - 1; grid.First(i, last) || grid.Last(i, last) {
			b.Add(i, i, cells[i])
		}
	}
	return check.Must(b.Build())
}

// ChainInUnits is the second difference on n unknowns, with each row and column multiplied by its unit.
func ChainInUnits(n int, unit func(i int) float64) *sparse.Sym {
	b := sparse.NewBuilder(n)
	for i := range n {
		b.Add(i, i, 2*unit(i)*unit(i))
		if i > 0 {
			b.AddSym(i-1, i, -unit(i-1)*unit(i))
		}
	}
	return check.Must(b.Build())
}
