package bench

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/sparse"
)

// A kind is a family of problems, with the size at which it is usually timed.
type kind struct {
	name  string
	usual int
	build func(n int, seed uint64) (Problem, error)
}

var kinds = []kind{
	{"paper", 1000, Paper}, {"rbf", 1000, RBF}, {"matern", 1000, Matern}, {"rough", 1000, rough},
	{"poisson", 1_000_000, func(n int, _ uint64) (Problem, error) { return Poisson(root(n, 3)) }},
	{"plane", 1_000_000, posed(func(n int, _ *rand.Rand) *sparse.Builder { return stencil(root(n, 2), 1, 1) })},
	{"anisotropic", 1_000_000, posed(func(n int, _ *rand.Rand) *sparse.Builder { return stencil(root(n, 2), 1e-3, 1) })},
	{"jumps", 512_000, posed(jumps)}, {"plate", 62_500, posed(plate)}, {"network", 300_000, posed(network)},
	{"triangles", 500_000, posed(func(n int, rng *rand.Rand) *sparse.Builder { return simplices(2, root(n, 2), rng) })},
	{"tetrahedra", 216_000, posed(func(n int, rng *rand.Rand) *sparse.Builder { return simplices(3, root(n, 3), rng) })},
	{"beam", 104_040, beam},
}

// Names lists the problems that [Named] builds.
func Names() []string {
	names := make([]string, len(kinds))
	for i, k := range kinds {
		names[i] = k.name
	}
	return names
}

// Named builds a problem with about n unknowns, or at its usual size if n is zero.
// Beside [Paper], [RBF], [Matern] and [Poisson] there are these:
//
//	rough        Matern with length 0.1 and noise 1e-4
//	plane        the 5-point Laplacian
//	anisotropic  the same, 1000 times weaker along the rows
//	jumps        diffusion in a cube of 10³ blocks, each with a coefficient from 1e-3 to 1e3
//	plate        the square of the 5-point Laplacian
//	network      a graph Laplacian with hubs and weights from 0.01 to 100, with one node grounded
//	triangles    linear elements on a distorted, irregular mesh in a random numbering
//	tetrahedra   the same in three dimensions
//	beam         elasticity on trilinear cubes, 7.5 times as long as wide and clamped at one end
//
// The sparse ones among these have a solution uniform on [0,1), and are solved
// from zero to a relative 1e-8.
func Named(name string, n int, seed uint64) (Problem, error) {
	at := slices.Index(Names(), name)
	switch {
	case at < 0:
		return Problem{}, fmt.Errorf("bench: unknown problem %q; choose from %s", name, strings.Join(Names(), ", "))
	case n < 0 || n > 1<<30:
		return Problem{}, fmt.Errorf("bench: the size is %d, want 0 to 2³⁰", n)
	}
	return kinds[at].build(cmp.Or(n, kinds[at].usual), seed)
}

func root(n int, degree float64) int { return max(1, int(math.Round(math.Pow(float64(n), 1/degree)))) }

func rough(n int, seed uint64) (Problem, error) {
	return GaussianProcess(n, 3, 1e-4, seed, matern(0.1))
}

// posed turns a way to assemble a matrix into a way to build its problem.
func posed(assemble func(n int, rng *rand.Rand) *sparse.Builder) func(int, uint64) (Problem, error) {
	return func(n int, seed uint64) (Problem, error) {
		rng := generator(seed)
		return pose(assemble(n, rng), rng)
	}
}

func pose(b *sparse.Builder, rng *rand.Rand) (Problem, error) {
	a, err := b.Build()
	if err != nil {
		return Problem{}, err
	}
	n := a.Dim()
	p := Problem{A: a, B: make([]float64, n), Start: make([]float64, n), Solution: uniform(rng, make([]float64, n)), RelTol: 1e-8}
	a.MulVec(p.B, p.Solution)
	return p, nil
}
