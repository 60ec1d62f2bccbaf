package soak

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/sparse"
)

// drawEveryday draws a penalty, singular or kernel system whose solution is known, or an indefinite one.
func drawEveryday(rng *rand.Rand) trial {
	c := trial{rounds: 1, cancelAt: never, scale: 1, mustConverge: true}
	c.opts.Method = pick(rng, flex.Method{}, flex.Method{}, flex.CG(), flex.CR(), flex.ForsytheMomentum())
	c.opts.RelTol = pick(rng, 1e-8, 1e-10)
	c.precond = pick(rng, slices.Sorted(maps.Keys(preconditioners))...)
	rows, cols := 1+rng.IntN(14), 2+rng.IntN(14)
	c.kind = pick(rng, "penalty", "neumann", "graph", "kernel", "negated")
	switch c.kind {
	case "penalty":
		c.opts.Method = flex.Method{}
		penalty := math.Pow(10, 4+36*rng.Float64())
		return c.withSystem(rng, systems.Penalty(rows, cols, penalty))
	case "neumann":
		return c.withSystem(rng, systems.Neumann(rows, cols))
	case "graph":
		return c.withSystem(rng, systems.Components(rng, 2+rng.IntN(60), 1+rng.IntN(3), 1+rng.IntN(40)))
	case "kernel":
		return c.withKernel(rng)
	}
	return c.withNegated(rng, systems.Penalty(rows, cols, 1))
}

// withSystem poses multiples of p's right-hand side. If p is singular, some of them leave its range.
func (c trial) withSystem(rng *rand.Rand, p systems.System) trial {
	n := len(p.B)
	c.a = p.A
	c.start = make([]float64, n)
	c.errorBound = 1e4 * c.opts.RelTol
	singular := c.kind != "penalty"
	if singular && oneIn(rng, 2) {
		c.start = slices.Repeat([]float64{2}, n) // This is in the null space, so it stays in the solution.
	}
	for j := range pick(rng, 1, 1, 3) {
		b := scaled(slices.Clone(p.B), float64(1+j))
		x := scaled(slices.Clone(p.X), float64(1+j))
		outsideRange := 0.0
		if singular && oneIn(rng, 3) {
			outsideRange = 1e-5 * check.Norm(b) / math.Sqrt(float64(n))
			c.mustConverge = false
		}
		for i := range b {
			b[i] += outsideRange
			x[i] += c.start[i]
		}
		c.bs = append(c.bs, b)
		c.solutions = append(c.solutions, x)
	}
	return c.withPreconditioner()
}

// withKernel poses nearly dependent right-hand sides, as a predictive variance has.
func (c trial) withKernel(rng *rand.Rand) trial {
	n := 5 + rng.IntN(90)
	points := systems.Points(rng, n)
	noise := math.Pow(10, -2-8*rng.Float64())
	c.a = systems.Kernel(points, pick(rng, 0.1, 0.2, 0.5), noise)
	c.start = make([]float64, n)
	c.opts.Method = flex.Method{}
	c.errorBound = c.opts.RelTol * float64(n) / noise // The condition number is at most n/noise.
	for j := range pick(rng, 1, 6) {
		x, b := make([]float64, n), make([]float64, n)
		for i, p := range points {
			x[i] = systems.RBF(p, [2]float64{0.4, 0.4 + 1e-3*float64(j)}, 0.3)
		}
		c.a.MulVec(b, x)
		c.bs = append(c.bs, b)
		c.solutions = append(c.solutions, x)
	}
	return c.withPreconditioner()
}

// withNegated negates a trailing block of p's matrix, which makes it indefinite, so the solve may fail.
func (c trial) withNegated(rng *rand.Rand, p systems.System) trial {
	n := len(p.B)
	firstNegated := rng.IntN(n)
	b := sparse.NewBuilder(n)
	for i := range n {
		for j := range n {
			v := p.A.At(i, j)
			if min(i, j) >= firstNegated {
				v = -v
			}
			b.Add(i, j, v)
		}
	}
	c.a = check.Must(b.Build())
	c.bs = [][]float64{p.B}
	c.start = check.Normals(rng, n)
	c.precond = "none"
	c.mustConverge = false
	c.indefinite = true
	return c
}

func (c trial) withPreconditioner() trial {
	if build := preconditioners[c.precond]; build != nil {
		c.opts.Precond = check.Must(build(c.a))
	}
	return c
}
