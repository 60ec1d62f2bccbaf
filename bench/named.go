package bench

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A kind is a family of problems, with the size at which it is usually timed.
type kind struct {
	name      string
	usualSize int
	build     func(n int, seed uint64) (Problem, error)
}

var kinds = []kind{
	{"paper", 1000, Paper},
	{"rbf", 1000, RBF},
	{"matern", 1000, Matern},
	{"rough", 1000, rough},
	{"poisson", 1_000_000, poisson},
	{"plane", 1_000_000, plane},
	{"anisotropic", 1_000_000, anisotropic},
	{"jumps", 512_000, jumps},
	{"plate", 62_500, plate},
	{"network", 300_000, network},
	{"triangles", 500_000, triangles},
	{"tetrahedra", 216_000, tetrahedra},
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
	return kinds[at].build(cmp.Or(n, kinds[at].usualSize), seed)
}
