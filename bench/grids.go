package bench

import (
	"math"
	"math/rand/v2"

	"github.com/flexquad/flexquad/sparse"
)

func join(b *sparse.Builder, i, j int, weight float64) {
	b.Add(i, i, weight)
	b.Add(j, j, weight)
	b.AddSym(i, j, -weight)
}

// stencil is the Laplacian on a grid with a weight for each axis, and zero beyond its edges.
func stencil(side int, weights ...float64) *sparse.Builder {
	n := int(math.Pow(float64(side), float64(len(weights))))
	b := sparse.NewBuilder(n)
	for i := range n {
		diag, stride := 0.0, 1
		for _, w := range weights {
			if diag += 2 * w; i/stride%side > 0 {
				b.AddSym(i, i-stride, -w)
			}
			stride *= side
		}
		b.Add(i, i, diag)
	}
	return b
}

// jumps has a cell for each unknown, harmonic means on the faces, and zero beyond the cube.
func jumps(n int, rng *rand.Rand) *sparse.Builder {
	side, blocks := root(n, 3), uniform(rng, make([]float64, 1000))
	for k, u := range blocks {
		blocks[k] = math.Pow(10, 6*u-3)
	}
	coefficient := func(i int) float64 {
		return blocks[i%side*10/side+i/side%side*10/side*10+i/side/side*10/side*100]
	}
	b := sparse.NewBuilder(side * side * side)
	for i := range side * side * side {
		own := coefficient(i)
		for _, stride := range [...]int{1, side, side * side} {
			if i/stride%side > 0 {
				join(b, i, i-stride, 2/(1/own+1/coefficient(i-stride)))
			} else {
				b.Add(i, i, own)
			}
			if i/stride%side == side-1 {
				b.Add(i, i, own)
			}
		}
	}
	return b
}

func plate(n int, _ *rand.Rand) *sparse.Builder {
	side := root(n, 2)
	b := sparse.NewBuilder(side * side)
	for i := range side * side { // each row of the Laplacian adds its outer product
		cols, vals := []int{i}, []float64{4}
		for _, stride := range [...]int{1, side} {
			if i/stride%side > 0 {
				cols, vals = append(cols, i-stride), append(vals, -1)
			}
			if i/stride%side < side-1 {
				cols, vals = append(cols, i+stride), append(vals, -1)
			}
		}
		for p, row := range cols {
			for q, col := range cols {
				b.Add(row, col, vals[p]*vals[q])
			}
		}
	}
	return b
}

// network joins node i to three earlier nodes ⌊i·u²⌋.
func network(n int, rng *rand.Rand) *sparse.Builder {
	b := sparse.NewBuilder(n)
	b.Add(0, 0, 1)
	for i := 1; i < n; i++ {
		for range 3 {
			u := rng.Float64()
			join(b, i, int(float64(i)*u*u), math.Pow(10, 4*rng.Float64()-2))
		}
	}
	return b
}
