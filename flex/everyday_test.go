package flex_test

import (
	"context"
	"errors"
	"flag"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/flexquad/flexquad/dense"
	"github.com/flexquad/flexquad/flex"
	"github.com/flexquad/flexquad/internal/testkit/check"
	"github.com/flexquad/flexquad/internal/testkit/systems"
	"github.com/flexquad/flexquad/precond"
	"github.com/flexquad/flexquad/vec"
)

func TestAFailureIsNoWorseThanWhatItSaw(t *testing.T) {
	failures := 0
	for seed := range 60 {
		rng := check.Rand(seed)
		n := 3 + rng.IntN(20)
		eigenvalues := geometric(n, math.Pow(10, 12+4*rng.Float64()))
		if seed%3 == 0 {
			eigenvalues[n/2] *= -1
		}
		a := rotated(rng, eigenvalues)
		b := check.Normals(rng, n)
		start := check.Normals(rng, n)
		_, res, err := solve(t, a, start, b, flex.Options{Method: methods[seed%len(methods)], RelTol: 1e-13})
		if err != nil && !errors.Is(err, flex.ErrMaxIter) {
			failures++
			if res.Residual > check.Norm(gradient(a, start, b))*(1+1e-12) {
				t.Errorf("seed %d ends further off than it began: %+v, %v", seed, res, err)
			}
		}
	}
	if failures < 30 {
		t.Errorf("only %d solves failed", failures)
	}
}

// choleskyResidual returns the relative residual that the textbook factorisation
// reaches, or +Inf if it breaks down.
func choleskyResidual(a *dense.Sym, b []float64) float64 {
	n := len(b)
	l, x := build(n, a.At), slices.Clone(b)
	for i, row := range l {
		for j := range i {
			row[j] = (row[j] - vec.Dot(row[:j], l[j][:j])) / l[j][j]
		}
		row[i] = math.Sqrt(row[i] - vec.Dot(row[:i], row[:i]))
		if !(row[i] > 0) {
			return math.Inf(1)
		}
		x[i] = (x[i] - vec.Dot(row[:i], x[:i])) / row[i]
	}
	for i, row := range slices.Backward(l) {
		x[i] /= row[i]
		vec.Axpy(x[:i], -x[i], row[:i])
	}
	return check.Norm(gradient(a, x, b)) / check.Norm(b)
}

var kernelTrials = flag.Int("kernels", 30, "how many small kernel matrices to solve")

func TestSmallKernelsPassWhereCholeskyDoes(t *testing.T) {
	for seed := range *kernelTrials {
		rng := check.Rand(seed)
		points := systems.Points(rng, []int{200, 12, 60, 130, 350}[seed%5])
		a := systems.Kernel(points, []float64{0.2, 0.05, 0.5, 0.1}[seed%4], []float64{1e-10, 1e-12, 1e-8, 1e-13, 1e-6, 1e-11, 1e-9}[seed%7])
		b := check.Normals(rng, len(points))
		for i := 0; i < len(b) && seed%3 < 2; i++ {
			b[i] = math.Sin(6 * points[i][0])
		}
		reached := choleskyResidual(a, b)
		for k, m := range []flex.Preconditioner{nil, check.Must(precond.Auto(a))} {
			if _, res, err := solve(t, a, nil, b, flex.Options{Precond: m, RelTol: min(max(10*reached, 1e-13), 0.5)}); err != nil && reached < 0.05 {
				t.Errorf("seed %d, preconditioner %d: Cholesky reaches %.1e, but %+v, %v", seed, k, reached, res, err)
			}
		}
	}
}

func TestAGroupIsNoWorseThanItsMembers(t *testing.T) {
	for _, c := range []struct {
		n     int
		noise float64
	}{{600, 1e-7}, {600, 1e-9}, {1100, 1e-8}} {
		points := systems.Points(check.Rand(1), c.n)
		a := systems.Kernel(points, 0.1, c.noise)
		var bs [][]float64
		for j := range 16 {
			at, b := 0.4+0.02*float64(j)/15, make([]float64, c.n)
			for i, p := range points {
				b[i] = systems.RBF(p, [2]float64{at, at}, 0.1)
			}
			bs = append(bs, b)
		}
		opts := flex.Options{Precond: check.Must(precond.PivotedCholesky(a, 0))}
		_, alone, _ := solve(t, a, nil, bs[7], opts)
		results, err := solveMany(ctx, t, a, bs, opts)
		check.OK(t, err)
		if results[0].Products > alone.Products {
			t.Errorf("%+v: %d products each, against %d alone", c, results[0].Products, alone.Products)
		}
	}
}

func TestAnEasyMemberLeavesItsGroup(t *testing.T) {
	a := diagonal(geometric(200, 1e4)...)
	bs := [][]float64{ones(200)}
	for j := range 7 {
		b := make([]float64, 200)
		copy(b[20*j:], ones(3))
		bs = append(bs, b)
	}
	alone, together := 0, 0
	for j, res := range check.Must(solveMany(ctx, t, a, bs, flex.Options{})) {
		_, own, _ := solve(t, a, nil, bs[j], flex.Options{})
		alone, together = alone+own.Products, together+res.Products
	}
	if 10*together > 13*alone {
		t.Errorf("%d products together, and %d alone", together, alone)
	}
}

func TestReuseAcrossGroupsAndAfterAChange(t *testing.T) {
	const n = 1100
	k, data := systems.Kernel(systems.Points(check.Rand(1), n), 0.1, 1e-3), make([]float64, n*n)
	for i := range data {
		data[i] = k.At(i/n, i%n)
	}
	a := check.Must(dense.WrapUpper(n, data, n))
	solver := check.Must(flex.New(a, flex.Options{Reuse: true}))
	var products []int
	for round := range 3 {
		for i := 0; i < n && round == 2; i++ {
			data[i*n+i] += 1e-3
		}
		var xs, bs [][]float64
		for j := range 4 {
			xs, bs = append(xs, make([]float64, n)), append(bs, check.Normals(check.Rand(4*round+j), n))
		}
		products = append(products, check.Must(solver.SolveMany(ctx, xs, bs))[0].Products)
	}
	if 2*products[1] > products[0] || products[2] > products[0] {
		t.Errorf("products: %v", products)
	}
}

func TestVeryManyRightHandSides(t *testing.T) {
	const count = 200_000 // comparing every pair would take minutes
	xs, bs := slices.Collect(slices.Chunk(make([]float64, 2*count), 2)), slices.Repeat([][]float64{smallB}, count)
	solver := check.Must(flex.New(small, flex.Options{}))
	check.Must(solver.SolveMany(ctx, xs, bs))
	check.Close(t, "x", xs[count-1], smallX, 1e-8)
	bs[77] = xs[count/2]
	_, err := solver.SolveMany(ctx, xs, bs)
	check.Error(t, err, "xs[100000] and bs[77] overlap")
}

// On js/wasm, where CI runs this too, nothing preempts the solve.
func TestADeadlineFires(t *testing.T) {
	timed, cancel := context.WithTimeout(ctx, 20*time.Millisecond)
	defer cancel()
	p := systems.Penalty(1, 5000, 1)
	_, err := flex.Solve(timed, p.A, make([]float64, 5000), p.B, flex.Options{Method: flex.SteepestDescent(), MaxIter: math.MaxInt32})
	wantErr(t, err, context.DeadlineExceeded)
}
