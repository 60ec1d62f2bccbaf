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

// drawEveryday draws a penalty, singular or kernel system, whose solution is known.
func drawEveryday(rng *rand.Rand) trial {
	c := trial{rounds: 1, cancelAt: -1, scale: 1, easy: true}
	c.opts = flex.Options{Method: pick(rng, flex.Method{}, flex.Method{}, flex.CG(), flex.CR(), flex.ForsytheMomentum()), RelTol: pick(rng, 1e-8, 1e-10)}
	c.precond = pick(rng, slices.Sorted(maps.Keys(preconditioners))...)
	rows, cols := 1+rng.IntN(14), 2+rng.IntN(14)
	var p systems.System
	switch c.kind = pick(rng, "penalty", "neumann", "graph", "kernel", "negated"); c.kind {
	case "penalty":
		c.opts.Method = flex.Method{}
		p = systems.Penalty(rows, cols, math.Pow(10, 4+36*rng.Float64()))
	case "neumann":
		p = systems.Neumann(rows, cols)
	case "graph":
		p = systems.Components(rng, 2+rng.IntN(60), 1+rng.IntN(3), 1+rng.IntN(40))
	case "kernel":
		return c.withKernel(rng)
	case "negated":
		return c.withNegated(rng, systems.Penalty(rows, cols, 1))
	}
	c.a, c.start, c.errorBound = p.A, make([]float64, len(p.B)), 1e4*c.opts.RelTol
	singular := c.kind != "penalty"
	if singular && rng.IntN(2) == 0 { // the start's part in the null space stays
		c.start = slices.Repeat([]float64{2}, len(p.B))
	}
	for j := range pick(rng, 1, 1, 3) {
		b, x := scaled(slices.Clone(p.B), float64(1+j)), scaled(slices.Clone(p.X), float64(1+j))
		outside := 0.0
		if singular && rng.IntN(3) == 0 {
			outside, c.easy = 1e-5*check.Norm(b)/math.Sqrt(float64(len(b))), false
		}
		for i := range b {
			b[i], x[i] = b[i]+outside, x[i]+c.start[i]
		}
		c.bs, c.solutions = append(c.bs, b), append(c.solutions, x)
	}
	return c.withPreconditioner()
}

// withKernel poses nearly dependent right-hand sides, as a predictive variance has.
func (c trial) withKernel(rng *rand.Rand) trial {
	points, noise := systems.Points(rng, 5+rng.IntN(90)), math.Pow(10, -2-8*rng.Float64())
	c.a, c.start, c.opts.Method = systems.Kernel(points, pick(rng, 0.1, 0.2, 0.5), noise), make([]float64, len(points)), flex.Method{}
	c.errorBound = c.opts.RelTol * float64(len(points)) / noise // by the condition number
	for j := range pick(rng, 1, 6) {
		x, b := make([]float64, len(points)), make([]float64, len(points))
		for i, p := range points {
			x[i] = systems.RBF(p, [2]float64{0.4, 0.4 + 1e-3*float64(j)}, 0.3)
		}
		c.a.MulVec(b, x)
		c.bs, c.solutions = append(c.bs, b), append(c.solutions, x)
	}
	return c.withPreconditioner()
}

// withNegated gives some rows of p the other sign, so that the solve may fail.
func (c trial) withNegated(rng *rand.Rand, p systems.System) trial {
	n := len(p.B)
	first, b := rng.IntN(n), sparse.NewBuilder(n)
	for at := range n * n {
		if i, j := at/n, at%n; min(i, j) < first {
			b.Add(i, j, p.A.At(i, j))
		} else {
			b.Add(i, j, -p.A.At(i, j))
		}
	}
	c.a, c.bs, c.start, c.precond, c.easy, c.indefinite = check.Must(b.Build()), [][]float64{p.B}, check.Normals(rng, n), "none", false, true
	return c
}

func (c trial) withPreconditioner() trial {
	if build := preconditioners[c.precond]; build != nil {
		c.opts.Precond = check.Must(build(c.a))
	}
	return c
}
