package problems

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/internal/corpus"
	"github.com/flexquad/flexquad/internal/corpus/assemble"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/sparse"
)

// These say whether a direct solver is likely to win.
const littleFill, muchFill = true, false

// otherSparse and otherDense are of kinds that package bench does not have.
var (
	otherSparse = []Problem{
		assembled("mass-matrix", littleFill, func(rng *rand.Rand) *sparse.Builder {
			return assemble.Grid{500, 500}.Bilinear(1, 0, rng)
		}),
		assembled("heat-step", littleFill, func(rng *rand.Rand) *sparse.Builder {
			return assemble.Grid{600, 600}.Bilinear(1, 30, rng)
		}),
		assembled("smoothing-spline", littleFill, func(*rand.Rand) *sparse.Builder {
			return assemble.Spline(200_000, 2, 1e7)
		}),
		assembled("neighbours-2d", littleFill, func(rng *rand.Rand) *sparse.Builder {
			return assemble.NearestNeighbours(150_000, 2, 6, rng)
		}),
		assembled("neighbours-3d", muchFill, func(rng *rand.Rand) *sparse.Builder {
			return assemble.NearestNeighbours(80_000, 3, 6, rng)
		}),
		assembled("random-graph", muchFill, func(rng *rand.Rand) *sparse.Builder {
			return assemble.RandomGraph(200_000, 4, 200_000, rng)
		}),
		assembled("power-grid", littleFill, func(rng *rand.Rand) *sparse.Builder {
			return assemble.RandomGraph(100_000, 1.2, 60, rng)
		}),
		assembled("plane-truss", littleFill, func(rng *rand.Rand) *sparse.Builder {
			return assemble.PlaneTruss(400, 100, rng)
		}),
	}
	otherDense = []Problem{
		onRandomPoints("exponential-kernel", 6000, 2, 1e-4, assemble.Radial(assemble.Matern12, 1)),
		onRandomPoints("rbf-20d", 3000, 20, 1e-2, assemble.Radial(assemble.Gaussian, math.Sqrt(8))),
		onRandomPoints("rbf-1d", 7000, 1, 1e-3, assemble.Radial(assemble.Gaussian, 0.1)),
		onRandomPoints("rational-quadratic", 1500, 4, 1e-6, assemble.Radial(assemble.RationalQuadratic(1), math.Sqrt(0.5))),
		onRandomPoints("quadratic-kernel", 5000, 12, 0.1, assemble.Polynomial(2, 1)),
		onRandomPoints("ridge-well-posed", 2500, 6000, 10, floats.Dot),
		onRandomPoints("ridge-ill-posed", 800, 700, 1e-3, floats.Dot),
	}
)

// shapes have a cheap factor, which a few rows or edges disguise.
var shapes = []Problem{
	assembled("grid-with-hub", littleFill, func(rng *rand.Rand) *sparse.Builder {
		return assemble.Grid{800, 800}.WithHub(4000, rng)
	}),
	assembled("bordered-band", littleFill, func(rng *rand.Rand) *sparse.Builder {
		return assemble.BorderedBand(100_000, 5, 3, 1e-6, rng)
	}),
	assembled("looped-chain", littleFill, func(rng *rand.Rand) *sparse.Builder {
		return assemble.RandomGraph(200_000, 1.1, 8, rng)
	}),
}

func newRand() *rand.Rand { return rand.New(rand.NewPCG(7, 7)) }

// onRandomPoints is a kernel matrix on n points in a cube, with noisy samples of a wave as b.
func onRandomPoints(name string, n, dim int, noise float64, kernel assemble.Kernel) Problem {
	return Problem{Name: name, Dense: true, Build: func() (bench.Problem, error) {
		rng := newRand()
		points := mem.Vectors(n, dim)
		b := make([]float64, n)
		for i, p := range points {
			for c := range p {
				p[c] = 2*rng.Float64() - 1
			}
			b[i] = math.Cos(3*p[0]) + 0.1*rng.NormFloat64()
		}
		a, err := kernel.Matrix(points, noise)
		return corpus.FromZero(a, b), err
	}}
}

// assembled is the sparse matrix that addUp gives, with a random solution.
func assembled(name string, littleFill bool, addUp func(rng *rand.Rand) *sparse.Builder) Problem {
	return Problem{Name: name, LittleFill: littleFill, Build: func() (bench.Problem, error) {
		a, err := addUp(newRand()).Build()
		if err != nil {
			return bench.Problem{}, err
		}
		return corpus.WithRandomSolution(a), nil
	}}
}
