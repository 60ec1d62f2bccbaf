package problems

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/kdtree"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/internal/kernel/mem"
	"github.com/flexquad/flexquad/sparse"
)

// These say whether a direct solver is likely to win.
const littleFill, muchFill = true, false

// otherSparse and otherDense are of kinds that package bench does not have.
var (
	otherSparse = []Problem{
		assembled("mass-matrix", littleFill, bilinear(500, 1, 0)),
		assembled("heat-step", littleFill, bilinear(600, 1, 30)),
		assembled("smoothing-spline", littleFill, spline(200_000, 1e7)),
		assembled("neighbours-2d", littleFill, nearestNeighbours(150_000, 2)),
		assembled("neighbours-3d", muchFill, nearestNeighbours(80_000, 3)),
		assembled("random-graph", muchFill, randomGraph(200_000, 4, 200_000)),
		assembled("power-grid", littleFill, randomGraph(100_000, 1.2, 60)),
		assembled("plane-truss", littleFill, truss(400, 100)),
	}
	otherDense = []Problem{
		onRandomPoints("exponential-kernel", 6000, 2, 1e-4, radial(func(r float64) float64 { return math.Exp(-r) })),
		onRandomPoints("rbf-20d", 3000, 20, 1e-2, radial(func(r float64) float64 { return math.Exp(-r * r / 16) })),
		onRandomPoints("rbf-1d", 7000, 1, 1e-3, radial(func(r float64) float64 { return math.Exp(-50 * r * r) })),
		onRandomPoints("rational-quadratic", 1500, 4, 1e-6, radial(func(r float64) float64 { return 1 / (1 + r*r) })),
		onRandomPoints("quadratic-kernel", 5000, 12, 0.1, func(p, q []float64) float64 { return math.Pow(1+floats.Dot(p, q), 2) }),
		onRandomPoints("ridge-well-posed", 2500, 6000, 10, floats.Dot),
		onRandomPoints("ridge-ill-posed", 800, 700, 1e-3, floats.Dot),
	}
)

// shapes have a cheap factor, which a few rows or edges disguise.
var shapes = []Problem{
	assembled("grid-with-hub", littleFill, gridWithHub(800, 4000)),
	assembled("bordered-band", littleFill, borderedBand(100_000, 5, 3)),
	assembled("looped-chain", littleFill, randomGraph(200_000, 1.1, 8)),
}

func newRand() *rand.Rand { return rand.New(rand.NewPCG(7, 7)) }

// onRandomPoints is a kernel matrix on n points in a cube, with noisy samples of a wave as b.
func onRandomPoints(name string, n, dim int, noise float64, k kernel) Problem {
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
		return kernelProblem(points, k, noise, b)
	}}
}

func radial(f func(distance float64) float64) kernel {
	return func(p, q []float64) float64 { return f(floats.Distance(p, q, 2)) }
}

// An assembly adds up a sparse matrix.
type assembly func(rng *rand.Rand) *sparse.Builder

func assembled(name string, littleFill bool, assemble assembly) Problem {
	return Problem{Name: name, LittleFill: littleFill, Build: func() (bench.Problem, error) {
		a, err := assemble(newRand()).Build()
		if err != nil {
			return bench.Problem{}, err
		}
		return withRandomSolution(a), nil
	}}
}

// bilinear is a mass matrix plus a stiffness matrix, on squares of varying material.
func bilinear(side int, mass, stiffness float64) assembly {
	// The element's entries, by the number of axes along which two corners differ.
	massEntry := [3]float64{4, 2, 1}
	stiffnessEntry := [3]float64{4, -1, -2}
	return func(rng *rand.Rand) *sparse.Builder {
		b := sparse.NewBuilder(side * side)
		for cell := range (side - 1) * (side - 1) {
			first := cell/(side-1)*side + cell%(side-1)
			corners := [4]int{first, first + 1, first + side, first + side + 1}
			material := 0.5 + rng.Float64()
			for p, i := range corners {
				for q, j := range corners {
					apart := bits.OnesCount(uint(p ^ q))
					b.Add(i, j, material*(mass*massEntry[apart]/36+stiffness*stiffnessEntry[apart]/6))
				}
			}
		}
		return b
	}
}

// spline is I + λ·DᵀD, for the second difference D.
func spline(n int, lambda float64) assembly {
	difference := [3]float64{1, -2, 1}
	return func(*rand.Rand) *sparse.Builder {
		b := sparse.NewBuilder(n)
		for i := range n {
			b.Add(i, i, 1)
			if i+2 >= n {
				continue
			}
			for p, u := range difference {
				for q, v := range difference {
					b.Add(i+p, i+q, lambda*u*v)
				}
			}
		}
		return b
	}
}

func addEdge(b *sparse.Builder, i, j int, weight float64) {
	b.Add(i, i, weight)
	b.Add(j, j, weight)
	b.AddSym(i, j, -weight)
}

// nearestNeighbours joins each random point to its six nearest, and pins one in a thousand.
func nearestNeighbours(n, dim int) assembly {
	const neighbours, pinEvery = 6, 1000
	return func(rng *rand.Rand) *sparse.Builder {
		points := make(kdtree.Points, n)
		index := map[float64]int{} // by a point's first coordinate
		for i := range points {
			for range dim {
				points[i] = append(points[i], rng.Float64())
			}
			index[points[i][0]] = i
		}
		tree := kdtree.New(slices.Clone(points), false)

		b := sparse.NewBuilder(n)
		for i, p := range points {
			nearest := kdtree.NewNKeeper(neighbours + 1) // It finds the point itself too.
			tree.NearestSet(nearest, p)
			for _, found := range nearest.Heap {
				if j := index[found.Comparable.(kdtree.Point)[0]]; j != i {
					addEdge(b, i, j, 1)
				}
			}
			b.Add(i, i, 1e-6)
			if i%pinEvery == 0 {
				b.Add(i, i, 1)
			}
		}
		return b
	}
}

// randomGraph joins each node to about so many earlier ones within reach, and pins the first.
func randomGraph(n int, edges float64, reach int) assembly {
	return func(rng *rand.Rand) *sparse.Builder {
		b := sparse.NewBuilder(n)
		b.Add(0, 0, 1)
		for i := 1; i < n; i++ {
			for range int(edges + rng.Float64()) {
				j := i - 1 - rng.IntN(min(i, reach))
				addEdge(b, i, j, math.Exp(rng.NormFloat64()))
			}
		}
		return b
	}
}

// truss is a cantilever of bars along the sides and diagonals of squares.
func truss(length, height int) assembly {
	const support = 10 // the stiffness that holds the first column of joints
	return func(rng *rand.Rand) *sparse.Builder {
		b := sparse.NewBuilder(2 * length * height)
		for joint := range length * height {
			for _, step := range [][2]int{{0, 1}, {1, 0}, {1, 1}, {1, -1}} {
				x, y := joint/height+step[0], joint%height+step[1]
				stiffness := 1 + rng.Float64()
				if x < length && y >= 0 && y < height {
					addBar(b, joint, x*height+y, step, stiffness)
				}
			}
			if joint < height {
				b.Add(2*joint, 2*joint, support)
				b.Add(2*joint+1, 2*joint+1, support)
			}
		}
		return b
	}
}

func addBar(b *sparse.Builder, from, to int, direction [2]int, stiffness float64) {
	unknowns := [4]int{2 * from, 2*from + 1, 2 * to, 2*to + 1}
	shortening := [4]int{direction[0], direction[1], -direction[0], -direction[1]}
	for p, i := range unknowns {
		for q, j := range unknowns {
			b.Add(i, j, stiffness*float64(shortening[p]*shortening[q]))
		}
	}
}

// gridWithHub is a square grid, and one pinned node that is tied to so many of its nodes.
func gridWithHub(side, ties int) assembly {
	return func(rng *rand.Rand) *sparse.Builder {
		hub := side * side
		b := sparse.NewBuilder(hub + 1)
		for i := range hub {
			if i%side > 0 {
				addEdge(b, i, i-1, 1)
			}
			if i >= side {
				addEdge(b, i, i-side, 1)
			}
		}
		for range ties {
			addEdge(b, hub, rng.IntN(hub), 1)
		}
		b.Add(hub, hub, 1)
		return b
	}
}

// borderedBand is a band, followed by some rows that are weakly tied to all of it.
func borderedBand(n, halfWidth, denseRows int) assembly {
	return func(rng *rand.Rand) *sparse.Builder {
		b := sparse.NewBuilder(n + denseRows)
		b.Add(0, 0, 1)
		for i := range n {
			for j := max(0, i-halfWidth); j < i; j++ {
				addEdge(b, i, j, 0.5+rng.Float64())
			}
			for k := range denseRows {
				addEdge(b, n+k, i, 1e-6*(0.5+rng.Float64()))
			}
		}
		return b
	}
}
