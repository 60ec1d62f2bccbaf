package systems

import (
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
		Join(b, i-1, i, springs[i])
	}
	return check.Must(b.Build())
}

// SquaredChain is the square of tridiag(−1, 2, −1).
func SquaredChain(n int) *sparse.Sym {
	b := sparse.NewBuilder(n)
	for i := -1; i < n-1; i++ {
		addSecondDifference(b, n, i, 1)
	}
	return check.Must(b.Build())
}

// Smoother is I + stiffness·DᵀD, where D takes second differences.
func Smoother(n int, stiffness float64) *sparse.Sym {
	b := sparse.NewBuilder(n)
	for i := range n {
		b.Add(i, i, 1)
		if i+2 < n {
			addSecondDifference(b, n, i, stiffness)
		}
	}
	return check.Must(b.Build())
}

// addSecondDifference adds the weighted square of x[i] − 2x[i+1] + x[i+2], where x is zero beyond its ends.
func addSecondDifference(b *sparse.Builder, n, i int, weight float64) {
	stencil := []float64{1, -2, 1}
	for r, u := range stencil {
		for c, v := range stencil {
			if min(r, c)+i >= 0 && max(r, c)+i < n {
				b.Add(i+r, i+c, weight*u*v)
			}
		}
	}
}

// Ground is diffusion in a box with the given sides, of which the first runs fastest. Two
// cells are tied by the lesser of their conductivities. The first and last layers along the
// last axis are tied to a fixed boundary.
func Ground(sides []int, conductivity func(at []int) float64) *sparse.Sym {
	n := 1
	for _, side := range sides {
		n *= side
	}
	cells := make([]float64, n)
	b := sparse.NewBuilder(n)
	at := make([]int, len(sides))
	last := len(sides) - 1
	for i := range n {
		rest := i
		for axis, side := range sides {
			at[axis] = rest % side
			rest /= side
		}
		cells[i] = conductivity(at)
		stride := 1
		for axis, side := range sides {
			if at[axis] > 0 {
				Join(b, i-stride, i, min(cells[i-stride], cells[i]))
			}
			stride *= side
		}
		if at[last] == 0 || at[last] == sides[last]-1 {
			b.Add(i, i, cells[i])
		}
	}
	return check.Must(b.Build())
}
