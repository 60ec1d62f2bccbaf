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

// A trial is one random system, and a way to solve it.
type trial struct {
	a                bench.Matrix
	bs               [][]float64
	start            []float64
	opts             flex.Options
	rounds, cancelAt int
	kappa, scale     float64
	precond          string
	easy             bool // it must converge
	indefinite       bool
	front            bool // package flexquad chooses, within maxBytes
	maxBytes         int64
	kind             string
	solutions        [][]float64 // if they are known; a solve must end within errorBound of them
	errorBound       float64
}

func (c trial) String() string {
	return fmt.Sprintf("%s %T n=%d κ=%.0e scale=%.0e %v, %s, %d sides, %d rounds, rtol %.0e",
		c.kind, c.a, c.a.Dim(), c.kappa, c.scale, c.opts.Method, c.precond, len(c.bs), c.rounds, c.opts.RelTol)
}

var preconditioners = map[string]func(precond.Matrix) (*precond.Preconditioner, error){
	"none":     nil,
	"auto":     precond.Auto,
	"jacobi":   precond.Jacobi,
	"cholesky": plainly(precond.Cholesky),
	"invchol":  plainly(precond.InverseCholesky),
	"amg": func(a precond.Matrix) (*precond.Preconditioner, error) {
		if entries.Dense(a) != nil {
			return precond.Jacobi(a)
		}
		return plainly(precond.Multigrid)(a)
	},
	"ic":      precond.IncompleteCholesky,
	"ssor":    func(a precond.Matrix) (*precond.Preconditioner, error) { return precond.SSOR(a, 1) },
	"pivchol": func(a precond.Matrix) (*precond.Preconditioner, error) { return precond.PivotedCholesky(a, 0) },
}

func plainly(build func(context.Context, precond.Matrix, precond.Options) (*precond.Preconditioner, error)) func(precond.Matrix) (*precond.Preconditioner, error) {
	return func(a precond.Matrix) (*precond.Preconditioner, error) {
		return build(context.Background(), a, precond.Options{})
	}
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func scaled(x []float64, by float64) []float64 {
	for i := range x {
		x[i] *= by
	}
	return x
}

func draw(rng *rand.Rand) trial {
	switch k := rng.IntN(200); {
	case k < 2:
		return drawStandard(rng)
	case k < 120:
		return drawByHand(rng).withFrontDoor(rng)
	}
	return drawByHand(rng)
}

func drawByHand(rng *rand.Rand) trial {
	if rng.IntN(3) == 0 {
		return drawEveryday(rng)
	}
	c := trial{kind: "spectrum", kappa: math.Pow(10, float64(rng.IntN(15))), scale: pick(rng, 1, 1, 1, 1e-6, 1e9, 1e-120, 1e120), rounds: 1, cancelAt: -1}
	n := 1 + rng.IntN(pick(rng, 4, 16, 48))
	c.opts = flex.Options{Method: drawMethod(rng), RelTol: pick(rng, 1e-4, 1e-8, 1e-8, 1e-11, 1e-14), MaxIter: pick(rng, 1500, 1500, 1500, 1+rng.IntN(9))}
	if rng.IntN(100) == 0 { // large enough for the workers
		n, c.opts.MaxIter = 330+rng.IntN(200), 100
	}
	c.a = drawMatrix(rng, n, c.kappa, c.scale)
	c.precond = pick(rng, "none", "none", "auto", "jacobi", "ssor", "ic", "pivchol", "cholesky", "invchol", "amg")
	c = c.withPreconditioner()
	size := pick(rng, 1, 1, 1e-12, 1e100, 1e-100)
	for j := range pick(rng, 1, 1, 1, 2, 5) {
		b := scaled(check.Normals(rng, n), size*pick(rng, 1.0, 1, 1, 1, 1, 1e-9, 0))
		if rng.IntN(2) == 0 { // a solution of modest size
			c.a.MulVec(b, scaled(slices.Clone(b), 1/c.scale))
		} else if j > 0 && rng.IntN(3) == 0 {
			b = scaled(slices.Clone(c.bs[0]), pick(rng, 1.0, -3))
		}
		c.bs = append(c.bs, b)
	}
	c.start = scaled(check.Normals(rng, n), size/c.scale*pick(rng, 0, 0, 1, 1e10))
	if rng.IntN(10) == 0 {
		c.cancelAt = rng.IntN(12)
	}
	if rng.IntN(4) == 0 {
		c.rounds = 2
		c.opts.Reuse = len(c.opts.Method.Directions) == 0 || strings.Contains(c.opts.Method.String(), "history")
	}
	c.easy = c.opts.MaxIter == 1500 && c.opts.RelTol >= 1e-11 && c.kappa <= 10
	return c
}

func drawMethod(rng *rand.Rand) flex.Method {
	if rng.IntN(3) == 0 {
		mu, s, seed := rng.Float64(), 1+rng.IntN(16), rng.Uint64()
		return pick(rng, flex.Method{}, flex.SteepestDescent(), flex.MinimalGradient(), flex.CG(), flex.CR(), flex.GDWGM(mu),
			flex.Forsythe(s), flex.GradientRandom(seed), flex.ForsytheMomentum(), flex.MomentumRandom(seed))
	}
	m := flex.Method{
		Directions: []flex.Direction{flex.Krylov(pick(rng, 1, 1, 1, 2, 5))},
		Norm:       pick(rng, flex.Ell(0), flex.Ell(0), flex.Ell(0.5), flex.Ell(1), flex.Ell(1.5), flex.Laurent(-1, 1, rng.Float64(), rng.Float64())),
		Omega:      pick(rng, 1, 1, 0.95, 0.3+1.4*rng.Float64()),
	}
	iterate := flex.Custom(2, func(s flex.State, cols [][]float64) int {
		copy(cols[0], s.X)
		return s.Iteration % 3
	})
	for _, d := range []flex.Direction{
		flex.Step(), flex.Step(), flex.GradientChange(), flex.History(1 + rng.IntN(60)), flex.History(3),
		pick(rng, flex.Random(rng.Uint64()), flex.RandomUniform(rng.Uint64()), iterate),
	} {
		if rng.IntN(3) == 0 {
			m.Directions = append(m.Directions, d)
		}
	}
	return m
}

// drawMatrix turns a diagonal matrix by plane rotations: a few for a sparse
// matrix, many for a dense one.
func drawMatrix(rng *rand.Rand, n int, kappa, scale float64) bench.Matrix {
	data, shape := make([]float64, n*n), rng.IntN(3)
	for i := range n {
		power := []float64{rng.Float64(), float64(rng.IntN(3)) / 2, float64(i%2) * (1 - rng.Float64()/20)}[shape]
		data[i*n+i] = scale * math.Pow(kappa, -power)
	}
	isSparse := rng.IntN(2) == 0
	for range n * map[bool]int{true: 1, false: 5}[isSparse] {
		p, q := rng.IntN(n), rng.IntN(n)
		sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
		for _, stride := range [][2]int{{n, 1}, {1, n}} {
			for k := 0; k < n && p != q; k++ {
				u, v := &data[p*stride[0]+k*stride[1]], &data[q*stride[0]+k*stride[1]]
				*u, *v = cos**u-sin**v, sin**u+cos**v
			}
		}
	}
	if !isSparse {
		return check.Must(dense.WrapUpper(n, data, n))
	}
	b := sparse.NewBuilder(n)
	for k, v := range data {
		if k/n <= k%n {
			b.AddSym(k/n, k%n, v)
		}
	}
	return check.Must(b.Build())
}
