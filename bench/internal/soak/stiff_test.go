package soak

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/internal/assemble"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/sparse"
)

// A loaded is a system that the textbook can solve exactly, with a load such as users have.
type loaded struct {
	kind      string
	a         bench.Matrix
	bandwidth int
	b         []float64
}

// logUniform returns a number between lo and hi whose logarithm is uniform.
func logUniform(rng *rand.Rand, lo, hi float64) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }

// size returns one from lo to hi. Most are small, so that the run is quick.
func size(rng *rand.Rand, lo, hi float64) int {
	return int(lo * math.Pow(hi/lo, math.Pow(rng.Float64(), 3)))
}

// drawLoad draws a uniform load, a load at one point, a rough one, or that of a rough solution.
func drawLoad(rng *rand.Rand, a bench.Matrix) []float64 {
	n := a.Dim()
	b := make([]float64, n)
	switch rng.IntN(4) {
	case 0:
		return slices.Repeat([]float64{9.81}, n)
	case 1:
		b[pick(rng, 0, n-1, rng.IntN(n))] = 1000
	case 2:
		return check.Normals(rng, n)
	default:
		a.MulVec(b, check.Normals(rng, n))
	}
	return b
}

func drawStiff(rng *rand.Rand) loaded {
	s := loaded{kind: "stiff", bandwidth: 3}
	switch rng.IntN(5) {
	case 0:
		s.a = systems.Cantilever(size(rng, 5, 600), logUniform(rng, 0.1, 100), logUniform(rng, 1, 1e9))
	case 1:
		s.a = systems.SquaredChain(size(rng, 10, 2000))
	case 2:
		s.a = systems.Smoother(size(rng, 10, 30_000), logUniform(rng, 1e2, 1e11))
	case 3:
		side := size(rng, 5, 70)
		s.a, s.bandwidth = check.Must(bench.Named("plate", side*side, 1)).A, 2*side
	default:
		n := size(rng, 10, 900)
		s.a, s.bandwidth = systems.Kernel(systems.Points(rng, n), logUniform(rng, 0.05, 1), logUniform(rng, 1e-10, 1e-4)), n
	}
	s.b = drawLoad(rng, s.a)
	return s
}

// drawCollinear draws the normal equations of a regression in which a few columns nearly depend on others.
func drawCollinear(rng *rand.Rand) loaded {
	cols := size(rng, 3, 900)
	rows := 3*cols + 10
	design := check.Normals(rng, rows*cols)
	for range 1 + rng.IntN(3) {
		dependent, noise := rng.IntN(cols), logUniform(rng, 1e-5, 1e-1)
		sources := rng.Perm(cols)[:pick(rng, 1, 1, 2)]
		for row := range slices.Chunk(design, cols) {
			v := noise * rng.NormFloat64()
			for _, c := range sources {
				v += row[c]
			}
			row[dependent] = v
		}
	}
	coefficients, noise := check.Normals(rng, cols), pick(rng, 0, 1e-3, 1)
	b := make([]float64, cols)
	for row := range slices.Chunk(design, cols) {
		y := check.Dot(row, coefficients) + noise*rng.NormFloat64()
		for c, v := range row {
			b[c] += v * y
		}
	}
	return loaded{"collinear", check.Must(dense.Gram(rows, cols, design, 0)), cols, b}
}

// drawLayered draws ground with layers or blocks of very different conductivities.
func drawLayered(rng *rand.Rand) loaded {
	sides := pick(rng,
		[]int{size(rng, 6, 30_000)},
		[]int{size(rng, 4, 50), size(rng, 10, 1000)},
		[]int{size(rng, 3, 9), size(rng, 3, 9), size(rng, 10, 400)})
	weak := logUniform(rng, 1e-11, 1e-3)
	graded, inLayers := oneIn(rng, 3), oneIn(rng, 2)
	blocksAcross := 3 + rng.IntN(8)
	conductivities := make([]float64, blocksAcross*blocksAcross*blocksAcross)
	for k := range conductivities {
		conductivities[k] = pick(rng, 1, weak)
		if graded {
			conductivities[k] = logUniform(rng, weak, 1)
		}
	}
	a := systems.Ground(sides, func(at []int) float64 {
		block := 0
		for axis, c := range at {
			if !inLayers || axis == len(at)-1 {
				block = block*blocksAcross + c*blocksAcross/sides[axis]
			}
		}
		return conductivities[block]
	})
	s := loaded{"layered", a, a.Dim() / sides[len(sides)-1], drawLoad(rng, a)}
	if oneIn(rng, 2) { // a head of 1 at one end, and 0 at the other
		a.MulVec(s.b, slices.Repeat([]float64{1}, a.Dim()))
		clear(s.b[s.bandwidth:])
	}
	return s
}

// drawBadlyScaled draws a grid whose unknowns have very different units.
func drawBadlyScaled(rng *rand.Rand) loaded {
	sides := []int{size(rng, 1, 40), size(rng, 5, 600)}
	grid := systems.Ground(sides, func([]int) float64 { return 1 })
	n, spread := grid.Dim(), logUniform(rng, 1e2, 1e14)
	units := []float64{1, 1 / spread, logUniform(rng, 1/spread, 1)}
	scale := make([]float64, n)
	b := sparse.NewBuilder(n)
	for i := range n {
		scale[i] = pick(rng, units...)
		b.Add(i, i, grid.At(i, i)*scale[i]*scale[i])
		for _, j := range slices.Compact([]int{i - 1, i - sides[0]}) {
			if j >= 0 {
				b.AddSym(i, j, grid.At(i, j)*scale[i]*scale[j])
			}
		}
	}
	a := check.Must(b.Build())
	return loaded{"badly scaled", a, sides[0], drawLoad(rng, a)}
}

// drawGraded draws a chain whose units change by a constant factor from each unknown to the next.
func drawGraded(rng *rand.Rand) loaded {
	n, spread := size(rng, 5, 300), logUniform(rng, 1e2, 1e10)
	scale := func(i int) float64 { return math.Pow(spread, -float64(i)/float64(n)) }
	a := systems.ChainInUnits(n, scale)
	return loaded{"graded", a, 1, drawLoad(rng, a)}
}

// drawSparseCollinear draws a regression on crossed factors, whose intercept or whose weights nearly depend on other columns.
func drawSparseCollinear(rng *rand.Rand) loaded {
	model := systems.Regression{
		Levels:     []int{size(rng, 20, 600), size(rng, 5, 300)},
		Ridges:     []float64{1, pick(rng, 1, logUniform(rng, 1e-7, 1))},
		Mean:       3,
		Resolution: pick(rng, 0, logUniform(rng, 1e-3, 1)),
	}
	model.Rows = (10 + rng.IntN(30)) * model.Levels[0]
	a, b := model.NormalEquations(rng)
	return loaded{"sparse collinear", a, len(b), b}
}

// drawCommunities draws random graphs that single edges join in a row. Every edge has the
// same weight, so that only the shape of the graph makes its eigenvalues small.
func drawCommunities(rng *rand.Rand) loaded {
	const links = 8
	count, members := 2+rng.IntN(40), size(rng, 20, 120)
	b := sparse.NewBuilder(count * members)
	b.Add(0, 0, 1)
	for i := 1; i < count*members; i++ {
		assemble.Join(b, i-1, i, 1)
		for range min(links, i%members) {
			assemble.Join(b, i-1-rng.IntN(i%members), i, 1)
		}
	}
	a := check.Must(b.Build())
	return loaded{"communities", a, members, drawLoad(rng, a)}
}

func drawTruss(rng *rand.Rand) systems.Truss {
	return systems.Truss{
		Length:  size(rng, 2, 300),
		Height:  size(rng, 1, 20),
		Aspect:  pick(rng, 1, logUniform(rng, 0.3, 3)),
		Modulus: pick(rng, 1, 210e9, logUniform(rng, 1, 1e12)),
	}
}

func drawBridge(rng *rand.Rand) loaded {
	truss := drawTruss(rng)
	a, b := truss.Assemble(truss.Bridge(), 0, -9.81)
	return loaded{"truss", a, truss.Bandwidth(), b}
}

// drawLoaded draws a system of any kind.
func drawLoaded(rng *rand.Rand) loaded {
	kinds := []func(*rand.Rand) loaded{
		drawStiff, drawStiff, drawCollinear, drawCollinear, drawLayered, drawLayered, drawSparseCollinear, drawSparseCollinear,
		drawBadlyScaled, drawGraded, drawCommunities, drawBridge,
	}
	return pick(rng, kinds...)(rng)
}
