package main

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

// others are kinds and sizes that no constant of the solver was tuned on.
func others() []workload {
	rng := func() *rand.Rand { return rand.New(rand.NewPCG(7, 7)) }
	assembled := func(name string, direct bool, n int, fill func(b *sparse.Builder, rng *rand.Rand)) workload {
		return workload{name: name, group: generatedGroup, direct: direct, build: func() (bench.Problem, error) {
			b := sparse.NewBuilder(n)
			fill(b, rng())
			a, err := b.Build()
			if err != nil {
				return bench.Problem{}, err
			}
			return posed(a), nil
		}}
	}
	kernel := func(name string, n, dim int, noise float64, k func(p, q []float64) float64) workload {
		return workload{name: name, group: denseGroup, build: func() (bench.Problem, error) {
			r, points, b := rng(), mem.Vectors(n, dim), make([]float64, n)
			for i, p := range points {
				for c := range p {
					p[c] = 2*r.Float64() - 1
				}
				b[i] = math.Cos(3*p[0]) + 0.1*r.NormFloat64()
			}
			return kernelProblem(points, noise, b, k)
		}}
	}
	radial := func(f func(r float64) float64) func(p, q []float64) float64 {
		return func(p, q []float64) float64 { return f(floats.Distance(p, q, 2)) }
	}
	bilinear := func(side int, mass, stiffness float64) func(*sparse.Builder, *rand.Rand) {
		return func(b *sparse.Builder, rng *rand.Rand) { addBilinear(b, rng, side, mass, stiffness) }
	}
	return []workload{
		assembled("mass matrix", true, 500*500, bilinear(500, 1, 0)),
		assembled("heat step", true, 600*600, bilinear(600, 1, 30)),
		assembled("smoothing spline", true, 200_000, func(b *sparse.Builder, _ *rand.Rand) { addSpline(b, 200_000, 1e7) }),
		assembled("nearest neighbours, 2D", true, 150_000, func(b *sparse.Builder, r *rand.Rand) { addNeighbours(b, r, 150_000, 2) }),
		assembled("nearest neighbours, 3D", false, 80_000, func(b *sparse.Builder, r *rand.Rand) { addNeighbours(b, r, 80_000, 3) }),
		assembled("random graph", false, 200_000, func(b *sparse.Builder, r *rand.Rand) { addRandomGraph(b, r, 200_000, 4, 200_000) }),
		assembled("power grid", true, 100_000, func(b *sparse.Builder, r *rand.Rand) { addRandomGraph(b, r, 100_000, 1.2, 60) }),
		assembled("plane truss", true, 2*400*100, func(b *sparse.Builder, r *rand.Rand) { addTruss(b, r, 400, 100) }),
		named("jumps", 64_000), named("tetrahedra", 20_000), named("plate", 250_000), named("beam", 15_000), named("triangles", 30_000),
		kernel("exponential kernel 6000", 6000, 2, 1e-4, radial(func(r float64) float64 { return math.Exp(-r) })),
		kernel("RBF in 20 dimensions 3000", 3000, 20, 1e-2, radial(func(r float64) float64 { return math.Exp(-r * r / 16) })),
		kernel("RBF on a line 7000", 7000, 1, 1e-3, radial(func(r float64) float64 { return math.Exp(-50 * r * r) })),
		kernel("rational quadratic 1500", 1500, 4, 1e-6, radial(func(r float64) float64 { return 1 / (1 + r*r) })),
		kernel("quadratic kernel 5000", 5000, 12, 0.1, func(p, q []float64) float64 { return math.Pow(1+floats.Dot(p, q), 2) }),
		kernel("ridge, well posed 2500", 2500, 6000, 10, floats.Dot),
		kernel("ridge, ill posed 800", 800, 700, 1e-3, floats.Dot),
	}
}

// addBilinear assembles a mass matrix and a stiffness matrix on squares of varying material.
func addBilinear(b *sparse.Builder, rng *rand.Rand, side int, mass, stiffness float64) {
	for cell := range (side - 1) * (side - 1) {
		first, material := cell/(side-1)*side+cell%(side-1), 0.5+rng.Float64()
		for at := range 16 {
			p, q := at/4, at%4
			apart := bits.OnesCount(uint(p ^ q))
			b.Add(first+p/2*side+p%2, first+q/2*side+q%2, material*(mass*[]float64{4, 2, 1}[apart]/36+stiffness*[]float64{4, -1, -2}[apart]/6))
		}
	}
}

// addSpline assembles I + λ·DᵀD, for the second difference D.
func addSpline(b *sparse.Builder, n int, lambda float64) {
	difference := []float64{1, -2, 1}
	for i := range n {
		b.Add(i, i, 1)
		for at := 0; at < 9 && i+2 < n; at++ {
			b.Add(i+at/3, i+at%3, lambda*difference[at/3]*difference[at%3])
		}
	}
}

func addEdge(b *sparse.Builder, i, j int, weight float64) {
	b.Add(i, i, weight)
	b.Add(j, j, weight)
	b.AddSym(i, j, -weight)
}

// addNeighbours joins each random point to its six nearest, and pins one in a thousand.
func addNeighbours(b *sparse.Builder, rng *rand.Rand, n, dim int) {
	points, index := make(kdtree.Points, n), map[float64]int{}
	for i := range points {
		for range dim {
			points[i] = append(points[i], rng.Float64())
		}
		index[points[i][0]] = i
	}
	tree := kdtree.New(slices.Clone(points), false)
	for i, p := range points {
		nearest := kdtree.NewNKeeper(7)
		tree.NearestSet(nearest, p)
		for _, found := range nearest.Heap {
			if j := index[found.Comparable.(kdtree.Point)[0]]; j != i {
				addEdge(b, i, j, 1)
			}
		}
		if b.Add(i, i, 1e-6); i%1000 == 0 {
			b.Add(i, i, 1)
		}
	}
}

// addRandomGraph joins each node to about so many earlier ones within reach.
func addRandomGraph(b *sparse.Builder, rng *rand.Rand, n int, edges float64, reach int) {
	b.Add(0, 0, 1)
	for i := 1; i < n; i++ {
		for range int(edges + rng.Float64()) {
			addEdge(b, i, i-1-rng.IntN(min(i, reach)), math.Exp(rng.NormFloat64()))
		}
	}
}

// addTruss assembles a cantilever of bars along the sides and diagonals of squares.
func addTruss(b *sparse.Builder, rng *rand.Rand, long, high int) {
	for node := range long * high {
		for _, step := range [][2]int{{0, 1}, {1, 0}, {1, 1}, {1, -1}} {
			x, y, stiffness := node/high+step[0], node%high+step[1], 1+rng.Float64()
			for at := 0; at < 16 && x < long && y >= 0 && y < high; at++ {
				p, q, ends := at/4, at%4, [2]int{node, x*high + y}
				b.Add(2*ends[p/2]+p%2, 2*ends[q/2]+q%2, stiffness*float64((1-p/2*2)*(1-q/2*2)*step[p%2]*step[q%2]))
			}
		}
		for axis := 0; axis < 2 && node < high; axis++ {
			b.Add(2*node+axis, 2*node+axis, 10)
		}
	}
}
