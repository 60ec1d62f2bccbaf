package soak

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/flexquad/flexquad/bench"
	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/matrix/entries"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/sparse"
)

// A trial is one random system, a way to solve it, and what the solve must achieve.
type trial struct {
	kind         string
	a            bench.Matrix
	bs           [][]float64
	start        []float64
	kappa, scale float64 // the condition number and the largest eigenvalue, where they were drawn

	opts     flex.Options
	precond  string
	oneCall  bool // package flexquad chooses, within maxBytes
	maxBytes int64
	rounds   int // the number of calls on one solver
	cancelAt int // the iteration at which the context is cancelled, or never

	mustConverge bool
	indefinite   bool
	solutions    [][]float64 // nil if they are not known
	errorBound   float64     // the largest relative distance allowed from the solutions
}

const (
	never           = -1   // a value of cancelAt
	ampleIterations = 1500 // enough for any method on a well-conditioned system
)

func (c trial) String() string {
	return fmt.Sprintf("%s %T n=%d κ=%.0e scale=%.0e %v, %s, %d sides, %d rounds, rtol %.0e",
		c.kind, c.a, c.a.Dim(), c.kappa, c.scale, c.opts.Method, c.precond, len(c.bs), c.rounds, c.opts.RelTol)
}

type constructor func(precond.Matrix) (*precond.Preconditioner, error)

var preconditioners = map[string]constructor{
	"none":     nil,
	"auto":     precond.Auto,
	"jacobi":   precond.Jacobi,
	"cholesky": withDefaults(precond.Cholesky),
	"invchol":  withDefaults(precond.InverseCholesky),
	"amg": func(a precond.Matrix) (*precond.Preconditioner, error) {
		if entries.Dense(a) != nil {
			return precond.Jacobi(a)
		}
		return withDefaults(precond.Multigrid)(a)
	},
	"ic":      precond.IncompleteCholesky,
	"ssor":    func(a precond.Matrix) (*precond.Preconditioner, error) { return precond.SSOR(a, 1) },
	"pivchol": func(a precond.Matrix) (*precond.Preconditioner, error) { return precond.PivotedCholesky(a, 0) },
}

type constructorWithOptions func(context.Context, precond.Matrix, precond.Options) (*precond.Preconditioner, error)

func withDefaults(build constructorWithOptions) constructor {
	return func(a precond.Matrix) (*precond.Preconditioner, error) {
		return build(context.Background(), a, precond.Options{})
	}
}

// pick returns one of the choices. A choice that is listed twice is twice as likely.
func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// oneIn is true with probability 1/n.
func oneIn(rng *rand.Rand, n int) bool { return rng.IntN(n) == 0 }

// scaled multiplies x in place, and returns it.
func scaled(x []float64, by float64) []float64 {
	for i := range x {
		x[i] *= by
	}
	return x
}

// draw gives 1% of the trials to the standard problems, 59% to small systems
// through the one call, and the rest to small systems through package flex.
func draw(rng *rand.Rand) trial {
	switch percentile := rng.IntN(200) / 2; {
	case percentile < 1:
		return drawStandard(rng)
	case percentile < 60:
		return drawSmall(rng).withOneCall(rng)
	}
	return drawSmall(rng)
}

func drawSmall(rng *rand.Rand) trial {
	if oneIn(rng, 3) {
		return drawEveryday(rng)
	}
	return drawSpectrum(rng)
}

// drawSpectrum draws a matrix with a chosen condition number, at any scale, and any method for it.
func drawSpectrum(rng *rand.Rand) trial {
	c := trial{
		kind:     "spectrum",
		kappa:    math.Pow(10, float64(rng.IntN(15))),
		scale:    pick(rng, 1, 1, 1, 1e-6, 1e9, 1e-120, 1e120),
		rounds:   1,
		cancelAt: never,
	}
	n := 1 + rng.IntN(pick(rng, 4, 16, 48))
	c.opts = flex.Options{
		Method:  drawMethod(rng),
		RelTol:  pick(rng, 1e-4, 1e-8, 1e-8, 1e-11, 1e-14),
		MaxIter: pick(rng, ampleIterations, ampleIterations, ampleIterations, 1+rng.IntN(9)),
	}
	if oneIn(rng, 100) {
		n = 330 + rng.IntN(200) // This is large enough to use the workers.
		c.opts.MaxIter = 100
	}
	c.a = drawMatrix(rng, n, c.kappa, c.scale)
	c.precond = pick(rng, "none", "none", "auto", "jacobi", "ssor", "ic", "pivchol", "cholesky", "invchol", "amg")
	c = c.withPreconditioner()

	magnitude := pick(rng, 1, 1, 1e-12, 1e100, 1e-100)
	c.bs = c.drawRightHandSides(rng, magnitude)
	c.start = scaled(check.Normals(rng, n), magnitude/c.scale*pick(rng, 0, 0, 1, 1e10))
	if oneIn(rng, 10) {
		c.cancelAt = rng.IntN(12)
	}
	if oneIn(rng, 4) {
		c.rounds = 2
		c.opts.Reuse = len(c.opts.Method.Directions) == 0 || strings.Contains(c.opts.Method.String(), "history")
	}
	c.mustConverge = c.opts.MaxIter == ampleIterations && c.opts.RelTol >= 1e-11 && c.kappa <= 10
	return c
}

// drawRightHandSides draws a few vectors, of which some are tiny, zero or multiples of the first.
func (c trial) drawRightHandSides(rng *rand.Rand, magnitude float64) (bs [][]float64) {
	for j := range pick(rng, 1, 1, 1, 2, 5) {
		b := scaled(check.Normals(rng, c.a.Dim()), magnitude*pick(rng, 1.0, 1, 1, 1, 1, 1e-9, 0))
		if oneIn(rng, 2) {
			modestSolution := scaled(slices.Clone(b), 1/c.scale)
			c.a.MulVec(b, modestSolution)
		} else if j > 0 && oneIn(rng, 3) {
			b = scaled(slices.Clone(bs[0]), pick(rng, 1.0, -3))
		}
		bs = append(bs, b)
	}
	return bs
}

func drawNamedMethod(rng *rand.Rand) flex.Method {
	mu := rng.Float64()
	s := 1 + rng.IntN(16)
	seed := rng.Uint64()
	return pick(rng,
		flex.Method{}, flex.SteepestDescent(), flex.MinimalGradient(), flex.CG(), flex.CR(), flex.GDWGM(mu),
		flex.Forsythe(s), flex.GradientRandom(seed), flex.ForsytheMomentum(), flex.MomentumRandom(seed))
}

func drawMethod(rng *rand.Rand) flex.Method {
	if oneIn(rng, 3) {
		return drawNamedMethod(rng)
	}
	var m flex.Method
	m.Directions = []flex.Direction{flex.Krylov(pick(rng, 1, 1, 1, 2, 5))}
	laurent := flex.Laurent(-1, 1, rng.Float64(), rng.Float64())
	m.Norm = pick(rng, flex.Ell(0), flex.Ell(0), flex.Ell(0.5), flex.Ell(1), flex.Ell(1.5), laurent)
	m.Omega = pick(rng, 1, 1, 0.95, 0.3+1.4*rng.Float64())

	// This direction offers no column, the iterate, or the iterate and a column that it has not filled.
	iterate := flex.Custom(2, func(s flex.State, cols [][]float64) int {
		copy(cols[0], s.X)
		return s.Iteration % 3
	})
	optional := []flex.Direction{
		flex.Step(), flex.Step(), flex.GradientChange(), flex.History(1 + rng.IntN(60)), flex.History(3),
		pick(rng, flex.Random(rng.Uint64()), flex.RandomUniform(rng.Uint64()), iterate),
	}
	for _, d := range optional {
		if oneIn(rng, 3) {
			m.Directions = append(m.Directions, d)
		}
	}
	return m
}

// drawMatrix turns a diagonal matrix by plane rotations: a few for a sparse
// matrix, many for a dense one.
func drawMatrix(rng *rand.Rand, n int, kappa, scale float64) bench.Matrix {
	data := make([]float64, n*n)
	shape := rng.IntN(3)
	for i := range n {
		spread := rng.Float64()
		threeValues := float64(rng.IntN(3)) / 2
		twoClusters := float64(i%2) * (1 - rng.Float64()/20)
		power := []float64{spread, threeValues, twoClusters}[shape]
		data[i*n+i] = scale * math.Pow(kappa, -power)
	}
	isSparse := oneIn(rng, 2)
	rotations := 5 * n
	if isSparse {
		rotations = n
	}
	for range rotations {
		p, q := rng.IntN(n), rng.IntN(n)
		angle := 2 * math.Pi * rng.Float64()
		if p != q {
			rotate(data, n, p, q, angle)
		}
	}
	if !isSparse {
		return check.Must(dense.WrapUpper(n, data, n))
	}
	b := sparse.NewBuilder(n)
	for i := range n {
		for j := i; j < n; j++ {
			b.AddSym(i, j, data[i*n+j])
		}
	}
	return check.Must(b.Build())
}

// rotate applies a rotation in the plane (p, q) to both sides of an n×n matrix.
func rotate(data []float64, n, p, q int, angle float64) {
	sin, cos := math.Sincos(angle)
	turn := func(i, j int) {
		u, v := data[i], data[j]
		data[i] = cos*u - sin*v
		data[j] = sin*u + cos*v
	}
	for k := range n {
		turn(p*n+k, q*n+k)
	}
	for k := range n {
		turn(k*n+p, k*n+q)
	}
}
