package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/internal/matrix/spmv"
	"github.com/flexquad/flexquad/sparse"
)

// Poisson is the 7-point Laplacian on a side³ grid, as a general sparse matrix,
// with b = 1, solved from zero to a relative 1e-8.
func Poisson(side int) (Problem, error) {
	const maxSide = 1290 // The cube of this fits in an int32.
	if side < 1 || side > maxSide {
		return Problem{}, fmt.Errorf("bench: the grid's side is %d, want 1 to %d", side, maxSide)
	}
	grid := assemble.Grid{side, side, side}
	n := grid.Size()
	// The rows are written directly, since a Builder would need several times the matrix's memory.
	entries := n * (2*len(grid) + 1)
	ptr := mem.Make[int](n + 1)
	cols := mem.Indices(entries)[:0]
	vals := mem.Floats(entries)[:0]
	add := func(j int, v float64) {
		cols = append(cols, int32(j))
		vals = append(vals, v)
	}
	for i := range n {
		for axis := range slices.Backward(grid) {
			if !grid.First(i, axis) {
				add(i-grid.Stride(axis), -1)
			}
		}
		add(i, 6)
		for axis := range grid {
			if !grid.Last(i, axis) {
				add(i+grid.Stride(axis), -1)
			}
		}
		ptr[i+1] = len(cols)
	}
	return Problem{
		A:      (*sparse.Sym)(spmv.New(n, ptr, cols, vals)),
		B:      slices.Repeat([]float64{1}, n),
		Start:  make([]float64, n),
		RelTol: usualRelTol,
	}, nil
}

func poisson(n int, _ uint64) (Problem, error) { return Poisson(assemble.Cube(3, n)[0]) }

func plane(n int, seed uint64) (Problem, error) {
	return pose(assemble.Cube(2, n).Laplacian(1, 1), generator(seed))
}

func anisotropic(n int, seed uint64) (Problem, error) {
	return pose(assemble.Cube(2, n).Laplacian(1e-3, 1), generator(seed))
}

func jumps(n int, seed uint64) (Problem, error) {
	const decades = 6
	rng := generator(seed)
	return pose(assemble.Cube(3, n).Jumps(decades, rng), rng)
}

func plate(n int, seed uint64) (Problem, error) {
	return pose(assemble.Cube(2, n).SquaredLaplacian(0), generator(seed))
}

func network(n int, seed uint64) (Problem, error) {
	const links, decades = 3, 4
	rng := generator(seed)
	return pose(assemble.Network(n, links, decades, rng), rng)
}

func triangles(n int, seed uint64) (Problem, error)  { return simplices(2, n, generator(seed)) }
func tetrahedra(n int, seed uint64) (Problem, error) { return simplices(3, n, generator(seed)) }

// simplices is the Laplacian on an irregular mesh whose boundary is held at zero.
// The interior nodes, of which there are about n, are numbered at random.
func simplices(dim, n int, rng *rand.Rand) (Problem, error) {
	interior := assemble.Cube(dim, n)
	numbers := rng.Perm(interior.Size())
	grid := slices.Repeat(assemble.Grid{interior[0] + 2}, dim)
	unknown := slices.Repeat([]int{assemble.Held}, grid.Size())
	for k, number := range numbers {
		node := 0
		for axis := range grid {
			node += (interior.Index(k, axis) + 1) * grid.Stride(axis)
		}
		unknown[node] = number
	}
	b := sparse.NewBuilder(len(numbers))
	assemble.IrregularMesh(grid, rng).AddLaplacian(b, unknown)
	return pose(b, rng)
}

func beam(n int, seed uint64) (Problem, error) {
	const (
		slenderness   = 7.5 // the length over the width
		poissonsRatio = 0.3
	)
	// A beam that is c cells wide has 3·7.5c·(c + 1)² unknowns, which is about 3·7.5·(c + ⅔)³.
	width := max(1, int(math.Round(math.Cbrt(float64(n)/(3*slenderness))-2.0/3)))
	length := int(slenderness * float64(width))
	b, modes := assemble.Grid{width + 1, width + 1, length}.Beam(poissonsRatio)
	p, err := pose(b, generator(seed))
	p.Modes = modes
	return p, err
}

// pose builds the matrix, and gives it a solution that is uniform on [0,1).
func pose(b *sparse.Builder, rng *rand.Rand) (Problem, error) {
	a, err := b.Build()
	if err != nil {
		return Problem{}, err
	}
	n := a.Dim()
	p := Problem{
		A:        a,
		B:        make([]float64, n),
		Start:    make([]float64, n),
		Solution: uniform(rng, make([]float64, n)),
		RelTol:   usualRelTol,
	}
	a.MulVec(p.B, p.Solution)
	return p, nil
}
